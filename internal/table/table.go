// Package table reads the sensors, readings and truth tables as people save
// them, and writes them. docs/files.md lists the forms that it takes.
//
// A scanner turns CSV or JSON Lines into records of known columns. Numbers,
// dates and places are read from its cells, and each kind of table is a thin
// layer over that.
package table

import (
	"fmt"

	"github.com/beamscout/beamscout/internal/geo"
)

// Limits on a table.
const (
	// MaxLineBytes is the longest row.
	MaxLineBytes = 1 << 20
	// MaxNameBytes is the longest name of a sensor, case or beam.
	MaxNameBytes = 256
	// MaxSensors is the most rows of a sensors table.
	MaxSensors = 100_000
	// MaxHeldRows is the most rows of one table that are held in memory.
	MaxHeldRows = 2_000_000

	maxLinesAbove = 1000 // the header
)

// DateOrder says how to read a date such as 01/02/2026.
type DateOrder string

// The orders. Without one, the table's other dates must show which it is.
const (
	DayFirst   DateOrder = "dmy"
	MonthFirst DateOrder = "mdy"
)

// Options holds what a table may not say of itself. The zero value is usable.
type Options struct {
	// Origin is where x and y are 0. If nil, the sensors table sets it.
	Origin *geo.Origin
	Dates  DateOrder
	// Warn, if not nil, hears of what was skipped or assumed.
	Warn func(message string)
	// NewBeams accepts named beams that have no pattern yet, so that one can be made.
	NewBeams bool
}

func (o Options) warnf(name string, line int, format string, args ...any) {
	if o.Warn != nil {
		o.Warn(errorAt(name, line, format, args...).Error())
	}
}

func errorAt(name string, line int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", name, max(line, 1), fmt.Errorf(format, args...))
}

// tally counts rows of one kind, for a single warning.
type tally struct{ count, firstLine int }

func (t *tally) add(line int) {
	if t.count++; t.count == 1 {
		t.firstLine = line
	}
}

// of names the count, as in "1 reading" or "3 readings (the first is here)".
func (t tally) of(noun string) string {
	if t.count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss (the first is here)", t.count, noun)
}
