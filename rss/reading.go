package rss

import (
	"strings"

	"github.com/beamscout/beamscout/phasedarray"
)

// Unit says what a level is measured against.
type Unit string

// Levels are dBFS until a calibration makes them dBm.
const (
	DBFS Unit = "dBFS"
	DBm  Unit = "dBm"
)

// Reading is the mean power that one sensor received in one slot.
type Reading struct {
	Sensor string
	Slot   int64   // the sensor's own count
	TimeS  float64 // seconds; Unix time where the sensor has a clock
	FreqHz float64 // 0 if unknown, which only a sensor without an array may leave
	// Samples is the number of independent samples averaged; 0 if unknown.
	Samples int
	// Weights is the beam really applied. It is empty for one antenna or a named beam.
	Weights phasedarray.Weights
	// Beam names a beam whose pattern was measured.
	Beam    string
	LevelDB float64
	Unit    Unit // empty if unknown
	Faults  Faults
}

// Faults is the set of reasons not to trust a reading. Solvers skip a reading that has any.
type Faults uint8

// The faults that a meter can find.
const (
	BeamFailed Faults = 1 << iota // the beam write failed, so the beam is unknown
	Gap                           // samples were lost or missing
	Clipped                       // the converter saturated
	Late                          // the samples may belong to an earlier beam
)

// String lists the faults, split by spaces.
func (f Faults) String() string {
	var names []string
	for bit, name := range [...]string{"beam-failed", "gap", "clipped", "late"} {
		if f&(1<<bit) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, " ")
}
