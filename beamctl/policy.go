package beamctl

import (
	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/solver"
)

// Request asks for the next beams of some sensors.
type Request struct {
	// Sensors are those to be steered: all of them at a centre, one on a node.
	Sensors []solver.Sensor
	FreqHz  float64
	// Samples is how many samples a reading averages.
	Samples int
	// Slots is how many beams each sensor is to get; 0 means 1.
	Slots int
	// Tracker holds what is known so far. It may be nil.
	Tracker *solver.Tracker
}

// Policy chooses beams. It remembers what it gave each sensor, so each call
// goes on where the last one ended. One goroutine uses it at a time.
type Policy interface {
	// Next returns beams[sensor][slot], each one that the sensor's shifters
	// can set. A sensor without an array gets empty weights.
	Next(req Request) [][]phasedarray.Weights
}
