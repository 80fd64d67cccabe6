package dsp_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/beamscout/beamscout/dsp"
)

const rateHz = 20e6

type tone struct{ offsetHz, dBFS float64 }

// capture returns n signed samples of tones, white noise and DC.
func capture(n int, seed uint64, noisePower float64, dc complex128, tones ...tone) []byte {
	random := rand.New(rand.NewPCG(seed, 0))
	sigma := math.Sqrt(noisePower / 2)
	quantise := func(v float64) byte { return byte(int8(max(-128, min(127, math.Round(128*v))))) }
	iq := make([]byte, 0, 2*n)
	for k := range n {
		x := dc + complex(sigma*random.NormFloat64(), sigma*random.NormFloat64())
		for _, t := range tones {
			x += cmplx.Rect(math.Pow(10, t.dBFS/20), 2*math.Pi*t.offsetHz/rateHz*float64(k))
		}
		iq = append(iq, quantise(real(x)), quantise(imag(x)))
	}
	return iq
}

func channelizer(tb testing.TB, channels ...dsp.Channel) *dsp.Channelizer {
	tb.Helper()
	c, err := dsp.NewChannelizer(0, rateHz, channels)
	if err != nil {
		tb.Fatal(err)
	}
	return c
}

func checkLevel(t *testing.T, c *dsp.Channelizer, channel int, wantDB, withinDB float64) {
	t.Helper()
	if power, _ := c.Power(channel); !(math.Abs(dsp.DB(power)-wantDB) <= withinDB) {
		t.Errorf("channel %d reads %.2f dBFS, want %.2f", channel, dsp.DB(power), wantDB)
	}
}

func TestSeveralChannelsFromOneCapture(t *testing.T) {
	c := channelizer(t, dsp.Channel{FreqHz: 3e6, WidthHz: 1e6}, dsp.Channel{FreqHz: -3e6, WidthHz: 200e3}, dsp.Channel{FreqHz: -6e6, WidthHz: 2e6})
	c.Add(capture(1<<16, 1, 1e-3, 0.1, tone{3.21e6, -10}, tone{-3.013e6, -20}), false)
	checkLevel(t, c, 0, -10, 0.03)
	checkLevel(t, c, 1, -20, 0.03)
	checkLevel(t, c, 2, -40, 0.2) // a tenth of the noise
}

func TestAStrongNeighbourDoesNotHideAChannel(t *testing.T) {
	for _, widthHz := range []float64{25e3, 200e3, 1.25e6} {
		c := channelizer(t, dsp.Channel{FreqHz: 2e6, WidthHz: widthHz})
		c.Add(capture(1<<16, 1, 2e-5, 0, tone{2e6, -42}, tone{2e6 + 0.84*widthHz, -2}), false)
		checkLevel(t, c, 0, -42, 0.3)
	}
}

// The widths put the fewest bins across the channel, which is the worst case.
func TestRejectionAThirdOfAWidthOutside(t *testing.T) {
	const widthHz = 16 * rateHz / 4096
	c := channelizer(t, dsp.Channel{FreqHz: 2e6, WidthHz: widthHz})
	for beyond := 0.333; beyond < 1; beyond += 0.03 {
		c.Reset()
		c.Add(capture(1<<13, 1, 2e-5, 0, tone{2e6 - (0.5+beyond)*widthHz, -1}), false)
		if power, _ := c.Power(0); dsp.DB(power) > -61 {
			t.Errorf("a tone at -1 dBFS, %.2f widths outside, reads %.1f dBFS", beyond, dsp.DB(power))
		}
	}
}

func TestDCIsLeftOutOfAChannelThatCoversIt(t *testing.T) {
	iq := capture(1<<14, 1, 1e-4, complex(0.2, -0.1), tone{400e3, -30})
	for _, unsigned := range []bool{false, true} {
		c := channelizer(t, dsp.Channel{WidthHz: 2e6})
		c.Add(iq, unsigned)
		checkLevel(t, c, 0, -29.95, 0.05)
		for k := range iq {
			iq[k] ^= 0x80
		}
	}
}

func TestABurstCountsInFullWhereverItFalls(t *testing.T) {
	const n, burst = 4096, 64
	for start := 1000; start < 1256; start += 37 {
		iq := make([]byte, 2*n)
		copy(iq[2*start:], capture(burst, 1, 0, 0, tone{5e6, -6}))
		c := channelizer(t, dsp.Channel{WidthHz: rateHz})
		c.Add(iq, false)
		// The two ends of the capture are tapered, and lose half a frame between them.
		checkLevel(t, c, 0, dsp.DB(c.Band().Power()*n/float64(n-c.MinSamples()/2)), 0.01)
	}
}

func TestBuffersMayBeCutAnywhere(t *testing.T) {
	iq := capture(40_000, 1, 0.01, 0) // more frames than one flush holds
	whole, cut := channelizer(t, dsp.Channel{FreqHz: 4e6, WidthHz: 2e6}), channelizer(t, dsp.Channel{FreqHz: 4e6, WidthHz: 2e6})
	whole.Add(iq, false)
	for part := range slices.Chunk(iq, 202) {
		cut.Add(part, false)
	}
	want, wantSamples := whole.Power(0)
	checkLevel(t, whole, 0, -30, 0.2)
	if got, samples := cut.Power(0); math.Abs(got/want-1) > 1e-5 || samples != wantSamples {
		t.Errorf("got %g of %d samples, want %g of %d", got, samples, want, wantSamples)
	}
}

func TestIndependentSamplesPredictTheScatter(t *testing.T) {
	c := channelizer(t, dsp.Channel{FreqHz: 4e6, WidthHz: 2e6})
	powers := make([]float64, 400)
	var independent int64
	for run := range powers {
		c.Reset()
		c.Add(capture(2048, uint64(run), 0.01, 0), false)
		powers[run], independent = c.Power(0)
	}
	mean, sigma := stat.MeanStdDev(powers, nil)
	if ratio := sigma / mean * math.Sqrt(float64(independent)); math.Abs(ratio-1) > 0.12 {
		t.Errorf("the scatter is %.2f times what %d independent samples give", ratio, independent)
	}
}

func TestLessThanAFrameGivesNoResult(t *testing.T) {
	c := channelizer(t, dsp.Channel{FreqHz: 4e6, WidthHz: 2e6})
	iq := capture(c.MinSamples(), 1, 0.01, 0)
	c.Add(iq[2:], false)
	if power, n := c.Power(0); power != 0 || n != 0 {
		t.Errorf("got %g of %d samples", power, n)
	}
	c.Add(iq[:2], false)
	if power, n := c.Power(0); power == 0 || n == 0 {
		t.Errorf("a whole frame gave %g of %d samples", power, n)
	}
}

func TestMeasuringAllocatesNothing(t *testing.T) {
	c, iq := channelizer(t, dsp.Channel{FreqHz: 4e6, WidthHz: 2e6}), capture(5000, 1, 0.01, 0)
	if n := testing.AllocsPerRun(5, func() { c.Reset(); c.Add(iq, true); c.Power(0) }); n != 0 {
		t.Errorf("%g allocations", n)
	}
}

func TestBadChannelsAreRefused(t *testing.T) {
	for want, channels := range map[string][]dsp.Channel{
		"no channel":               nil,
		"a width above 0":          {{FreqHz: 1e6}},
		"needs a frequency":        {{FreqHz: math.NaN(), WidthHz: 1e6}},
		"outside the sampled band": {{FreqHz: 9.9e6, WidthHz: 1e6}},
		"widen it to 2442 Hz":      {{FreqHz: 1e6, WidthHz: 100}},
	} {
		if _, err := dsp.NewChannelizer(0, rateHz, channels); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", channels, err, want)
		}
	}
}

func TestCentre(t *testing.T) {
	for _, c := range []struct {
		name     string
		channels []dsp.Channel
		wantHz   float64
	}{
		{"one lies halfway to the filter's edge", []dsp.Channel{{FreqHz: 2440e6, WidthHz: 1e6}}, 2436.25e6},
		{"two lie on either side", []dsp.Channel{{FreqHz: 2435e6, WidthHz: 1e6}, {FreqHz: 2445e6, WidthHz: 1e6}}, 2440e6},
		{"a wide one is centred", []dsp.Channel{{FreqHz: 2440e6, WidthHz: 10e6}}, 2440e6},
	} {
		if got, err := dsp.Centre(rateHz, c.channels); err != nil || math.Abs(got-c.wantHz) > 20e3 {
			t.Errorf("%s: got %g, %v", c.name, got, err)
		}
	}
	if _, err := dsp.Centre(8e6, []dsp.Channel{{FreqHz: 2435e6, WidthHz: 2e6}, {FreqHz: 2445e6, WidthHz: 2e6}}); err == nil || !strings.Contains(err.Error(), "16 MS/s") {
		t.Errorf("got %v", err)
	}
}

func BenchmarkChannelizer(b *testing.B) {
	iq := capture(*bufferSamples, 1, 0.1, 0)
	for _, widthHz := range []float64{12.5e3, 25e3, 200e3, 1e6, 5e6} {
		b.Run(fmt.Sprintf("width=%gkHz", widthHz/1e3), func(b *testing.B) {
			c := channelizer(b, dsp.Channel{FreqHz: 4e6, WidthHz: widthHz})
			for b.Loop() {
				c.Add(iq, false)
			}
			b.ReportMetric(float64(c.Band().Samples())/b.Elapsed().Seconds()/rateHz, "x-real-time")
		})
	}
}
