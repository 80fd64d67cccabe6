package beamctl

import (
	"math/rand/v2"

	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/solver"
)

// random draws every phase afresh in every slot.
type random struct{ rng *rand.Rand }

func (p random) Next(req Request) [][]phasedarray.Weights {
	return plan(req, func(s solver.Sensor) phasedarray.Weights { return randomBeam(p.rng, s) })
}

func randomBeam(rng *rand.Rand, s solver.Sensor) phasedarray.Weights {
	phases := make([]float64, s.Array.Elements)
	for m := range phases {
		phases[m] = 360 * rng.Float64()
	}
	return phasedarray.Weights{PhasesDeg: phases}
}
