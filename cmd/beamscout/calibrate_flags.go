package main

import (
	"fmt"
	"os"

	"github.com/beamscout/beamscout/internal/calibration"
	"github.com/beamscout/beamscout/internal/table"
	"github.com/beamscout/beamscout/solver"
)

// fitFlags are the flags of the calibrations that are fitted to a log.
type fitFlags struct {
	tableFlags
	Truth    string `required:"" placeholder:"FILE" help:"Where the transmitter was, by case, slot or time."`
	Out      string `required:"" placeholder:"FILE" help:"The calibration file to write."`
	JSON     bool   `help:"Print the summary as JSON."`
	Readings string `arg:"" help:"Readings table, as CSV or JSON Lines."`
}

// readLog reads the readings and the truth.
func (f fitFlags) readLog(sensors []solver.Sensor, opts table.Options) (log calibration.Log, err error) {
	if err := notAnInput(f.Out, f.Sensors, f.Truth, f.Readings); err != nil {
		return log, err
	}
	log.TruthPath = f.Truth
	if log.Truth, err = table.ReadTruth(f.Truth, opts); err != nil {
		return log, err
	}
	log.Rows, err = table.ReadAll(f.Readings, sensors, opts)
	return log, err
}

// finish prints the summary of a file that was saved.
func (f fitFlags) finish(con *console, summary calibration.Summary) error {
	if err := summary.Write(con.Out, f.JSON); err != nil {
		return err
	}
	fmt.Fprintf(con.Err, "Wrote %s; give it to locate or bearing as --calibration.\n", f.Out)
	return nil
}

// notAnInput refuses an output file that would replace one of the inputs.
func notAnInput(out string, inputs ...string) error {
	target, _ := os.Stat(out) // nil if it is new, which is the same file as none
	for _, in := range inputs {
		if source, err := os.Stat(in); err == nil && os.SameFile(source, target) {
			return usageError{fmt.Errorf("writing %s would replace the input %s; choose another name", out, in)}
		}
	}
	return nil
}
