package phasedarray

import (
	"math"
	"slices"
)

// Shifter says what one element's hardware can set. The zero value sets any
// phase and no gain.
type Shifter struct {
	// PhaseBits is the phase resolution; 0 is continuous.
	PhaseBits int
	// GainRangeDB is the most that an element can be attenuated; 0 is phase-only.
	GainRangeDB float64
	// GainStepDB is the attenuator's resolution; 0 is continuous.
	GainStepDB float64
}

// Quantize returns the nearest weights that the hardware can set: phases in
// [0, 360), and gains from 0 dB down, or none on phase-only hardware.
// It uses the memory of dst, which may be w or the zero value.
func (s Shifter) Quantize(dst, w Weights) Weights {
	gains := len(w.GainsDB)
	if s.GainRangeDB <= 0 {
		gains = 0
	}
	q := dst.resized(len(w.PhasesDeg), gains)
	for m, deg := range w.PhasesDeg {
		if s.PhaseBits > 0 {
			deg = roundTo(deg, math.Ldexp(360, -s.PhaseBits))
		}
		q.PhasesDeg[m] = wrap360(deg)
	}
	if gains == 0 {
		return q
	}
	top := slices.Max(w.GainsDB)
	for m, db := range w.GainsDB {
		db -= top
		if s.GainStepDB > 0 {
			db = roundTo(db, s.GainStepDB)
		}
		q.GainsDB[m] = max(db, -s.GainRangeDB)
	}
	return q
}

func roundTo(v, step float64) float64 { return step * math.Round(v/step) }
