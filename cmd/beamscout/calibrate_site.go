package main

import (
	"context"
	"fmt"

	"github.com/beamscout/beamscout/internal/calibration"
	"github.com/beamscout/beamscout/internal/config"
	"github.com/beamscout/beamscout/internal/progress"
)

type calibrateSiteCmd struct {
	fitFlags
	Patterns string `placeholder:"FILE" help:"File from 'calibrate pattern', for a log of named beams."`
}

func (c *calibrateSiteCmd) Help() string {
	return `Carry a transmitter over the site while the sensors log, and note where it was. A case that the truth leaves out had nothing on the air; a few of those show the noise floors.

Example:

  beamscout calibrate site --sensors sensors.csv --truth walk.csv --out site.toml readings.csv`
}

func (c *calibrateSiteCmd) Run(ctx context.Context, con *console) error {
	sensors, opts, err := c.read(con)
	if err != nil {
		return err
	}
	if _, err := (solverFlags{config.Solver{Calibration: c.Patterns}}).config(con, sensors.List); err != nil {
		return err
	}
	if err := notAnInput(c.Out, c.Patterns); err != nil {
		return err
	}
	log, err := c.readLog(sensors.List, opts)
	if err != nil {
		return err
	}
	stops, err := log.Stops()
	if err != nil {
		return err
	}
	bar := progress.New(con.Err, "fitting", 1+calibration.Folds)
	defer bar.Close()
	fit, err := calibration.LearnSite(ctx, sensors.List, stops)
	if err != nil {
		return fmt.Errorf("%s with %s: %w", c.Readings, c.Truth, ended(err, c.Readings))
	}
	bar.Add(1)
	summary := fit.Summary(len(stops))
	if summary.Score, err = calibration.ScoreSite(ctx, sensors.List, stops, func() { bar.Add(1) }); err != nil {
		return ended(err, c.Readings)
	}
	bar.Close()
	if left := len(sensors.List) - len(fit.Site.Sensors); left > 0 {
		con.warn(fmt.Sprintf("%d of the sensors have too few readings, and are left out", left))
	}
	if err := calibration.SaveSite(c.Out, fit.Site, summary.Verdict()); err != nil {
		return err
	}
	return c.finish(con, summary)
}
