package solver_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/beamscout/beamscout/internal/testenv"
	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

func TestFieldFindsEmittersThroughShadowing(t *testing.T) {
	for seed := range uint64(4) {
		s := newArrayScene(seed, 10, 1+int(seed))
		r := s.locate(t, sceneConfig(), s.sweep())
		wantFixes(t, r, s.emitters, 1.5)
		if r.Reason != "" || r.Emitters[0].Doubt != "" {
			t.Errorf("a good geometry is doubted: %+v", r)
		}
	}
}

func TestFieldEllipsesHoldTheTruth(t *testing.T) {
	testenv.Slow(t)
	inside, halfInside, n := 0, 0, 0
	for seed := range uint64(40) {
		s := newArrayScene(seed, 6, 1+int(seed%2))
		r := s.locate(t, sceneConfig(), s.sweep())
		for _, e := range s.emitters {
			fix, _ := closestTo(e, r.Emitters)
			if n++; inEllipse(fix, e) {
				inside++
			}
			if fix.CovM2 = [3]float64{fix.CovM2[0] / 9, fix.CovM2[1] / 9, fix.CovM2[2] / 9}; inEllipse(fix, e) {
				halfInside++
			}
		}
	}
	// A true ellipse, shrunk to a third, holds 28%.
	if inside < n*85/100 || halfInside > n*65/100 {
		t.Errorf("of %d emitters, %d lie in their ellipses and %d in a third of them", n, inside, halfInside)
	}
}

func TestFieldFindsNothingInNoise(t *testing.T) {
	for seed := range uint64(40) {
		s := newArrayScene(seed, 6, 0)
		for i := range s.sensors[:seed%7] {
			s.sensors[i].NoiseDB = nil
		}
		if r := s.locate(t, sceneConfig(), s.sweep()); len(r.Emitters) > 0 || !strings.Contains(r.Reason, "noise") {
			t.Errorf("seed %d: %+v", seed, r)
		}
	}
}

func TestFieldEstimatesExponentAndFloors(t *testing.T) {
	s := newArrayScene(3, 12, 2)
	s.shadowingDB = 1
	for i := range s.sensors {
		s.sensors[i].NoiseDB = nil
	}
	s.emitters[0].PowerDB, s.emitters[1].PowerDB = -10, -10
	r := s.locate(t, solver.Config{}, s.sweep())
	wantFixes(t, r, s.emitters, 1.5)
	var floors []float64
	for _, db := range r.NoiseDB {
		floors = append(floors, db)
	}
	slices.Sort(floors)
	if math.Abs(r.Exponent-sceneExponent) > 0.25 || math.Abs(floors[6]-sceneNoiseDB) > 0.5 {
		t.Errorf("exponent %g, floors %v", r.Exponent, floors)
	}
}

func TestFieldIgnoresWhatShouldNotMatter(t *testing.T) {
	type change func(sensors []solver.Sensor, readings []rss.Reading, want []solver.Emitter)
	move := func(to func(x, y float64) (float64, float64), turnDeg float64) change {
		return func(sensors []solver.Sensor, _ []rss.Reading, want []solver.Emitter) {
			for i := range sensors {
				sensors[i].XM, sensors[i].YM = to(sensors[i].XM, sensors[i].YM)
				sensors[i].HeadingDeg += turnDeg
			}
			for i := range want {
				want[i].XM, want[i].YM = to(want[i].XM, want[i].YM)
			}
		}
	}
	sin, cos := math.Sincos(37 * math.Pi / 180)
	for name, c := range map[string]struct {
		change
		withinM float64
	}{
		"shift": {move(func(x, y float64) (float64, float64) { return x + 412345, y - 4.5e6 }, 0), 1e-3},
		"turn":  {move(func(x, y float64) (float64, float64) { return x*cos + y*sin, y*cos - x*sin }, 37), 0.01},
		"order": {func(sensors []solver.Sensor, readings []rss.Reading, _ []solver.Emitter) {
			slices.Reverse(sensors)
			rand.New(rand.NewPCG(1, 2)).Shuffle(len(readings), reflect.Swapper(readings))
		}, 0},
		"names": {func(sensors []solver.Sensor, readings []rss.Reading, _ []solver.Emitter) {
			rename := func(old string) string { return fmt.Sprint('z' - old[1]) }
			for i := range sensors {
				sensors[i].Name = rename(sensors[i].Name)
			}
			for i := range readings {
				readings[i].Sensor = rename(readings[i].Sensor)
			}
		}, 0},
		"offset": {func(sensors []solver.Sensor, readings []rss.Reading, _ []solver.Emitter) {
			for i := range sensors {
				sensors[i].NoiseDB = new(sceneNoiseDB - 43.5)
			}
			for i := range readings {
				readings[i].LevelDB -= 43.5
			}
		}, 1e-3},
	} {
		t.Run(name, func(t *testing.T) {
			for seed := range uint64(2) {
				s := newArrayScene(seed, 8, 3)
				readings := s.sweep()
				want := s.locate(t, solver.Config{}, readings).Emitters
				if len(want) != 3 {
					t.Fatalf("got %+v", want)
				}
				c.change(s.sensors, readings, want)
				wantFixes(t, s.locate(t, solver.Config{}, readings), want, c.withinM)
			}
		})
	}
}

func TestFieldSaysWhenGeometryCannotDecide(t *testing.T) {
	for name, c := range map[string]struct {
		sensors [][3]float64
		x, y    float64
		want    string
	}{
		"one sensor":    {[][3]float64{{50, 50, 0}}, 60, 80, "one sensor"},
		"mirror":        {[][3]float64{{20, 50, 0}, {50, 50, 0}, {80, 50, 180}}, 60, 80, "front from back"},
		"along the row": {[][3]float64{{10, 50, 90}, {14, 50, 60}, {18, 50, 130}}, 80, 50, "parallel"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newArrayScene(1, 0, 0)
			s.emitters = []solver.Emitter{{XM: c.x, YM: c.y}}
			for _, at := range c.sensors {
				s.place(at[0], at[1], at[2])
			}
			r := s.locate(t, sceneConfig(), s.sweep())
			if !strings.Contains(r.Reason, c.want) || len(r.Emitters) != min(len(c.sensors)-1, 1) {
				t.Fatalf("got %+v, want a reason with %q", r, c.want)
			}
			for _, fix := range r.Emitters {
				if !strings.Contains(fix.Doubt, c.want) || !inEllipse(fix, s.emitters[0]) {
					t.Errorf("fix %+v is too sure of itself", fix)
				}
			}
		})
	}
}

func TestAnAreaDecidesTheMirror(t *testing.T) {
	s := newArrayScene(1, 0, 1)
	s.place(10, 0, 0)
	s.place(90, 0, 0)
	r := s.locate(t, sceneConfig(), s.sweep())
	if wantFixes(t, r, s.emitters, 1); r.Emitters[0].Doubt != "" {
		t.Errorf("got %+v", r)
	}
}

func TestAnEmitterBeyondTheSensors(t *testing.T) {
	s := newArrayScene(2, 8, 1)
	s.emitters = append(s.emitters, solver.Emitter{XM: 190, YM: 30, PowerDB: 12})
	readings := s.sweep()
	wantFixes(t, s.locate(t, solver.Config{}, readings), s.emitters, 5)
	r := s.locate(t, sceneConfig(), readings)
	if wantFixes(t, r, s.emitters[:1], 1); !strings.Contains(r.Reason, "outside the area") {
		t.Errorf("got %+v", r)
	}
}

func TestRepeatedSweepsMakeNoGhostsOfElementErrors(t *testing.T) {
	s := newArrayScene(5, 6, 2)
	var readings []rss.Reading
	for range 20 {
		readings = append(readings, s.sweep()...)
	}
	r := s.locate(t, sceneConfig(), readings)
	wantFixes(t, r, s.emitters, 1)
	for _, e := range s.emitters {
		if fix, _ := closestTo(e, r.Emitters); !inEllipse(fix, e) {
			t.Errorf("%+v is outside the ellipse of %+v", e, fix)
		}
	}
}

func TestFieldSurvivesAbsurdReadings(t *testing.T) {
	for seed := range uint64(60) {
		s := newArrayScene(seed, 1+int(seed%4), 1)
		pick := func(values ...float64) float64 { return values[s.rng.IntN(len(values))] }
		for i := range s.sensors[:s.rng.IntN(len(s.sensors)+1)] {
			s.sensors[i].XM, s.sensors[i].YM = pick(0, 1e-9, 9e7), pick(0, 50)
			s.sensors[i].NoiseDB, s.sensors[i].Array.SpacingM = new(pick(-300, 0, 300)), pick(1e-9, 0.06, 1e6)
		}
		tracker := s.tracker(t)
		var all []rss.Reading
		results := make([]solver.Result, 0, 9)
		for slot := range 8 {
			readings := s.slot(slot)
			for i := range readings {
				r := &readings[i]
				r.LevelDB, r.TimeS, r.Samples = pick(-300, 300, -40, -41), pick(r.TimeS, r.TimeS, 0, 1e18, -1e300), int(pick(0, 1, 1e15))
				if seed%5 == 0 {
					r.Weights = phasedarray.Weights{}
				}
			}
			all = append(all, readings...)
			results = append(results, stepWith(t, tracker, slot, readings))
			tracker.Belief()
		}
		for _, r := range append(results, s.locate(t, solver.Config{}, all)) {
			if text := fmt.Sprint(r); strings.Contains(text, "NaN") || strings.Contains(text, "Inf") {
				t.Fatalf("seed %d: %s", seed, text)
			}
		}
	}
}

func TestBearingsOfOneArray(t *testing.T) {
	s := newArrayScene(1, 0, 0)
	s.shadowingDB = 0
	s.place(0, 0, 350)
	s.emitters = []solver.Emitter{{XM: 20, YM: 20}, {XM: -30, YM: 40}}
	tracker := s.tracker(t)
	var readings []rss.Reading
	for slot := range 16 {
		readings = append(readings, s.slot(slot)...)
		stepWith(t, tracker, slot, readings[slot:])
	}
	solved, err := solver.Bearings(solver.Config{}, s.sensors[0], readings)
	if err != nil {
		t.Fatal(err)
	}
	for _, got := range [][]solver.Bearing{solved, tracker.Bearings("n0")} {
		if len(got) != 2 {
			t.Fatalf("got %+v", got)
		}
		for i, want := range []solver.Bearing{{BearingDeg: 45, MirrorDeg: 115, PowerDB: -39.2}, {BearingDeg: 323.13, MirrorDeg: 196.87, PowerDB: -45.9}} {
			b := got[i]
			if math.Abs(b.BearingDeg-want.BearingDeg) > 2*b.SigmaDeg || b.SigmaDeg > 1.5 || math.Abs(b.MirrorDeg-want.MirrorDeg) > 2*b.SigmaDeg || math.Abs(b.PowerDB-want.PowerDB) > 0.5 {
				t.Errorf("got %+v, want %+v", b, want)
			}
		}
	}
}

// No one of three like emitters explains enough to pay for itself.
func TestALoneArrayAmongSeveralEmittersGivesABearing(t *testing.T) {
	for seed := range uint64(20) {
		s := newArrayScene(seed, 1, 3)
		if got, err := solver.Bearings(solver.Config{}, s.sensors[0], s.sweep()); err != nil || len(got) == 0 {
			t.Errorf("seed %d: %v, %v", seed, got, err)
		}
	}
}
