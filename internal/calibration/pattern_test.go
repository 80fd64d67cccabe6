package calibration

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

const testFreqHz = 2.44e9

// lobed is an antenna whose 24 named beams are random weights of a ring of
// elements, so that each has many lobes.
type lobed struct {
	phases [24][7]float64
	rng    *rand.Rand
}

func newLobed() *lobed {
	a := &lobed{rng: rand.New(rand.NewPCG(1, 2))}
	for b := range a.phases {
		for m := range a.phases[b] {
			a.phases[b][m] = 2 * math.Pi * a.rng.Float64()
		}
	}
	return a
}

// wave is what arrives at a sensor.
type wave struct{ bearingDeg, powerDB float64 }

func (a *lobed) read(s solver.Sensor, noiseDB, errorDB float64, waves ...wave) []rss.Reading {
	var readings []rss.Reading
	for b, phases := range a.phases {
		power := fromDB(noiseDB)
		for _, w := range waves {
			var re, im float64
			for m, phase := range phases {
				sin, cos := math.Sincos(phase + 3.5*math.Cos((w.bearingDeg-s.HeadingDeg)*radPerDeg-2*math.Pi*float64(m)/7))
				re, im = re+cos, im+sin
			}
			power += fromDB(w.powerDB) * ((re*re+im*im)/7 + 0.02)
		}
		readings = append(readings, rss.Reading{Sensor: s.Name, Beam: fmt.Sprint("b", b), LevelDB: toDB(power) + errorDB*a.rng.NormFloat64()})
	}
	return readings
}

// measure turns the antenna from one angle to another in steps of 3 degrees,
// and loses a few readings.
func (a *lobed) measure(t *testing.T, fromDeg, toDeg float64) (*Antenna, []solver.Sensor, []Turn) {
	t.Helper()
	sensors := []solver.Sensor{{Name: "bench", HeadingDeg: 200}}
	var turns []Turn
	for deg := fromDeg + 200; deg <= toDeg+200; deg += 3 {
		turns = append(turns, Turn{BearingDeg: deg, Readings: a.read(sensors[0], -200, 0.02, wave{deg, -30})})
	}
	turns[7].Readings = turns[7].Readings[2:]
	antennas, err := LearnPatterns(sensors, turns)
	if err != nil {
		t.Fatal(err)
	}
	return antennas[0], sensors, turns
}

func TestPatternSlopesMatchNumericalOnes(t *testing.T) {
	a, _, _ := newLobed().measure(t, -90, 90)
	at := func(angle float64) (gain, slope []float64) {
		gain, slope = make([]float64, 24), make([]float64, 24)
		a.Gains(angle, gain, slope)
		return gain, slope
	}
	const h = 1e-7
	for angle := -7.0; angle < 7; angle += 0.013 {
		before, _ := at(angle - h)
		after, _ := at(angle + h)
		_, slope := at(angle)
		for b := range slope {
			if want := (after[b] - before[b]) / (2 * h); math.Abs(slope[b]-want) > 1e-3 {
				t.Fatalf("beam %d at %g rad has slope %g, want %g", b, angle, slope[b], want)
			}
		}
	}
}

func TestPatternsGiveBearings(t *testing.T) {
	antenna := newLobed()
	a, _, _ := antenna.measure(t, -180, 180)
	s := solver.Sensor{Name: "roof", HeadingDeg: 77, Patterns: a}
	for name, c := range map[string]struct {
		noiseDB float64
		waves   []wave
	}{
		"between the steps": {-200, []wave{{13.4, -50}}},
		"at the seam":       {-200, []wave{{256, -50}}},
		"near the floor":    {-50, []wave{{301.3, -50}}},
		"two":               {-70, []wave{{100.7, -50}, {181, -54}}},
		"none":              {-70, nil},
	} {
		found, err := solver.Bearings(solver.Config{}, s, antenna.read(s, c.noiseDB, 0.1, c.waves...))
		if err != nil || len(found) != len(c.waves) {
			t.Errorf("%s: got %+v, %v", name, found, err)
			continue
		}
		for i, w := range c.waves {
			if b := found[i]; math.Abs(b.BearingDeg-w.bearingDeg) > 0.4 || b.SigmaDeg > 1 || math.Abs(b.PowerDB-w.powerDB) > 1 || b.Mirrored {
				t.Errorf("%s: got %+v, want %+v", name, b, w)
			}
		}
	}
}

func TestNoiseSeldomGivesABearing(t *testing.T) {
	antenna := newLobed()
	a, _, _ := antenna.measure(t, -90, 90)
	s, alarms := solver.Sensor{Name: "roof", Patterns: a}, 0
	for range 200 {
		found, _ := solver.Bearings(solver.Config{}, s, antenna.read(s, -70, 1))
		alarms += len(found)
	}
	if alarms > 4 {
		t.Errorf("%d bearings in 200 solves of noise", alarms)
	}
}

func TestNamedBeamsLocate(t *testing.T) {
	antenna := newLobed()
	a, _, _ := antenna.measure(t, -180, 180)
	sensors := []solver.Sensor{{Name: "a", HeadingDeg: 20}, {Name: "b", XM: 100, HeadingDeg: 250}, {Name: "c", XM: 40, YM: 100}}
	for _, e := range []solver.Emitter{{XM: 62, YM: 37}, {XM: 15, YM: 70}} {
		var readings []rss.Reading
		for i := range sensors {
			s := &sensors[i]
			s.Patterns = a
			w := wave{math.Atan2(e.XM-s.XM, e.YM-s.YM) / radPerDeg, -2.7*rangeDB(*s, e.XM, e.YM) + 4*antenna.rng.NormFloat64()}
			readings = append(readings, antenna.read(*s, -70, 0.2, w)...)
		}
		r, err := solver.Locate(solver.Config{}, sensors, readings)
		if err != nil || len(r.Emitters) != 1 || math.Hypot(r.Emitters[0].XM-e.XM, r.Emitters[0].YM-e.YM) > 1 {
			t.Errorf("got %+v, %v; want %+v", r, err, e)
		}
	}
}

func TestPatternScoreIsOfAnglesHeldOut(t *testing.T) {
	_, sensors, turns := newLobed().measure(t, -90, 90)
	turns[30].BearingDeg += 1.4 // a fit that had seen this slip would hide it
	s, err := ScorePatterns(t.Context(), sensors, turns[26:35], func() {})
	if err != nil || s == nil || s.Trials != 9 || s.P90 < 1 {
		t.Errorf("got %+v, %v", s, err)
	}
	if _, err := LearnPatterns(sensors, turns[:3]); err == nil {
		t.Error("three angles made a pattern")
	}
}
