package phasedarray

import (
	"math"
	"math/cmplx"
)

const (
	// MaxElements is the longest array that the product accepts.
	MaxElements = 64

	lightSpeedMps = 299792458.0
	radPerDeg     = math.Pi / 180
)

// WavelengthM returns the free-space wavelength at a frequency.
func WavelengthM(freqHz float64) float64 { return lightSpeedMps / freqHz }

// ULA is a uniform linear array. The zero value is one omnidirectional antenna.
type ULA struct {
	Elements int
	SpacingM float64
}

// Omni reports whether there is no array, and so no beam to steer.
func (a ULA) Omni() bool { return a.Elements <= 1 }

// EndfireRad returns k·d: the phase from one element to the next of a wave
// that arrives along the array's axis. From angle t it is k·d·sin t.
func (a ULA) EndfireRad(freqHz float64) float64 {
	return 2 * math.Pi * a.SpacingM / WavelengthM(freqHz)
}

// Steer returns the weights that point the main lobe at an angle.
func (a ULA) Steer(freqHz, angleDeg float64) Weights {
	stepDeg := a.EndfireRad(freqHz) * math.Sin(angleDeg*radPerDeg) / radPerDeg
	phases := make([]float64, a.Elements)
	for m := range phases {
		phases[m] = wrap360(-stepDeg * float64(m))
	}
	return Weights{PhasesDeg: phases}
}

// Gain returns the power gain of a beam towards an angle, over one element's.
func (a ULA) Gain(w Weights, freqHz, angleDeg float64) float64 {
	if len(w.PhasesDeg) == 0 {
		return 1
	}
	step := a.EndfireRad(freqHz) * math.Sin(angleDeg*radPerDeg)
	var sum complex128
	for m := range w.PhasesDeg {
		sum += w.At(m) * cmplx.Rect(1, step*float64(m))
	}
	return (real(sum)*real(sum) + imag(sum)*imag(sum)) / w.energy()
}

func wrap360(deg float64) float64 { return deg - 360*math.Floor(deg/360) }
