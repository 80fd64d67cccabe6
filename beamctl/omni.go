package beamctl

import (
	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/solver"
)

// omni holds the nearest thing to one bare antenna that the hardware can set.
type omni struct{}

func (omni) Next(req Request) [][]phasedarray.Weights { return plan(req, flattest) }

// flattest switches off all elements but one. Where they cannot be switched
// off it returns a chirp, whose gain is 1 in M evenly spaced directions (Chu 1972).
func flattest(s solver.Sensor) phasedarray.Weights {
	const offDB = 30 // attenuation that is as good as off
	n := s.Array.Elements
	w := phasedarray.Weights{PhasesDeg: make([]float64, n)}
	if s.Shifter.GainRangeDB >= offDB {
		w.GainsDB = make([]float64, n)
		for m := 1; m < n; m++ {
			w.GainsDB[m] = phasedarray.OffDB
		}
		return w
	}
	for m := range n {
		w.PhasesDeg[m] = 180 * float64(m*(m+n%2)) / float64(n)
	}
	return w
}
