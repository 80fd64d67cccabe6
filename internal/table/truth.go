package table

import (
	"io"
	"strings"

	"github.com/beamscout/beamscout/internal/textfile"
)

// Truth is a row of a truth table: a transmitter's known place, its bearing, or both.
type Truth struct {
	Case string
	Slot int64
	// TimeS is nil in a table without times.
	TimeS *float64
	// Sensor is the one that BearingDeg is seen from. It may be empty.
	Sensor string
	ID     string
	// Placed says that XM and YM are given.
	Placed     bool
	XM, YM     float64
	BearingDeg *float64
	PowerDB    *float64
	FreqHz     float64
	Line       int
}

func truthLayout() layout {
	return layout{
		columns: []column{colCase, colSlot, colTime, colDate, colID, colSensor, colX, colY, colLat, colLon, colBearing, colPower, colFreq},
		needs:   [][]column{{colX, colY}, {colLat, colLon}, {colBearing}},
	}
}

// ReadTruth reads the truth table in a file. Places in degrees need the
// sensors' origin in opts. A row with neither place nor bearing is a case
// without a transmitter, and is left out.
func ReadTruth(path string, opts Options) ([]Truth, error) {
	f, err := textfile.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return readTruth(path, f, opts)
}

func readTruth(name string, r io.Reader, opts Options) ([]Truth, error) {
	s, err := newScanner(name, r, truthLayout(), opts)
	if err != nil {
		return nil, err
	}
	var rows []Truth
	for s.scan() {
		t := Truth{
			Case: strings.Clone(s.text(colCase)), Sensor: strings.Clone(s.text(colSensor)), ID: strings.Clone(s.text(colID)),
			Slot: s.whole(colSlot, 1<<53), BearingDeg: s.optional(colBearing), PowerDB: s.optional(colPower), FreqHz: s.carrier(), Line: s.line,
		}
		if s.hasTime() {
			t.TimeS = new(s.seconds())
		}
		switch p := s.place(); {
		case len(rows) == MaxHeldRows:
			s.fail("more than the limit of %d rows; split the table", MaxHeldRows)
		case !p.hasMetres && !p.hasDegrees:
		case !p.hasMetres && s.Origin == nil:
			s.fail("the truth is in degrees and the sensors are in metres; use one or the other, or give --origin")
		case p.swapped(s.Origin):
			s.fail("lat %g and lon %g look swapped, as the site is at %g, %g; swap them", p.lat, p.lon, s.Origin.Lat, s.Origin.Lon)
		case p.far(s.Origin):
			s.fail("lat %g and lon %g are over %g km from the sensors; correct or remove the row", p.lat, p.lon, siteRadiusM/1e3)
		default:
			t.Placed = true
			t.XM, t.YM = p.metres(s.Origin)
		}
		if t.Placed || t.BearingDeg != nil {
			rows = append(rows, t)
		}
	}
	return rows, s.err
}
