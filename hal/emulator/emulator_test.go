package emulator

import (
	"bytes"
	"go/build"
	"math"
	"math/cmplx"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"github.com/beamscout/beamscout/dsp"
	"github.com/beamscout/beamscout/hal"
)

const metreWaveHz = lightMps

func tuning() hal.Tuning { return hal.Tuning{CentreHz: metreWaveHz, RateHz: 1e6, GainDB: 40} }

func air(sources ...Source) func(float64, []Source) []Source {
	return func(_ float64, dst []Source) []Source { return append(dst, sources...) }
}

func open(t *testing.T, w World, front FrontEnd) *Receiver {
	t.Helper()
	r, err := NewReceiver(w, front, tuning())
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func read(t *testing.T, r *Receiver, blocks int) (iq []byte) {
	t.Helper()
	for range blocks {
		block, err := r.Read(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		iq = append(iq, block.IQ...)
	}
	return iq
}

func sums(iq []byte) *dsp.Sums {
	var s dsp.Sums
	s.Add(iq, false)
	return &s
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.5g, want %.5g", what, got, want)
	}
}

func TestSharesNoMathsWithTheProduct(t *testing.T) {
	pkg, err := build.ImportDir(".", 0)
	if err != nil {
		t.Fatal(err)
	}
	for _, path := range pkg.Imports {
		if strings.Contains(path, "beamscout/") && !strings.HasSuffix(path, "/hal") {
			t.Errorf("it imports %s", path)
		}
	}
}

func TestFieldFollowsFromPathLengths(t *testing.T) {
	// Facing east, the right hand is south. From due south a wave reaches the right
	// element a quarter wave early, so delaying that one by 90° adds the two.
	w := World{XM: 3, YM: 4, HeadingDeg: 90, Exponent: 3, NoiseDB: math.Inf(-1), Air: air(Source{XM: 3, YM: -6, PowerDB: 36, LinkDB: -6})}
	a, win := NewAntenna(w, 2, 0.25), Window{FreqHz: metreWaveHz}
	near(t, "the sum", a.MeanPower([]float64{0, -90}, nil, win), 2, 1e-9)
	near(t, "the difference", a.MeanPower([]float64{0, 90}, nil, win), 0, 1e-9)
	near(t, "one element", a.MeanPower([]float64{0, 0}, []float64{-3, -200}, win), 1, 1e-6)
	near(t, "no beam", a.MeanPower(nil, nil, win), 1, 1e-9)

	w.Errors = []ElementError{{}, {PhaseDeg: 90, GainDB: 20}}
	near(t, "a flawed sum", NewAntenna(w, 2, 0.25).MeanPower([]float64{0, 180}, nil, win), 11*11/2.0, 1e-6)

	w.Air = air(Source{XM: 3.2, YM: 4, Reflections: []Reflection{{XM: 9, GainDB: dsp.DB(0.25), PhaseDeg: 180}}}, Source{FreqHz: 1e9})
	near(t, "an echo within a metre", NewAntenna(w, 1, 0).MeanPower(nil, nil, win), 0.25, 1e-9)
}

func TestWavefrontsCurveUnlessPlane(t *testing.T) {
	// From 0.75 m, the ends of a row 2 m long are half a wave further than its middle.
	for plane, want := range map[bool]float64{false: 1.0 / 3, true: 3} {
		w := World{NoiseDB: math.Inf(-1), PlaneWaves: plane, Air: air(Source{YM: 0.75})}
		near(t, "the power", NewAntenna(w, 3, 1).MeanPower(make([]float64, 3), nil, Window{FreqHz: metreWaveHz}), want, 1e-9)
	}
}

func TestSamplesHaveTheExactMeanPower(t *testing.T) {
	var bus Bus
	w := World{NoiseDB: -28, PhaseErrorDeg: 20, GainErrorDB: 2, Seed: 9, Air: air(
		Source{XM: 5, YM: 9, Reflections: []Reflection{{XM: -9, YM: 2, GainDB: -6}}},
		Source{XM: 1, YM: 9, Duty: 0.3, BurstS: 0.01, Seed: 4},
		Source{XM: -2, YM: 12, FreqHz: metreWaveHz + 2e5, WidthHz: 1e5},
		Source{YM: 1, FreqHz: 2 * metreWaveHz},
	)}
	phases := bus.row(3)
	phases.values = []float64{10, 0, 50}
	got := sums(read(t, open(t, w, FrontEnd{Elements: 3, SpacingM: 0.5, Phases: phases, Lag: true, Order: []int{1, 2, 0}}), 200))
	want := NewAntenna(w, 3, 0.5).MeanPower([]float64{0, -50, -10}, nil, Window{FreqHz: metreWaveHz, WidthHz: 1e6, DurationS: 0.2048})
	near(t, "the level", dsp.DB(got.PowerLessDC()), dsp.DB(want), 0.06)
	near(t, "the DC spike", 2*dsp.DB(cmplx.Abs(got.DC())), -36, 0.5)
}

func TestASourceWithAWidthStaysInItsChannel(t *testing.T) {
	w := World{NoiseDB: -40, Air: air(Source{PowerDB: -15, FreqHz: metreWaveHz + 2e5, WidthHz: 5e4})}
	c, err := dsp.NewChannelizer(metreWaveHz, 1e6, []dsp.Channel{{FreqHz: metreWaveHz + 2e5, WidthHz: 1e5}, {FreqHz: metreWaveHz - 2e5, WidthHz: 1e5}})
	if err != nil {
		t.Fatal(err)
	}
	c.Add(read(t, open(t, w, FrontEnd{}), 100), false)
	for i, want := range []float64{-15, -49.6} {
		power, _ := c.Power(i)
		near(t, "the channel", dsp.DB(power), want, 0.25)
	}
}

func TestTheQueueHoldsOldSamplesUpToTheFence(t *testing.T) {
	r := open(t, World{NoiseDB: -30}, FrontEnd{})
	read(t, r, 3)
	if got, err := r.SetGain(t.Context(), 50.7); got != 50 || err != nil {
		t.Fatalf("gain %g, %v", got, err)
	}
	if fence, err := r.Fence(t.Context()); fence != (3+queueBlocks)*blockSamples || err != nil {
		t.Fatalf("fence %d, %v", fence, err)
	}
	near(t, "the old level", dsp.DB(sums(read(t, r, queueBlocks)).PowerLessDC()), -30, 0.3)
	near(t, "the new level", dsp.DB(sums(read(t, r, 1)).PowerLessDC()), -20, 0.5)
}

func TestClipsAtAnyLevel(t *testing.T) {
	for _, db := range []float64{20, 400} {
		s := sums(read(t, open(t, World{NoiseDB: db}, FrontEnd{}), 1))
		if s.Clipped() < 17*blockSamples/10 || s.Power() > 2 {
			t.Errorf("at %g dB: %d clipped, power %g", db, s.Clipped(), s.Power())
		}
	}
}

func TestTheSeedDecidesTheBytes(t *testing.T) {
	stream := func(seed uint64) []byte { return read(t, open(t, World{NoiseDB: -20, Seed: seed}, FrontEnd{}), 2) }
	first := stream(1)
	if !bytes.Equal(first, stream(1)) || bytes.Equal(first, stream(2)) {
		t.Fail()
	}
}

func TestBurstsKeepTheirDutyAndLength(t *testing.T) {
	s := Source{Duty: 0.1, BurstS: 0.5, Seed: 3}
	near(t, "the duty", s.onShare(-7, 2000), 0.1, 0.015)
	for spell := range 50 {
		if share := s.onShare(float64(spell)/2+0.1, 0.3); math.Abs(share-math.Round(share)) > 1e-9 {
			t.Fatalf("spell %d is on for a share of %g", spell, share)
		}
	}
}

func TestTimeFollowsTheClockAndRunsOnWithTheSamples(t *testing.T) {
	var clock, asked float64
	r := open(t, World{Clock: func() float64 { return clock }, Air: func(timeS float64, dst []Source) []Source {
		asked = timeS
		return dst
	}}, FrontEnd{})
	read(t, r, 1)
	clock = 5
	read(t, r, 3)
	near(t, "the time", asked, 5.002048, 1e-9)
}

func TestRealTimeKeepsToTheRate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for realTime, want := range map[bool]time.Duration{false: 0, true: 102400 * time.Microsecond} {
			start := time.Now()
			read(t, open(t, World{RealTime: realTime}, FrontEnd{}), 100)
			near(t, "the time taken", time.Since(start).Seconds(), want.Seconds(), 1e-6)
		}
	})
}

// Asking a Pi for LSB first or 16-bit words fails (doceme/py-spidev 49 and 6).
func TestBusRefusesWhatAPiRefuses(t *testing.T) {
	var bus Bus
	port := bus.Port("SPI0.0")
	for _, c := range []struct {
		mode spi.Mode
		bits int
	}{{spi.LSBFirst, 8}, {spi.Mode0, 13}, {spi.Mode0, 16}, {spi.NoCS, 8}, {spi.Mode3, 8}} {
		if _, err := port.Connect(physic.MegaHertz, c.mode, c.bits); err == nil {
			t.Errorf("it took %v", c)
		}
	}
	conn, err := port.Connect(physic.MegaHertz, spi.Mode0, 8)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := port.Connect(physic.MegaHertz, spi.Mode0, 8); err == nil {
		t.Error("it connected twice")
	}
	packets := make([]spi.Packet, 33)
	for i := range packets {
		packets[i].W = []byte{0}
	}
	if conn.TxPackets(packets[:32]) != nil || conn.TxPackets(packets) == nil || conn.Tx(make([]byte, 4097), nil) == nil ||
		conn.TxPackets([]spi.Packet{{W: []byte{0, 0}, BitsPerWord: 16}}) == nil {
		t.Error("the limits on a transfer are not a Pi's")
	}
}

func TestLatchesAreLevelsOrEdgesAsOnTheChips(t *testing.T) {
	var bus Bus
	level, edge := bus.PE4302("SPI0.0", []string{"LE"}), bus.HC595("SPI0.0", "LE", 1, []int{0, 1}, false, nil)
	conn, err := bus.Port("SPI0.1").Connect(physic.MegaHertz, spi.Mode0, 8) // the same wires
	if err != nil {
		t.Fatal(err)
	}
	for i, step := range []struct {
		err         func() error
		level, edge float64
	}{
		{func() error { return conn.Tx([]byte{1}, nil) }, 0, 0},
		{func() error { return bus.Pin("LE").Out(gpio.High) }, 0.5, 90},
		{func() error { return conn.Tx([]byte{2}, nil) }, 1, 90},
		{func() error { return bus.Pin("LE").Out(gpio.Low) }, 1, 90},
		{func() error { return conn.Tx([]byte{3}, nil) }, 1, 90},
		{func() error { bus.Pin("LE").Function(); return nil }, 1.5, 270},
	} {
		if err := step.err(); err != nil || level.Value(0) != step.level || edge.Value(0) != step.edge {
			t.Errorf("step %d: %v, %g dB, %g°", i, err, level.Value(0), edge.Value(0))
		}
	}
}
