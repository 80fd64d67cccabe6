package main

import (
	"fmt"

	"github.com/beamscout/beamscout/internal/geo"
	"github.com/beamscout/beamscout/internal/table"
)

// tableFlags are the flags of every command that reads a sensors table and a log.
type tableFlags struct {
	Sensors string    `required:"" placeholder:"FILE" help:"Sensors table: sensor, and x_m,y_m or lat,lon."`
	Origin  []float64 `placeholder:"LAT,LON" sep:"none" help:"Where x and y are 0. The default for sensors in degrees is a spot among them."`
	Dates   string    `enum:"dmy,mdy," default:"" placeholder:"dmy|mdy" help:"Whether 01/02/2026 has the day or the month first."`
}

// read returns the sensors, and the options with which to read the tables that go with them.
func (f tableFlags) read(con *console) (table.Sensors, table.Options, error) {
	opts := table.Options{Dates: table.DateOrder(f.Dates), Warn: con.warn}
	if f.Origin != nil {
		if len(f.Origin) != 2 || max(f.Origin[0], -f.Origin[0]) >= 90 || max(f.Origin[1], -f.Origin[1]) > 180 {
			return table.Sensors{}, opts, usageError{fmt.Errorf("--origin %v is not a latitude and then a longitude, like 40.765,-111.842", f.Origin)}
		}
		opts.Origin = &geo.Origin{Lat: f.Origin[0], Lon: f.Origin[1]}
	}
	sensors, err := table.ReadSensors(f.Sensors, opts)
	opts.Origin = sensors.Origin
	return sensors, opts, err
}

// warn tells the user of something skipped or assumed.
func (c *console) warn(message string) { fmt.Fprintln(c.Err, "beamscout: warning:", message) }
