package solver

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/beamscout/beamscout/internal/testenv"
	"github.com/beamscout/beamscout/rss"
)

// omniSite is a site of single antennas, with a channel of its own maths.
type omniSite struct {
	sensors               []Sensor
	exponent, shadowingDB float64
	noiseDB               float64
	rng                   *rand.Rand
}

// newOmniSite puts sensors on a jittered lattice over 100 m by 100 m.
func newOmniSite(seed uint64, cols, rows int) omniSite {
	w := omniSite{exponent: 2.7, noiseDB: -70, rng: rand.New(rand.NewPCG(seed, 1))}
	for i := range cols * rows {
		w.sensors = append(w.sensors, Sensor{
			Name: fmt.Sprint("s", i),
			XM:   100*float64(i%cols)/float64(cols-1) + 4*w.rng.NormFloat64(),
			YM:   100*float64(i/cols)/float64(rows-1) + 4*w.rng.NormFloat64(),
		})
	}
	return w
}

func (w omniSite) withFloors() omniSite {
	w.sensors = slices.Clone(w.sensors)
	for i := range w.sensors {
		w.sensors[i].NoiseDB = &w.noiseDB
	}
	return w
}

func (w omniSite) read(emitters ...Emitter) []rss.Reading {
	var readings []rss.Reading
	for _, s := range w.sensors {
		power := math.Pow(10, w.noiseDB/10) * (1 + 0.05*w.rng.NormFloat64())
		for _, e := range emitters {
			power += math.Pow(10, (e.PowerDB+w.shadowingDB*w.rng.NormFloat64())/10) * math.Pow(max(math.Hypot(e.XM-s.XM, e.YM-s.YM), 1), -w.exponent)
		}
		readings = append(readings, rss.Reading{Sensor: s.Name, LevelDB: 10 * math.Log10(power)})
	}
	return readings
}

func (w omniSite) locate(tb testing.TB, cfg Config, readings []rss.Reading) Result {
	tb.Helper()
	r, err := Locate(cfg, w.sensors, readings)
	if err != nil {
		tb.Fatal(err)
	}
	return r
}

func nearestFixM(r Result, e Emitter) float64 {
	least := math.Inf(1)
	for _, fix := range r.Emitters {
		least = min(least, math.Hypot(fix.XM-e.XM, fix.YM-e.YM))
	}
	return least
}

func TestLevelsInAClearChannelGiveThePlace(t *testing.T) {
	one := []Emitter{{XM: 31, YM: 62, PowerDB: -3}}
	three := []Emitter{{XM: 14, YM: 82}, {XM: 85, YM: 60, PowerDB: -3}, {XM: 40, YM: 12, PowerDB: 2}}
	for name, c := range map[string]struct {
		site     omniSite
		cfg      Config
		emitters []Emitter
		withinM  float64
	}{
		"four sensors":               {newOmniSite(1, 2, 2).withFloors(), Config{Exponent: 2.7}, one, 1},
		"four sensors and no floors": {newOmniSite(1, 2, 2), Config{Exponent: 2.7}, one, 5},
		"six and nothing given":      {newOmniSite(2, 3, 2), Config{}, one, 1.5},
		"an area":                    {newOmniSite(3, 3, 3), Config{Area: Area{X1M: 100, Y1M: 100}}, one, 0.5},
		"outside the network":        {newOmniSite(4, 3, 3).withFloors(), Config{}, []Emitter{{XM: 135, YM: 70}}, 2},
		"two emitters":               {newOmniSite(5, 4, 3), Config{}, three[:2], 1},
		"three emitters":             {newOmniSite(6, 5, 4).withFloors(), Config{}, three, 1},
		"a hundred sensors":          {newOmniSite(7, 10, 10), Config{}, one, 0.5},
	} {
		t.Run(name, func(t *testing.T) {
			r := c.site.locate(t, c.cfg, c.site.read(c.emitters...))
			for _, e := range c.emitters {
				if len(r.Emitters) != len(c.emitters) || nearestFixM(r, e) > c.withinM {
					t.Fatalf("got %+v (%s), want %+v", r.Emitters, r.Reason, c.emitters)
				}
			}
			if want := slices.MaxFunc(c.emitters, func(a, b Emitter) int { return int(a.PowerDB - b.PowerDB) }).PowerDB; math.Abs(r.Emitters[0].PowerDB-want) > 3 || math.Abs(r.Exponent-2.7) > 0.2 {
				t.Errorf("power %.1f dB and exponent %.2f, want %g and 2.7", r.Emitters[0].PowerDB, r.Exponent, want)
			}
		})
	}
}

func TestLevelsOfNoiseGiveNoFix(t *testing.T) {
	for name, w := range map[string]omniSite{"floors given": newOmniSite(1, 3, 3).withFloors(), "floors unknown": newOmniSite(1, 3, 3)} {
		alarms := 0
		for range 40 {
			r := w.locate(t, Config{}, w.read())
			if alarms += len(r.Emitters); len(r.Emitters) == 0 && (r.Reason == "" || math.Abs(r.NoiseDB["s4"]-w.noiseDB) > 1) {
				t.Fatalf("%s: got %+v", name, r)
			}
		}
		if alarms > 1 {
			t.Errorf("%s: %d false fixes in 40 solves", name, alarms)
		}
	}
}

func TestLevelEllipsesMatchTheErrors(t *testing.T) {
	testenv.Slow(t)
	for name, w := range map[string]omniSite{"floors given": newOmniSite(1, 3, 3).withFloors(), "floors unknown": newOmniSite(1, 3, 3)} {
		w.shadowingDB = 5
		const trials = 60
		var found, inside, inHalf int
		for range trials {
			e := Emitter{XM: 100 * w.rng.Float64(), YM: 100 * w.rng.Float64()}
			if r := w.locate(t, Config{}, w.read(e)); len(r.Emitters) == 1 {
				dx, dy, c := r.Emitters[0].XM-e.XM, r.Emitters[0].YM-e.YM, r.Emitters[0].CovM2
				chi2 := (c[2]*dx*dx - 2*c[1]*dx*dy + c[0]*dy*dy) / (c[0]*c[2] - c[1]*c[1])
				if found++; chi2 < 5.991 {
					inside++
				}
				if chi2 < 1.386 {
					inHalf++
				}
			}
		}
		if found < trials*9/10 || inside < found*85/100 || inHalf > found*85/100 {
			t.Errorf("%s: of %d lone fixes in %d, %d are in the 95%% ellipse and %d in the 50%% one", name, found, trials, inside, inHalf)
		}
	}
}

func TestLevelFixesMoveWithTheSite(t *testing.T) {
	for seed := range uint64(6) {
		w := newOmniSite(seed, 4, 3)
		w.shadowingDB = float64(1 + seed)
		if seed%2 == 0 {
			w = w.withFloors()
		}
		readings := w.read([]Emitter{{XM: 15, YM: 75}, {XM: 90, YM: 20}}[:1+seed%3/2]...)
		want := w.locate(t, Config{}, readings)
		if again := w.locate(t, Config{}, readings); len(want.Emitters) == 0 || !reflect.DeepEqual(again, want) {
			t.Fatalf("seed %d: got %+v, and then %+v", seed, want, again)
		}

		sin, cos := math.Sincos(w.rng.Float64() * 2 * math.Pi)
		move := func(x, y float64) (float64, float64) { return 5e5 + x*cos - y*sin, -7e3 + x*sin + y*cos }
		const offsetDB = 43.21
		for i := range w.sensors {
			s := &w.sensors[i]
			s.XM, s.YM = move(s.XM, s.YM)
			if s.Name = fmt.Sprint(100 - i); s.NoiseDB != nil {
				s.NoiseDB = new(*s.NoiseDB + offsetDB)
			}
			readings[i].Sensor, readings[i].LevelDB = s.Name, readings[i].LevelDB+offsetDB
		}
		w.rng.Shuffle(len(readings), reflect.Swapper(readings))
		got := w.locate(t, Config{}, readings)
		for _, e := range want.Emitters {
			if e.XM, e.YM = move(e.XM, e.YM); len(got.Emitters) != len(want.Emitters) || nearestFixM(got, e) > 1e-3 {
				t.Errorf("seed %d: got %+v, want %+v among them", seed, got.Emitters, e)
			}
		}
	}
}

func TestLevelsSayWhatTheGeometryCannotDecide(t *testing.T) {
	for want, places := range map[string][][2]float64{
		"three places": {{0, 0}, {100, 0}, {100, 0.2}},
		"in a line":    {{0, 0}, {30, 0}, {55, 0}, {80, 0}, {100, 0}},
		"two places":   {{0, 0}, {100, 0}, {50, 90}},
	} {
		w := newOmniSite(1, 0, 0)
		for i, p := range places {
			w.sensors = append(w.sensors, Sensor{Name: fmt.Sprint(i), XM: p[0], YM: p[1]})
		}
		w = w.withFloors()
		r := w.locate(t, Config{}, w.read(Emitter{XM: 40, YM: 25}))
		said := r.Reason
		for _, e := range r.Emitters {
			said += e.Doubt
			if want == "in a line" && math.Sqrt(e.CovM2[2]) < 20 {
				t.Errorf("the ellipse of %+v does not reach both sides", e)
			}
		}
		if !strings.Contains(said, want) {
			t.Errorf("got %+v, want words on %q", r, want)
		}
	}
}

func TestLevelsAtTheLimitsGiveNumbers(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	pick := func(from ...float64) float64 { return from[rng.IntN(len(from))] }
	for range 60 {
		var w omniSite
		var readings []rss.Reading
		for i := range 1 + rng.IntN(7) {
			s := Sensor{Name: fmt.Sprint(i), XM: pick(0, 0, 1, 50, 1e8), YM: pick(0, 1e-9, 70, -1e8)}
			if rng.IntN(2) == 0 {
				s.NoiseDB = new(pick(-300, -70, 300))
			}
			w.sensors, readings = append(w.sensors, s), append(readings, rss.Reading{Sensor: s.Name, LevelDB: pick(-300, -60, -50, 300)})
		}
		cfg := Config{Exponent: pick(0, 1, 8), Area: []Area{{}, {X1M: 1e-6, Y1M: 1e8}}[rng.IntN(2)]}
		if text := fmt.Sprint(w.locate(t, cfg, readings)); strings.Contains(text, "NaN") || strings.Contains(text, "Inf") {
			t.Fatalf("%+v %+v gave %s", w.sensors, readings, text)
		}
	}
}

func TestRepeatedLevelsAverage(t *testing.T) {
	w, e := newOmniSite(1, 3, 3).withFloors(), Emitter{XM: 31, YM: 62}
	w.shadowingDB = 4 // drawn anew for each row, like fading
	var readings []rss.Reading
	for range 200 {
		readings = append(readings, w.read(e)...)
	}
	if r := w.locate(t, Config{}, readings); len(r.Emitters) != 1 || nearestFixM(r, e) > 2 {
		t.Errorf("got %+v", r.Emitters)
	}
}

func TestLevelsTrackAWalker(t *testing.T) {
	w := newOmniSite(1, 3, 3).withFloors()
	w.shadowingDB = 1
	tracker, err := NewTracker(Config{})
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range w.sensors {
		if err := tracker.SetSensor(s); err != nil {
			t.Fatal(err)
		}
	}
	for second := range 30 {
		e := Emitter{XM: 20 + 1.5*float64(second), YM: 30}
		for _, r := range w.read(e) {
			r.TimeS = float64(second)
			if err := tracker.Add(r); err != nil {
				t.Fatal(err)
			}
		}
		if r := tracker.Step(float64(second)); second > 3 && (len(r.Emitters) != 1 || r.Emitters[0].ID != 1 || nearestFixM(r, e) > 7) {
			t.Fatalf("at %d s got %+v, want %+v", second, r.Emitters, e)
		}
	}
}

func BenchmarkLocateByLevel(b *testing.B) {
	w := newOmniSite(1, 4, 3).withFloors()
	w.shadowingDB = 6
	readings := w.read(Emitter{XM: 31, YM: 62})
	for b.Loop() {
		w.locate(b, Config{}, readings)
	}
}
