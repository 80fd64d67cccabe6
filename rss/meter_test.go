package rss

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/beamscout/beamscout/boards"
	"github.com/beamscout/beamscout/dsp"
	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/hal/emulator"
	"github.com/beamscout/beamscout/phasedarray"
)

const freqHz = 2.44e9

// node is an emulated board with one source far off, 30° to its right.
type node struct {
	*Meter
	board  *boards.Board
	radio  *emulator.Receiver
	source emulator.Source
}

// newNode's source reads levelDB on one element.
func newNode(t *testing.T, elements int, noiseDB, levelDB float64, edit func(*Config)) *node {
	t.Helper()
	n := &node{source: emulator.Source{XM: 5000, YM: 8660.25, LinkDB: 80, PowerDB: levelDB}}
	array := phasedarray.ULA{Elements: elements, SpacingM: phasedarray.WavelengthM(freqHz) / 2}
	var err error
	n.board, err = boards.Emulate(boards.Emulated(array, phasedarray.Shifter{}, freqHz), emulator.World{
		NoiseDB: noiseDB, Air: func(_ float64, dst []emulator.Source) []emulator.Source { return append(dst, n.source) },
	})
	if err != nil {
		t.Fatal(err)
	}
	cfg := Config{Tuning: n.board.Tuning, Samples: 4096}
	if edit != nil {
		edit(&cfg)
	}
	n.radio = n.board.Receiver.(*emulator.Receiver)
	if n.Meter, err = NewMeter(n.radio, n.board.Beamformer, cfg); err != nil {
		t.Fatal(err)
	}
	return n
}

func (n *node) steer(deg float64) phasedarray.Weights {
	return n.board.Profile.ULA().Steer(freqHz, deg)
}

// expect measures, and checks that the reading is sound and at a level.
func (n *node) expect(t *testing.T, deg, wantDB, toleranceDB float64) Reading {
	t.Helper()
	readings, err := n.Measure(t.Context(), n.steer(deg))
	r := readings[0]
	if err != nil || r.Faults != 0 || !(math.Abs(r.LevelDB-wantDB) <= toleranceDB) {
		t.Errorf("steered to %g°: %.2f dB, faults %q, %v; want %.2f dB", deg, r.LevelDB, r.Faults, err, wantDB)
	}
	return r
}

func fixed(cfg *Config) { cfg.FixedGain = true }

// Without the fence each reading would be of the beam before; with the steering
// sign flipped, the two would trade places.
func TestEachReadingIsOfItsOwnBeam(t *testing.T) {
	n := newNode(t, 8, -34, -24, fixed)
	for range 3 {
		r := n.expect(t, 30, -14.9, 0.25)
		if r.Samples != 4096 || r.FreqHz != freqHz || r.Unit != DBFS {
			t.Errorf("got %+v", r)
		}
		n.expect(t, -30, -33.9, 0.25)
	}
}

func TestReadingsCarryTheWeightsApplied(t *testing.T) {
	n := newNode(t, 2, -30, -200, nil)
	readings, _ := n.Measure(t.Context(), phasedarray.Weights{PhasesDeg: []float64{1, -90.5}, GainsDB: []float64{0, -6}})
	if w := readings[0].Weights; !slices.Equal(w.PhasesDeg, []float64{1.40625, 270}) || len(w.GainsDB) != 0 {
		t.Errorf("got %v", w)
	}
}

func TestRangingRefersAnyLevelToTheConfiguredGain(t *testing.T) {
	n := newNode(t, 1, -200, 0, func(cfg *Config) { cfg.Samples = 32768 })
	for _, db := range []float64{-20, 15, -70, 30, -45, -60, -3, -36} {
		n.source.PowerDB = db
		n.expect(t, 0, db, 0.1)
	}
}

func TestGainStaysPutBetweenMinus35AndMinus9(t *testing.T) {
	n := newNode(t, 1, -200, 0, nil)
	for db := -34.7; db <= -9; db += 0.1 {
		n.source.PowerDB = db
		if n.expect(t, 0, db, 0.3); n.GainDB() != 50 {
			t.Fatalf("at %.1f dBFS the gain went to %g dB", db, n.GainDB())
		}
	}
}

func TestRoundingDoesNotBiasLowLevels(t *testing.T) {
	newNode(t, 1, -34.5, -200, func(cfg *Config) { cfg.Samples = 1 << 19 }).expect(t, 0, -34.5, 0.03)
}

func TestClippingThatCannotBeCuredMarksTheReading(t *testing.T) {
	for _, n := range []*node{newNode(t, 1, -200, -3, fixed), newNode(t, 1, -200, 55, nil)} {
		if readings, err := n.Measure(t.Context(), phasedarray.Weights{}); err != nil || readings[0].Faults != Clipped {
			t.Errorf("got %+v, %v", readings, err)
		}
	}
}

// counting counts the changes of gain.
type counting struct {
	*emulator.Receiver
	calls int
}

func (c *counting) SetGain(ctx context.Context, db float64) (float64, error) {
	c.calls++
	return c.Receiver.SetGain(ctx, db)
}

func TestRangingRestsAtTheReceiversLimit(t *testing.T) {
	n := newNode(t, 1, -200, -200, nil)
	radio := &counting{Receiver: n.radio}
	n.gain.setter = radio
	for range 20 {
		if _, err := n.Measure(t.Context(), phasedarray.Weights{}); err != nil {
			t.Fatal(err)
		}
	}
	if n.GainDB() != 102 || radio.calls > 5 {
		t.Errorf("%d calls left the gain at %g dB", radio.calls, n.GainDB())
	}
}

// GPIO writes began to fail in a running program (periph/devices 105).
func TestAFailedLatchVoidsItsSlotAlone(t *testing.T) {
	n, broken := newNode(t, 8, -34, -24, nil), errors.New("bad file descriptor")
	latch := n.board.Bus.Pin(n.board.Profile.Shifter.Latches[0])
	latch.Fail(broken)
	readings, err := n.Measure(t.Context(), n.steer(30))
	if p, ok := errors.AsType[*hal.Problem](err); !ok || p.Code != "beam-failed" || !errors.Is(err, broken) ||
		readings[0].Faults != BeamFailed || readings[0].Weights.PhasesDeg != nil {
		t.Errorf("got %+v, %v", readings, err)
	}
	latch.Fail(nil)
	n.expect(t, 30, -14.9, 0.25)
}

func TestAStalledSlotEndsAtItsDeadline(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := newNode(t, 1, -20, -200, func(cfg *Config) { cfg.Deadline = time.Second })
		n.expect(t, 0, -20, 0.25)
		time.Sleep(time.Minute) // the deadline runs only within a slot
		n.radio.Stall(true)
		start := time.Now()
		readings, err := n.Measure(t.Context(), phasedarray.Weights{})
		if r := readings[0]; !errors.Is(err, context.DeadlineExceeded) || time.Since(start) != time.Second || r.Faults != Gap || r.LevelDB != FloorDB || r.Samples != 0 {
			t.Errorf("after %v: %+v, %v", time.Since(start), r, err)
		}
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if _, err := n.Measure(ctx, phasedarray.Weights{}); !errors.Is(err, context.Canceled) {
			t.Errorf("once cancelled: %v", err)
		}
		n.radio.Stall(false)
		n.expect(t, 0, -20, 0.25)
	})
}

// script is a receiver with a fence at 100, whose blocks are given.
type script []hal.Block

func (s *script) Fence(context.Context) (int64, error) { return 100, nil }
func (s *script) Close() error                         { return nil }

func (s *script) Read(context.Context) (hal.Block, error) {
	if len(*s) == 0 {
		return hal.Block{}, io.EOF
	}
	block := (*s)[0]
	*s = (*s)[1:]
	return block, nil
}

// square returns a block of 40 samples, at -6.02 dBFS from position 100 to 160
// and silent elsewhere.
func square(start int64, gap, late bool) hal.Block {
	b := hal.Block{Start: start, Gap: gap, Late: late, IQ: make([]byte, 80)}
	for i := range int64(40) {
		if at := start + i; at >= 100 && at < 160 {
			b.IQ[2*i] = byte(64 + 128*(at%2))
		}
	}
	return b
}

func TestIntegratesExactlyTheSamplesAfterTheFence(t *testing.T) {
	const o, x = false, true
	for name, c := range map[string]struct {
		blocks script
		settle time.Duration
		faults Faults
		share  float64 // of the 60 samples, those in the square wave
		err    error
	}{
		"fence inside a block":  {blocks: script{square(50, o, o), square(90, o, o), square(130, o, o)}, share: 1},
		"faults before a fence": {blocks: script{square(50, x, x), square(90, o, o), square(130, o, o)}, share: 1},
		"settling":              {blocks: script{square(90, o, o), square(130, o, o), square(170, o, o)}, settle: 30 * time.Second, share: 0.5},
		"gap at the fence":      {blocks: script{square(90, x, o), square(130, o, o), square(170, o, o)}, share: 0.5},
		"gap":                   {blocks: script{square(90, o, o), square(130, x, o)}, faults: Gap, share: 1},
		"jump":                  {blocks: script{square(90, o, o), square(200, o, o)}, faults: Gap, share: 0.5},
		"late":                  {blocks: script{square(90, o, o), square(130, o, x)}, faults: Late, share: 1},
		"end of a recording":    {blocks: script{square(90, o, o)}, faults: Gap, share: 1, err: io.EOF},
	} {
		m, err := NewMeter(&c.blocks, nil, Config{Tuning: hal.Tuning{RateHz: 1}, Samples: 60, Settle: c.settle, FullScaleDBm: new(-30.0)})
		if err != nil {
			t.Fatal(err)
		}
		readings, err := m.Measure(t.Context(), phasedarray.Weights{})
		if r := readings[0]; !errors.Is(err, c.err) || r.Faults != c.faults || r.Unit != DBm || math.Abs(r.LevelDB+30-dsp.DB(c.share/4)) > 1e-9 {
			t.Errorf("%s: got %+v, %v", name, r, err)
		}
	}
}

func TestChannelsAreMeasuredApartFromOneCapture(t *testing.T) {
	channels := []dsp.Channel{{FreqHz: freqHz + 2e6, WidthHz: 1e6}, {FreqHz: freqHz - 2e6, WidthHz: 1e6}}
	for mirrored, want := range map[bool][]float64{false: {-15, -49}, true: {-49, -15}} {
		n := newNode(t, 1, -40, -15, func(cfg *Config) { cfg.Channels, cfg.Mirrored, cfg.Samples = channels, mirrored, 1<<16 })
		n.source.FreqHz, n.source.WidthHz = freqHz+2e6, 5e5
		readings, err := n.Measure(t.Context(), phasedarray.Weights{})
		if err != nil || len(readings) != 2 {
			t.Fatal(readings, err)
		}
		for i, r := range readings {
			if r.FreqHz != channels[i].FreqHz || math.Abs(r.LevelDB-want[i]) > 0.25 || r.Samples < 7000 || r.Samples > 8192 {
				t.Errorf("mirrored = %v: got %+v, want %g dB", mirrored, r, want[i])
			}
		}
	}
}

func TestASlotAllocatesNothing(t *testing.T) {
	for name, edit := range map[string]func(*Config){
		"plain":   nil,
		"channel": func(cfg *Config) { cfg.Channels = []dsp.Channel{{FreqHz: freqHz + 2e6, WidthHz: 1e6}} },
		"calibrated": func(cfg *Config) {
			cfg.Calibration = phasedarray.Calibration{PhasesDeg: []float64{0, 9}, GainsDB: []float64{0, 1}, Order: []int{1, 0}}
		},
	} {
		n := newNode(t, 2, -50, -5, edit)
		beams, ctx := []phasedarray.Weights{n.steer(30), n.steer(-30)}, t.Context()
		if allocs := testing.AllocsPerRun(20, func() {
			for _, beam := range beams {
				if _, err := n.Measure(ctx, beam); err != nil {
					t.Fatal(err)
				}
			}
		}); allocs > 0 {
			t.Errorf("%s: %g allocations", name, allocs)
		}
	}
}
