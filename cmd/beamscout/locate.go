package main

import (
	"context"
	"path/filepath"

	"github.com/beamscout/beamscout/internal/playback"
	"github.com/beamscout/beamscout/internal/report"
	"github.com/beamscout/beamscout/internal/view"
)

type locateCmd struct {
	logFlags
	JSON bool `help:"Print one JSON object a result."`
	solverFlags
	exportFlags
	Readings string `arg:"" help:"Readings table (CSV or JSON Lines), a node's state folder, or - for standard input."`
}

func (c *locateCmd) Help() string {
	return `With a column "case", each case is solved by itself. Without, the log is tracked through time and gives one result a slot.

Examples:

  beamscout locate --sensors examples/sensors.csv examples/readings.csv
  tail -n +1 -f log.csv | beamscout locate --sensors site.csv --json -`
}

func (c *locateCmd) Run(ctx context.Context, con *console) error {
	log, err := c.open(con, c.solverFlags, c.Readings)
	if err != nil {
		return err
	}
	log.showProgress(con)
	defer log.close()
	exports, err := c.batch(view.Options{Command: "locate", Title: filepath.Base(log.Name), Solver: log.solver})
	if err != nil {
		return err
	}
	printer := report.Printer{Out: con.Out, JSON: c.JSON, Degrees: log.origin != nil}
	var merger report.Merger
	err = log.Locate(ctx, log.solver, func(l playback.Located) error {
		update := view.Update{Case: l.Case, Slot: l.Slot, TimeS: l.TimeS, Origin: log.origin, Sensors: l.Sensors, Estimates: l.Estimates}
		if err := exports.Add(update); err != nil {
			return err
		}
		if l.Case != nil {
			merger = report.Merger{} // cases share no tracks
		}
		frame := merger.Frame(l.Estimates, log.origin)
		frame.Case, frame.Slot, frame.TimeS = l.Stamp()
		return printer.Frame(frame)
	})
	if err := ended(err, c.Readings); err != nil {
		return err
	}
	return exports.Finish(context.WithoutCancel(ctx))
}
