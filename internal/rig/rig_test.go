package rig

import (
	"math"
	"math/rand/v2"
	"strings"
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

func TestAProfileWithChannelsReadsEach(t *testing.T) {
	p := builtin(t, "maps010164")
	p.Radio.WidthHz, p.Radio.ChannelsHz, p.Radio.Samples = 1e6, []float64{2.443e9}, 65536
	readings, err := emulate(t, p, oneEmitter(0), nil).Measure(t.Context(), p.ULA().Steer(2.44e9, 0))
	if err != nil || len(readings) != 2 || readings[1].FreqHz != 2.443e9 ||
		math.Abs(readings[0].LevelDB+31) > 0.3 || math.Abs(readings[1].LevelDB+60) > 0.3 {
		t.Errorf("got %+v, %v", readings, err)
	}
}

func TestResolve(t *testing.T) {
	const board = "testdata/board-v1.toml"
	if p, err := Resolve(board, Freq(2.41e9)); err != nil || p.Radio.FreqHz != 2.41e9 || p.Shifter.Tables[1].PhasesDeg[5] != 402 {
		t.Errorf("got %+v, %v", p, err)
	}
	if p, err := Resolve(altered(t, board, "freq_hz = 2.44e9", `freq_hz = "2410 MHz"`), Freq(0)); err != nil || p.Radio.FreqHz != 2.41e9 {
		t.Errorf("got %+v, %v", p.Radio, err)
	}
	if p, err := Resolve(altered(t, altered(t, board, `chip = "mcp4822"`, `chip = "MCP-4822"`), "GPIO5", "gpio 5")); err != nil || p.Shifter.Selects[0] != "GPIO5" {
		t.Errorf("got %+v, %v", p.Shifter, err)
	}
	if p, err := Resolve("capture.sigmf-meta"); err != nil || p.Radio.Driver != boards.DriverReplay {
		t.Errorf("got %+v, %v", p.Radio, err)
	}
	for name, want := range map[string]string{
		"hackrf-onmi":                            `did you mean "hackrf-omni"`,
		"hackrf-omni":                            "board hackrf-omni: radio.freq_hz: no frequency",
		"absent.toml":                            "absent.toml",
		altered(t, board, `"GPIO6"`, `"GPIO10"`): "my.toml:27: shifter.selects: GPIO10 is already",
		altered(t, board, "28, 98, 198, 298, 402]", "28]"): "my.toml:39: shifter.table[1].volts",
		altered(t, board, "elements", "elemnts"):           "my.toml:17",
	} {
		if _, err := Resolve(name); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", name, err, want)
		}
	}
}
