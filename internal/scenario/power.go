package scenario

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/beamscout/beamscout/phasedarray"
)

const radPerDeg = math.Pi / 180

// MeanPower returns the linear power that a sensor reads on average through a
// beam, in the slot that starts at a time. It holds the channel, the errors of
// the elements and of the heading, and the noise.
func (w *World) MeanPower(sensor int, beam phasedarray.Weights, timeS float64) float64 {
	s := &w.sites[sensor]
	var buffer [phasedarray.MaxElements]complex128
	weights := s.realWeights(buffer[:0], beam)
	wavelengthM := phasedarray.WavelengthM(float64(w.Freq))

	w.mu.RLock()
	defer w.mu.RUnlock()
	power := linear(w.noiseDB)
	for _, e := range w.emitters {
		share := w.sending(e, timeS)
		if share == 0 {
			continue
		}
		at := w.position(e, timeS, 0)
		field := s.response(weights, at, wavelengthM)
		for _, r := range e.links[sensor].reflectors {
			field += cmplx.Rect(linear(r.levelDB/2), r.echoRad(at, s.place(), wavelengthM)) * s.response(weights, r.at, wavelengthM)
		}
		gain := real(field)*real(field) + imag(field)*imag(field)
		power += share * linear(e.powerDB+w.shadowingDB(e, sensor, at)) * w.pathGain(sensor, at) * gain
	}
	return power
}

// DrawPower returns a reading without making IQ. Signals and noise are complex
// Gaussian, so the mean of L samples' power is Gamma distributed with shape L.
func (w *World) DrawPower(sensor int, beam phasedarray.Weights, timeS float64) float64 {
	d := roll(w.Seed, forReading, int64(sensor), w.slotAt(timeS))
	samples := float64(w.Samples)
	return w.MeanPower(sensor, beam, timeS) * distuv.Gamma{Alpha: samples, Beta: samples, Src: &d}.Rand()
}

// realWeights appends a beam's weights, scaled to unit energy and then spoilt
// by the elements' errors.
func (s *site) realWeights(dst []complex128, beam phasedarray.Weights) []complex128 {
	if len(beam.PhasesDeg) == 0 {
		return append(dst, 1)
	}
	energy := 0.0
	for m := range beam.PhasesDeg {
		z := beam.At(m)
		energy += real(z)*real(z) + imag(z)*imag(z)
		dst = append(dst, z*cmplx.Rect(linear(s.gainErrorsDB[m]/2), s.phaseErrorsDeg[m]*radPerDeg))
	}
	for m := range dst {
		dst[m] *= complex(1/math.Sqrt(energy), 0)
	}
	return dst
}

// response is Σ weights[m]·exp(j k d (m - (M-1)/2) sin t) for a wave from a point.
func (s *site) response(weights []complex128, from point, wavelengthM float64) complex128 {
	angle := math.Atan2(from.x-s.XM, from.y-s.YM) - s.trueHeadingDeg*radPerDeg
	stepRad := 2 * math.Pi * s.Array.SpacingM / wavelengthM * math.Sin(angle)
	step, wave := cmplx.Rect(1, stepRad), cmplx.Rect(1, -stepRad*float64(len(weights)-1)/2)
	var sum complex128
	for _, z := range weights {
		sum += z * wave
		wave *= step
	}
	return sum
}
