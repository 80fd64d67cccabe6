package demo

import (
	"fmt"
	"io"
	"path/filepath"

	"github.com/beamscout/beamscout/internal/network"
	"github.com/beamscout/beamscout/internal/table"
	"github.com/beamscout/beamscout/internal/textfile"
)

// writeTables writes sensors.csv, and gives run a function that adds a slot to
// readings.csv and truth.csv. Those two appear when run returns.
func (d *Demo) writeTables(run func(record func(network.Slot) error) error) error {
	write := func(name string, fill func(io.Writer) error) error {
		return textfile.WriteFunc(filepath.Join(d.TablesDir, name), 0o644, fill)
	}
	err := write("sensors.csv", func(w io.Writer) error { return table.WriteSensors(w, d.Network.Sensors(), &d.World.Origin) })
	if err != nil {
		return err
	}
	return write("readings.csv", func(readings io.Writer) error {
		return write("truth.csv", func(truth io.Writer) error {
			rows := table.NewCSVWriter(readings)
			if _, err := io.WriteString(truth, "slot,time,id,x_m,y_m,power_db\n"); err != nil {
				return err
			}
			return run(func(slot network.Slot) error { return record(rows, truth, slot) })
		})
	})
}

func record(readings *table.Writer, truth io.Writer, slot network.Slot) error {
	for _, r := range slot.Readings {
		if err := readings.Write(r); err != nil {
			return err
		}
	}
	for _, e := range slot.Truth {
		if _, err := fmt.Fprintf(truth, "%d,%g,%d,%.3f,%.3f,%.4f\n", slot.Slot, slot.TimeS, e.ID, e.XM, e.YM, e.PowerDB); err != nil {
			return err
		}
	}
	return nil
}
