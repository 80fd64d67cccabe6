package beamctl

import (
	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/solver"
)

// candidate is a beam that a sensor can set, in the forms that scoring needs.
type candidate struct {
	weights phasedarray.Weights
	taps    []complex128
	lags    []float64
}

func newCandidate(s solver.Sensor, w phasedarray.Weights) candidate {
	c := candidate{weights: s.Shifter.Quantize(w), taps: make([]complex128, len(w.PhasesDeg))}
	for m := range c.taps {
		c.taps[m] = c.weights.At(m)
	}
	c.lags = c.weights.AppendLags(make([]float64, 0, 2*len(c.taps)-1))
	return c
}

type hardware struct {
	array   phasedarray.ULA
	shifter phasedarray.Shifter
	freqHz  float64
}

// fans caches each kind of hardware's steered beams.
type fans map[hardware][]candidate

// of returns 3M steered beams, evenly spaced in sine. Callers must not change them.
func (f *fans) of(s solver.Sensor, freqHz float64) []candidate {
	const mostKinds = 256
	key := hardware{s.Array, s.Shifter, freqHz}
	if fan, known := (*f)[key]; known {
		return fan
	}
	if *f == nil || len(*f) >= mostKinds {
		*f = fans{}
	}
	fan := make([]candidate, 3*s.Array.Elements)
	for i := range fan {
		fan[i] = newCandidate(s, fanBeam(s, freqHz, i, len(fan)))
	}
	(*f)[key] = fan
	return fan
}
