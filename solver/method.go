package solver

import (
	"cmp"
	"slices"

	"github.com/beamscout/beamscout/solver/internal/model"
)

// method is what Locate and a Tracker need of a way of solving. Every sensor
// given to it has rows.
type method interface {
	// solve treats the rows as one still moment, and keeps no state.
	solve(sensors []*model.Sensor) Result
	// step solves the window that ends at timeS, going on from the last step.
	// heard holds the newest results of a peer's neighbours. The result's
	// memory is valid until the next step.
	step(sensors []*model.Sensor, timeS float64, heard []Result) Result
	// belief returns the posterior after the last step.
	belief(sensors []*model.Sensor) Belief
}

func newMethod(c Config) method {
	if c.Method == Grid {
		return newGridMethod(c)
	}
	return newFieldMethod(c)
}

func strongestFirst(emitters []Emitter) {
	slices.SortStableFunc(emitters, func(a, b Emitter) int { return cmp.Compare(b.PowerDB, a.PowerDB) })
}
