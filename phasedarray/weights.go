package phasedarray

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
)

// OffDB is the gain of an element that is switched off. It is finite so that
// it survives JSON and CSV.
const OffDB = -200.0

// Weights is a beam: each element's phase advance and amplitude. The zero
// value is no beam at all, which has gain 1 in every direction.
type Weights struct {
	PhasesDeg []float64
	// GainsDB is empty when all amplitudes are equal, and otherwise as long as PhasesDeg.
	GainsDB []float64
}

// At returns the complex weight of element m.
func (w Weights) At(m int) complex128 {
	return cmplx.Rect(w.amplitude(m), w.PhasesDeg[m]*radPerDeg)
}

// Clone returns weights that share no memory with w.
func (w Weights) Clone() Weights {
	return Weights{PhasesDeg: slices.Clone(w.PhasesDeg), GainsDB: slices.Clone(w.GainsDB)}
}

// Check says what, if anything, keeps the weights from being a beam of an array.
func (w Weights) Check(elements int) error {
	if len(w.PhasesDeg) != elements {
		return fmt.Errorf("%d phases for %d elements", len(w.PhasesDeg), elements)
	}
	if len(w.GainsDB) != 0 && len(w.GainsDB) != elements {
		return fmt.Errorf("%d gains for %d elements", len(w.GainsDB), elements)
	}
	unusable := func(v float64) bool { return !(math.Abs(v) <= 1e9) }
	if slices.ContainsFunc(w.PhasesDeg, unusable) || slices.ContainsFunc(w.GainsDB, unusable) {
		return errors.New("a phase or gain is not a usable number")
	}
	return nil
}

// MeanPower returns the mean of the squared amplitudes: the share of the power
// that the weights let through. It is 1 for no beam at all.
func (w Weights) MeanPower() float64 {
	if len(w.GainsDB) == 0 {
		return 1
	}
	return w.energy() / float64(len(w.PhasesDeg))
}

// AppendLags appends the 2M-1 Fourier coefficients of the beam's power pattern:
//
//	gain = c[0] + Σ_l c[2l-1] cos(lψ) + c[2l] sin(lψ),  ψ = k d sin t
//
// They are the weights' autocorrelation, and all that a power reading can tell
// of a beam. It panics beyond MaxElements.
func (w Weights) AppendLags(dst []float64) []float64 {
	var buf [MaxElements]complex128
	z := buf[:len(w.PhasesDeg)]
	for m := range z {
		z[m] = w.At(m)
	}
	dst = append(dst, 1)
	scale := 2 / w.energy()
	for l := 1; l < len(z); l++ {
		var rho complex128
		for m := l; m < len(z); m++ {
			rho += z[m] * cmplx.Conj(z[m-l])
		}
		dst = append(dst, scale*real(rho), -scale*imag(rho))
	}
	return dst
}

func (w Weights) resized(phases, gains int) Weights {
	return Weights{
		PhasesDeg: slices.Grow(w.PhasesDeg[:0], phases)[:phases],
		GainsDB:   slices.Grow(w.GainsDB[:0], gains)[:gains],
	}
}

func (w Weights) amplitude(m int) float64 {
	if len(w.GainsDB) == 0 {
		return 1
	}
	return math.Exp(w.GainsDB[m] * (math.Ln10 / 20))
}

func (w Weights) energy() float64 {
	sum := 0.0
	for m := range w.PhasesDeg {
		g := w.amplitude(m)
		sum += g * g
	}
	return sum
}
