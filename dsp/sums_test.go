package dsp_test

import (
	"flag"
	"math"
	"math/cmplx"
	"testing"

	"pgregory.net/rapid"

	"github.com/beamscout/beamscout/dsp"
)

func TestSumsMatchTheDefinitionHoweverTheBuffersAreCut(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		iq := rapid.SliceOfN(rapid.Byte(), 2, 600).Draw(t, "iq")
		unsigned := rapid.Bool().Draw(t, "unsigned")
		n := len(iq) / 2
		cut := 2 * rapid.IntRange(0, n).Draw(t, "cut")
		var clipped int64
		value := func(b byte) float64 {
			v, offset := float64(int8(b)), 0.0
			if unsigned {
				v, offset = float64(b)-128, 0.5
			}
			if v == -128 || v == 127 {
				clipped++
			}
			return (v + offset) / 128
		}
		var power float64
		var dc complex128
		for k := range n {
			i, q := value(iq[2*k]), value(iq[2*k+1])
			power += (i*i + q*q) / float64(n)
			dc += complex(i/float64(n), q/float64(n))
		}

		var s dsp.Sums
		s.Add(iq[:cut], unsigned)
		s.Add(iq[cut:], unsigned)
		miss := math.Abs(s.Power()-power) + cmplx.Abs(s.DC()-dc) + math.Abs(s.PowerLessDC()-(power-real(dc*cmplx.Conj(dc))))
		if s.Samples() != int64(n) || s.Clipped() != clipped || !(miss < 1e-12) {
			t.Fatalf("got %+v; want %d samples, %d clipped, power %g, DC %g", s, n, clipped, power, dc)
		}
	})
}

func TestEmptySumsAreZeroNotNaN(t *testing.T) {
	var s dsp.Sums
	if s.Power() != 0 || s.PowerLessDC() != 0 || s.DC() != 0 {
		t.Errorf("got %g, %g, %g", s.Power(), s.PowerLessDC(), s.DC())
	}
}

// bench/neon.sh asks for fewer, since it traces every instruction.
var bufferSamples = flag.Int("samples", 131072, "samples in the benchmarks' buffer")

func BenchmarkSums(b *testing.B) {
	iq := capture(*bufferSamples, 1, 0.1, 0)
	var s dsp.Sums
	for b.Loop() {
		s.Add(iq, false)
	}
	b.ReportMetric(float64(s.Samples())/b.Elapsed().Seconds()/1e9, "GS/s")
}
