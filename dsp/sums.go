package dsp

import (
	"math"

	"github.com/beamscout/beamscout/dsp/internal/kernel"
)

// fullScale is in half steps of the converter, the unit in which both signed
// samples and unsigned ones, centred on 127.5, are whole numbers.
const fullScale = 256

// Sums accumulates the power, the mean and the clipping of samples, in exact
// integers. The zero value is empty. It holds 2^46 samples: 40 days at 20 MS/s.
type Sums struct {
	samples, clipped int64
	i, q, squares    int64 // half steps
}

// Add takes in interleaved I and Q, in one pass. Unsigned samples are offset
// binary, and others two's complement. A last odd byte is ignored.
func (s *Sums) Add(iq []byte, unsigned bool) {
	t := kernel.Sum(iq, unsigned)
	n := int64(len(iq) / 2)
	s.samples += n
	s.clipped += t.Clipped
	s.i += 2 * t.I
	s.q += 2 * t.Q
	s.squares += 4 * t.Squares
	if unsigned { // each value is 2v + 1 half steps, and (2v + 1)² = 4v² + 4v + 1
		s.i += n
		s.q += n
		s.squares += 4*(t.I+t.Q) + 2*n
	}
}

// Samples returns the number of complex samples added.
func (s *Sums) Samples() int64 { return s.samples }

// Clipped returns how many values, I and Q counted apart, lay on either rail
// of the converter.
func (s *Sums) Clipped() int64 { return s.clipped }

// Power returns the mean of I² + Q², or 0 if there are no samples.
func (s *Sums) Power() float64 {
	if s.samples == 0 {
		return 0
	}
	return float64(s.squares) / float64(s.samples) / (fullScale * fullScale)
}

// DC returns the mean sample, or 0 if there are none.
func (s *Sums) DC() complex128 {
	if s.samples == 0 {
		return 0
	}
	n := float64(s.samples)
	return complex(float64(s.i)/n/fullScale, float64(s.q)/n/fullScale)
}

// PowerLessDC returns the mean power once the mean sample is taken away.
func (s *Sums) PowerLessDC() float64 {
	dc := s.DC()
	return max(0, s.Power()-real(dc)*real(dc)-imag(dc)*imag(dc))
}

// DB returns a power in decibels. That of 0 is minus infinity.
func DB(power float64) float64 { return 10 * math.Log10(power) }

// Kernels names the code that this machine runs: "AVX2", "NEON" or "plain Go".
func Kernels() string { return kernel.Name() }
