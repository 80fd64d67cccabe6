package scenario

import (
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/solver"
)

func draw(t *testing.T, name string, seed uint64, changes ...func(*Scenario)) *World {
	t.Helper()
	s, err := Load(name)
	if err != nil {
		t.Fatal(err)
	}
	for _, change := range changes {
		change(&s)
	}
	w, err := s.Draw(seed)
	if err != nil {
		t.Fatal(err)
	}
	return w
}

func write(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "mine.toml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestASeedFixesTheWorld(t *testing.T) {
	for _, name := range append(Names(), "testdata/v1.toml") {
		a, b, other := draw(t, name, 7), draw(t, name, 7), draw(t, name, 8)
		b.Truth(99) // asking must change nothing
		if !reflect.DeepEqual(a.Sensors(), b.Sensors()) || !reflect.DeepEqual(a.Truth(12), b.Truth(12)) {
			t.Errorf("%s: one seed gave two worlds", name)
		}
		if reflect.DeepEqual(a.Truth(12), other.Truth(12)) {
			t.Errorf("%s: two seeds gave one world", name)
		}
	}
}

func TestPaperLayouts(t *testing.T) {
	for seed := range uint64(100) {
		w := draw(t, "paper", seed, func(s *Scenario) { s.SNRDB = new(10.0) })
		places, signal := map[point]bool{}, 0.0
		for _, e := range w.Truth(0) {
			places[point{e.XM, e.YM}] = true
			if math.Mod(e.XM, 10) != 5 || math.Mod(e.YM, 10) != 5 || math.Abs(e.PowerDB) > 3 {
				t.Fatalf("seed %d: %+v is off the grid or the power", seed, e)
			}
			for _, s := range w.Sensors() {
				r := math.Hypot(e.XM-s.XM, e.YM-s.YM)
				if r < 2 {
					t.Fatalf("seed %d: an emitter is %g m from %s", seed, r, s.Name)
				}
				signal += math.Pow(10, e.PowerDB/10) / (r * r) / 10
			}
		}
		if snr := 10*math.Log10(signal) - *w.Sensors()[0].NoiseDB; len(places) != 8 || math.Abs(snr-10) > 1e-9 {
			t.Fatalf("seed %d: %d places at %g dB, want 8 at 10 dB", seed, len(places), snr)
		}
	}
}

func TestWalkersWalkInsideForEver(t *testing.T) {
	w := draw(t, "walkers", 1)
	for _, startS := range []float64{0, 1.8e9} { // the second is a wall clock's
		var speeds []float64
		for slot := range 6000 {
			timeS := startS + float64(slot)*w.SlotS
			truth, next := w.Truth(timeS), w.Truth(timeS+w.SlotS)
			if want := 3 + slot%600/200%2; len(truth) != want {
				t.Fatalf("slot %d has %d emitters, want %d", slot, len(truth), want)
			}
			for i, e := range truth[:3] {
				speed := math.Hypot(next[i].XM-e.XM, next[i].YM-e.YM) / w.SlotS
				if min(e.XM, e.YM) < 5 || max(e.XM, e.YM) > 95 || speed > 1.6 {
					t.Fatalf("slot %d: %+v goes at %g m/s", slot, e, speed)
				}
				speeds = append(speeds, speed)
			}
		}
		if mean := stat.Mean(speeds, nil); math.Abs(mean-1.5) > 0.03 {
			t.Errorf("mean speed is %g m/s, want 1.5", mean)
		}
	}
}

func TestOneEmitterJumpsEveryTwentySlots(t *testing.T) {
	w := draw(t, "jumpers", 3)
	for slot := 1; slot < 2000; slot++ {
		before, now := w.Truth(float64(slot-1)*w.SlotS), w.Truth(float64(slot)*w.SlotS)
		moved, want, places := 0, 0, map[point]bool{}
		for i, e := range now {
			places[point{e.XM, e.YM}] = true
			if e != before[i] {
				moved++
			}
		}
		if slot%20 == 0 {
			want = 1
		}
		if moved != want || len(places) != 8 {
			t.Fatalf("slot %d: %d moved, to %d places", slot, moved, len(places))
		}
	}
}

const lone = `
noise_db = -60
[[sensors.at]]
heading_deg = 90
[[emitters]]
x_m = 30
y_m = 40
power_db = 3
`

func TestMeanPowerFollowsTheModel(t *testing.T) {
	w := draw(t, write(t, lone), 1)
	array := w.Sensors()[0].Array
	angleDeg := math.Atan2(30, 40)/radPerDeg - 90
	for _, steerDeg := range []float64{angleDeg, -angleDeg, 0} {
		beam := array.Steer(2.44e9, steerDeg)
		want := 1e-6 + math.Pow(10, 0.3)/2500*array.Gain(beam, 2.44e9, angleDeg)
		if got := w.MeanPower(0, beam, 0); math.Abs(got/want-1) > 1e-9 {
			t.Errorf("steered to %.0f°: %g, want %g", steerDeg, got, want)
		}
	}
}

func TestDrawnPowerScattersAsItsSamplesSay(t *testing.T) {
	w := draw(t, write(t, lone), 1, func(s *Scenario) { s.Samples = 256 })
	ratios := make([]float64, 4000)
	for slot := range ratios {
		ratios[slot] = w.DrawPower(0, phasedarray.Weights{}, float64(slot)*w.SlotS) / w.MeanPower(0, phasedarray.Weights{}, 0)
	}
	if mean, sigma := stat.MeanStdDev(ratios, nil); math.Abs(mean-1) > 0.004 || math.Abs(sigma*16-1) > 0.05 {
		t.Errorf("mean %g and deviation %g, want 1 and 1/16", mean, sigma)
	}
}

func TestBursts(t *testing.T) {
	for _, c := range []struct{ burstS, sigma float64 }{{0.0005, 0.03}, {1, 0.3}} {
		w := draw(t, write(t, lone), 1, func(s *Scenario) { s.Emitters[0].Duty, s.Emitters[0].BurstS = 0.1, c.burstS })
		shares := make([]float64, 40000)
		for slot := range shares {
			shares[slot] = w.sending(w.emitters[0], float64(slot)*w.SlotS)
		}
		if mean, sigma := stat.MeanStdDev(shares, nil); math.Abs(mean-0.1) > 0.02 || math.Abs(sigma/c.sigma-1) > 0.15 {
			t.Errorf("bursts of %g s: share %g ± %g, want 0.1 ± %g", c.burstS, mean, sigma, c.sigma)
		}
	}
}

func TestShadowingHasItsDeviation(t *testing.T) {
	path := write(t, lone)
	for _, lengthM := range []float64{0, 20} {
		levels := make([]float64, 500)
		for seed := range levels {
			w := draw(t, path, uint64(seed), func(s *Scenario) {
				s.NoiseDB, s.Channel.ShadowingDB, s.Channel.ShadowingM = nil, 6, lengthM
			})
			levels[seed] = decibels(w.MeanPower(0, phasedarray.Weights{}, 0)*2500) - 3
		}
		if mean, sigma := stat.MeanStdDev(levels, nil); math.Abs(mean) > 0.8 || math.Abs(sigma-6) > 0.6 {
			t.Errorf("shadowing_m %g: %g ± %g dB, want 0 ± 6", lengthM, mean, sigma)
		}
	}
}

func TestEditing(t *testing.T) {
	w := draw(t, "walkers", 1)
	id, err := w.Add(12, 34, -1)
	if err != nil {
		t.Fatal(err)
	}
	if err := w.Move(1, 56, 78); err != nil {
		t.Fatal(err)
	}
	if w.Remove(2) != nil || w.Remove(3) != nil {
		t.Fatal("could not remove")
	}
	got := w.Truth(5)
	got[0].PowerDB = 0
	if want := []solver.Emitter{{ID: 1, XM: 56, YM: 78}, {ID: id, XM: 12, YM: 34, PowerDB: -1}}; !reflect.DeepEqual(got, want) {
		t.Errorf("truth is %+v, want %+v", got, want)
	}
	if _, err := w.Add(math.NaN(), 1, 0); err == nil || w.Move(1, 101, 1) == nil || w.Remove(2) == nil {
		t.Error("a place outside the area, or an unknown emitter, was accepted")
	}

	grid := draw(t, "paper", 1)
	if err := grid.Move(1, 100, 41); err != nil || grid.Truth(0)[0].XM != 95 || grid.Truth(0)[0].YM != 45 {
		t.Errorf("moved to %+v (%v), want the grid point (95, 45)", grid.Truth(0)[0], err)
	}
}

func TestBadFilesNameTheLine(t *testing.T) {
	const ten = "[sensors]\ncount = 10\n"
	for text, want := range map[string]string{
		"version = 2\n" + ten:                 "mine.toml:1: ",
		"slots_s = 1\n" + ten:                 "slot_s",
		"samples = 0\n" + ten:                 "mine.toml:1: samples",
		"snr_db = 3\n" + ten:                  "needs an emitter",
		"":                                    "sensors.count",
		"[sensors]\ncount = 5000\n":           "mine.toml:2: sensors.count",
		ten + "[[sensors.at]]\nname = 'n4'\n": "mine.toml:4: sensors.at[0].name",
		ten + "[[emitters]]\n[[emitters]]\nduty = 0.5\n":      "mine.toml:4: emitters[1].burst_s",
		ten + "[[emitters]]\nx_m = 200\ny_m = 1\n":            "mine.toml:4: emitters[0].x_m",
		ten + "[[emitters]]\nfrom_slot = 9\nuntil_slot = 3\n": "mine.toml:5: emitters[0].until_slot",
	} {
		if _, err := Load(write(t, text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
	}
	if _, err := Load("papr"); err == nil || !strings.Contains(err.Error(), "paper, walkers") {
		t.Errorf("an unknown name gave %v", err)
	}
}
