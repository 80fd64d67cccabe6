package rig

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/beamscout/beamscout/boards"
	"github.com/beamscout/beamscout/dsp"
	"github.com/beamscout/beamscout/hal/emulator"
	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/rss"
)

// oneEmitter is a node facing east, with 0 dB at 1 m on the air 100 m away at an angle.
func oneEmitter(angleDeg float64) emulator.World {
	east, north := math.Sincos((90 + angleDeg) * math.Pi / 180)
	return emulator.World{XM: 5, YM: -7, HeadingDeg: 90, NoiseDB: -60, Air: func(_ float64, dst []emulator.Source) []emulator.Source {
		return append(dst, emulator.Source{XM: 5 + 100*east, YM: -7 + 100*north})
	}}
}

func emulate(tb testing.TB, p boards.Profile, world emulator.World, cal *Calibration) *rss.Meter {
	tb.Helper()
	board, err := boards.Emulate(p, world)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() {
		if err := board.Close(); err != nil {
			tb.Error(err)
		}
	})
	meter, err := NewMeter(board, cal)
	if err != nil {
		tb.Fatal(err)
	}
	return meter
}

func builtin(tb testing.TB, name string) boards.Profile {
	tb.Helper()
	p, err := Resolve(name, func(p *boards.Profile) {
		if p.Radio.FreqHz == 0 {
			p.Radio.FreqHz = 868e6
		}
		p.Radio.Samples = 8192
	})
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

// Through bytes, latches and samples, each board reads what the model says for
// the weights that it reports.
func TestEveryBoardReadsWhatTheModelSays(t *testing.T) {
	for _, name := range boards.Names() {
		t.Run(name, func(t *testing.T) {
			const angleDeg = 25
			p := builtin(t, name)
			meter, array, random := emulate(t, p, oneEmitter(angleDeg), nil), p.ULA(), rand.New(rand.NewPCG(1, 1))
			for slot := range 12 {
				beam := array.Steer(p.Radio.FreqHz, angleDeg)
				for m := range beam.PhasesDeg[:min(slot, 1)*array.Elements] {
					beam.PhasesDeg[m] += 60 * random.NormFloat64()
					beam.GainsDB = append(beam.GainsDB, -12*random.Float64())
				}
				readings, err := meter.Measure(t.Context(), beam)
				if err != nil || readings[0].Faults != 0 {
					t.Fatalf("slot %d: %v, faults %v", slot, err, readings[0].Faults)
				}
				r := readings[0]
				gain := array.Gain(r.Weights, r.FreqHz, angleDeg)
				if want := dsp.DB(1e-6 + 1e-4*gain); math.Abs(r.LevelDB-want) > 0.35 {
					t.Errorf("slot %d: %.2f dB, want %.2f", slot, r.LevelDB, want)
				}
				if slot == 0 && gain < 0.99*float64(array.Elements) {
					t.Errorf("the steered beam has gain %.2f", gain)
				}
				if hasGains := r.Weights.MeanPower() < 1; slot > 0 && hasGains != (p.Limits().GainRangeDB > 0) {
					t.Errorf("gains %v on a board with limits %+v", r.Weights.GainsDB, p.Limits())
				}
			}
		})
	}
}

func BenchmarkEmulatedSlot(b *testing.B) {
	p := boards.Emulated(phasedarray.ULA{Elements: 8, SpacingM: 0.06}, phasedarray.Shifter{}, 2.44e9)
	world := emulator.World{NoiseDB: -44, Air: func(_ float64, dst []emulator.Source) []emulator.Source {
		for i := range 8 {
			dst = append(dst, emulator.Source{XM: 10 * float64(i), YM: 40})
		}
		return dst
	}}
	meter, beam := emulate(b, p, world, nil), p.ULA().Steer(2.44e9, 10)
	b.ReportAllocs()
	for b.Loop() {
		if _, err := meter.Measure(b.Context(), beam); err != nil {
			b.Fatal(err)
		}
	}
}
