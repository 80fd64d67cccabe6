package dsp

import (
	"math"
	"math/bits"

	"github.com/beamscout/beamscout/dsp/internal/kernel"
)

// fft is a radix-2 transform in Pease's constant geometry: every stage reads
// and writes in the same pattern, so one small vector kernel does them all.
// gonum's transform is double precision and scalar, and too slow for 20 MS/s.
//
// Complex vectors are split: the real parts, then the imaginary ones.
type fft struct {
	in, spare []float32
	twiddles  [][]float32 // by stage
}

// newFFT plans a transform of n points, a power of two.
func newFFT(n int) fft {
	f := fft{in: make([]float32, 2*n), spare: make([]float32, 2*n)}
	for run := 1; run < n; run *= 2 {
		w := make([]float32, n)
		for k := range n / 2 {
			sin, cos := math.Sincos(-2 * math.Pi * float64(k/run*run) / float64(n))
			w[k], w[n/2+k] = float32(cos), float32(sin)
		}
		f.twiddles = append(f.twiddles, w)
	}
	return f
}

// transform returns the unscaled spectrum of f.in, which it overwrites.
func (f *fft) transform() []float32 {
	src, dst := f.in, f.spare
	for _, w := range f.twiddles {
		kernel.Butterflies(dst, src, w)
		src, dst = dst, src
	}
	return src
}

// index returns where a bin, which may be negative, lies in the spectrum: the
// order is bit-reversed.
func (f *fft) index(bin int) int {
	return int(bits.Reverse32(uint32(bin)) >> (32 - len(f.twiddles)))
}
