package beamctl

import (
	"slices"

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
	// Reuse may hold the beams of an earlier call, which are then overwritten.
	Reuse [][]phasedarray.Weights
}

// Policy chooses beams. It remembers what it gave each sensor, so each call
// goes on where the last one ended. One goroutine uses it at a time.
type Policy interface {
	// Next returns beams[sensor][slot], each one that the sensor's shifters
	// can set. A sensor without an array gets empty weights.
	Next(req Request) [][]phasedarray.Weights
}

// plan calls choose for each slot of each array, and quantises what it returns.
func plan(req Request, choose func(s solver.Sensor) phasedarray.Weights) [][]phasedarray.Weights {
	beams := req.blank()
	for i, s := range req.Sensors {
		if s.Array.Omni() {
			continue
		}
		for slot := range beams[i] {
			beams[i][slot] = s.Shifter.Quantize(beams[i][slot], choose(s))
		}
	}
	return beams
}

func (r Request) slots() int { return max(r.Slots, 1) }

// blank returns empty weights for each sensor and slot.
func (r Request) blank() [][]phasedarray.Weights {
	beams := resize(r.Reuse, len(r.Sensors))
	for i := range beams {
		beams[i] = resize(beams[i], r.slots())
		for slot, w := range beams[i] {
			beams[i][slot] = phasedarray.Weights{PhasesDeg: w.PhasesDeg[:0], GainsDB: w.GainsDB[:0]}
		}
	}
	return beams
}

// resize returns n elements, with whatever their memory held before.
func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// teams splits the arrays, by index, into groups that choose beams together.
// Choosing together costs the square of a group's size or more, so bounding
// the groups keeps the whole cost linear in sensors. It uses the memory of old.
func (r Request) teams(old [][]int) [][]int {
	const teamElements = 128
	teams, elements := old[:0], teamElements
	for i, s := range r.Sensors {
		if s.Array.Omni() {
			continue
		}
		if elements += s.Array.Elements; elements > teamElements {
			teams, elements = resize(teams, len(teams)+1), s.Array.Elements
			teams[len(teams)-1] = teams[len(teams)-1][:0]
		}
		teams[len(teams)-1] = append(teams[len(teams)-1], i)
	}
	return teams
}

// memory holds what a policy remembers of each sensor, by name.
type memory[T any] map[string]*T

// of returns a sensor's record. Names come and go in a long life, so a memory
// that has outgrown any real network starts again.
func (m *memory[T]) of(name string) *T {
	if (*m)[name] == nil {
		if *m == nil || len(*m) >= 4*solver.MaxSensors {
			*m = memory[T]{}
		}
		(*m)[name] = new(T)
	}
	return (*m)[name]
}
