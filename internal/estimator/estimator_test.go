package estimator

import (
	"math"
	"strings"
	"testing"

	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

func threeArrays(t *testing.T) *Estimator {
	t.Helper()
	e, err := New(solver.Config{})
	if err != nil {
		t.Fatal(err)
	}
	array := phasedarray.ULA{Elements: 8, SpacingM: 0.06}
	for _, s := range []solver.Sensor{{Name: "a", HeadingDeg: 45}, {Name: "b", XM: 100, HeadingDeg: 315}, {Name: "c", XM: 50, YM: 100, HeadingDeg: 180}} {
		s.Array = array
		if err := e.SetSensor(s); err != nil {
			t.Fatal(err)
		}
	}
	return e
}

func TestEachFrequencyIsSolvedByItself(t *testing.T) {
	e := threeArrays(t)
	channels := [][3]float64{{2.41e9, 30, 40}, {2.46e9, 70, 25}}
	var estimates []Estimate
	for slot := range 24 {
		for _, s := range e.Sensors() {
			for _, c := range channels {
				dx, dy := c[1]-s.XM, c[2]-s.YM
				beam := s.Array.Steer(c[0], float64(slot*7%15*10-70))
				power := s.Array.Gain(beam, c[0], math.Atan2(dx, dy)*180/math.Pi-s.HeadingDeg)/(dx*dx+dy*dy) + 1e-5
				if err := e.Add(rss.Reading{Sensor: s.Name, TimeS: float64(slot), FreqHz: c[0], Weights: beam, LevelDB: 10 * math.Log10(power)}); err != nil {
					t.Fatal(err)
				}
			}
		}
		estimates = e.Step(float64(slot))
	}
	for i, c := range channels {
		got := estimates[i]
		if got.FreqHz != c[0] || len(got.Emitters) != 1 || math.Hypot(got.Emitters[0].XM-c[1], got.Emitters[0].YM-c[2]) > 0.2 {
			t.Errorf("got %+v, want one emitter as in %v", got, c)
		}
	}
	for _, s := range e.Sensors() {
		e.RemoveSensor(s.Name)
	}
	if left := e.Step(24); len(left) > 0 {
		t.Errorf("with no sensors: %+v", left)
	}
}

func TestFrequenciesAreBounded(t *testing.T) {
	e := threeArrays(t)
	for i := range MaxFrequencies + 1 {
		err := e.Add(rss.Reading{Sensor: "a", FreqHz: 1e9 + float64(i)})
		if (err != nil) != (i == MaxFrequencies) || err != nil && !strings.Contains(err.Error(), "freq_hz") {
			t.Fatalf("frequency %d: %v", i, err)
		}
	}
}
