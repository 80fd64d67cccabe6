package main

import (
	"context"

	"github.com/beamscout/beamscout/internal/config"
	"github.com/beamscout/beamscout/internal/playback"
	"github.com/beamscout/beamscout/internal/report"
)

type bearingCmd struct {
	logFlags
	Calibration string  `placeholder:"FILE" help:"File from 'calibrate pattern' or 'calibrate site'."`
	Window      int     `placeholder:"B" help:"How many of a sensor's newest readings give its bearings in a slot."`
	FalseAlarm  float64 `placeholder:"P" help:"Accepted chance of a bearing from noise alone. The default is 0.01."`
	JSON        bool    `help:"Print one JSON object for each sensor of a case or slot."`
	Readings    string  `arg:"" help:"Readings table (CSV or JSON Lines), a node's state folder, or - for standard input."`
}

func (c *bearingCmd) Help() string {
	return `Bearings run clockwise from north. A linear array cannot tell front from back, so each comes with its mirror image.

Example:

  beamscout bearing --sensors examples/sensors.csv examples/readings.csv`
}

func (c *bearingCmd) Run(ctx context.Context, con *console) error {
	settings := config.Solver{Calibration: c.Calibration, Window: c.Window, FalseAlarm: c.FalseAlarm}
	log, err := c.open(con, solverFlags{settings}, c.Readings)
	if err != nil {
		return err
	}
	log.showProgress(con)
	defer log.close()
	printer := report.Printer{Out: con.Out, JSON: c.JSON}
	err = log.Bearings(ctx, log.solver, func(sighted playback.Sighted) error {
		for _, s := range sighted.Sights {
			sight := report.Sight{Sensor: s.Sensor, FreqHz: s.FreqHz, Unit: s.Unit, Bearings: report.NewBearings(s.Bearings), Reason: s.Reason}
			sight.Case, sight.Slot, sight.TimeS = sighted.Stamp()
			if err := printer.Sight(sight); err != nil {
				return err
			}
		}
		return nil
	})
	return ended(err, c.Readings)
}
