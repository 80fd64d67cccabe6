package dsp

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
)

func TestSpectrumMatchesGonumHoweverItIsPruned(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	depths := map[int]bool{}
	for _, n := range []int{256, 4096} {
		x := make([]complex128, n)
		for k := range x {
			x[k] = complex(random.NormFloat64(), random.NormFloat64())
		}
		want := fourier.NewCmplxFFT(n).Coefficients(nil, x)
		for _, count := range []int{1, 20, 100, n - 7} {
			var bins []int
			for k := range count {
				bins = append(bins, n-3-count+k)
			}
			s := newSpectrum(n, bins)
			depths[len(s.stages)] = true
			for k, v := range x {
				s.in[k], s.in[n+k] = float32(real(v)), float32(imag(v))
			}
			s.add()
			for _, bin := range bins {
				if got := math.Sqrt(s.sum(bin)); math.Abs(got-cmplx.Abs(want[bin])) > 1e-3 {
					t.Fatalf("bin %d of %d, %d wanted: got %g, want %g", bin, n, count, got, cmplx.Abs(want[bin]))
				}
			}
		}
	}
	if len(depths) < 3 {
		t.Errorf("only the depths %v were tried", depths)
	}
}
