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
	c := candidate{weights: s.Shifter.Quantize(phasedarray.Weights{}, w), taps: make([]complex128, len(w.PhasesDeg))}
	for m := range c.taps {
		c.taps[m] = c.weights.At(m)
	}
	c.lags = c.weights.AppendLags(make([]float64, 0, 2*len(c.taps)-1))
	return c
}

// set makes c a copy of a phase-only beam, reusing its memory.
func (c *candidate) set(from candidate) {
	c.weights.PhasesDeg = append(c.weights.PhasesDeg[:0], from.weights.PhasesDeg...)
	c.taps = append(c.taps[:0], from.taps...)
	c.lags = append(c.lags[:0], from.lags...)
}

type fanKey struct {
	array   phasedarray.ULA
	shifter phasedarray.Shifter
	freqHz  float64
	beams   int
}

// fans caches each kind of hardware's steered beams.
type fans map[fanKey][]candidate

// steered returns the 3M beams from which a search starts.
func (f *fans) steered(s solver.Sensor, freqHz float64) []candidate {
	return f.of(s, freqHz, 3*s.Array.Elements)
}

// turn returns the beam for a turn of a cycle through n beams.
func (f *fans) turn(s solver.Sensor, freqHz float64, turn, n int) candidate {
	return f.of(s, freqHz, n)[scatter(turn, n)]
}

// of returns n beams, evenly spaced in sine. Callers must not change them.
func (f *fans) of(s solver.Sensor, freqHz float64, n int) []candidate {
	const mostKinds = 256
	key := fanKey{s.Array, s.Shifter, freqHz, n}
	if fan, known := (*f)[key]; known {
		return fan
	}
	if *f == nil || len(*f) >= mostKinds {
		*f = fans{}
	}
	fan := make([]candidate, n)
	for i := range fan {
		fan[i] = newCandidate(s, fanBeam(s, freqHz, i, len(fan)))
	}
	(*f)[key] = fan
	return fan
}
