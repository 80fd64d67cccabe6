package main

import (
	"context"
	"fmt"

	"github.com/beamscout/beamscout/internal/calibration"
	"github.com/beamscout/beamscout/internal/progress"
)

type calibratePatternCmd struct{ fitFlags }

func (c *calibratePatternCmd) Help() string {
	return `Turn the antenna before one beacon, and at each angle read every beam. The readings name theirs in the column 'beam', and the truth gives the beacon's bearing_deg.

Example:

  beamscout calibrate pattern --sensors sensors.csv --truth angles.csv --out patterns.toml readings.csv`
}

func (c *calibratePatternCmd) Run(ctx context.Context, con *console) error {
	sensors, opts, err := c.read(con)
	if err != nil {
		return err
	}
	opts.NewBeams = true
	log, err := c.readLog(sensors.List, opts)
	if err != nil {
		return err
	}
	turns, err := log.Turns(sensors.List)
	if err != nil {
		return err
	}
	antennas, err := calibration.LearnPatterns(sensors.List, turns)
	if err != nil {
		return fmt.Errorf("%s with %s: %w", c.Readings, c.Truth, err)
	}
	summary := calibration.PatternSummary(antennas, len(turns))
	bar := progress.New(con.Err, "checking", calibration.Folds)
	summary.Score, err = calibration.ScorePatterns(ctx, sensors.List, turns, func() { bar.Add(1) })
	bar.Close()
	if err != nil {
		return ended(err, c.Readings)
	}
	if err := calibration.SavePatterns(c.Out, antennas, summary.Verdict()); err != nil {
		return err
	}
	return c.finish(con, summary)
}
