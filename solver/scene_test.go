package solver_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

const (
	sceneHz       = 2.44e9
	sceneExponent = 2.7
	sceneNoiseDB  = -56.0
	sceneSamples  = 4096
	sceneSlotS    = 0.05
)

// arrayScene makes readings of arrays with element errors, through shadowing.
type arrayScene struct {
	rng      *rand.Rand
	sensors  []solver.Sensor
	emitters []solver.Emitter
	// onAir, if set, says whether an emitter sends in a slot.
	onAir       func(emitter, slot int) bool
	shadowingDB float64
	shadowDB    map[[2]int]float64
	errorsDeg   map[[2]int]float64
}

func sceneConfig() solver.Config {
	return solver.Config{Area: solver.Area{X1M: 100, Y1M: 100}, Exponent: sceneExponent}
}

// newArrayScene spreads sensors and emitters over 100 m by 100 m.
func newArrayScene(seed uint64, sensors, emitters int) *arrayScene {
	s := &arrayScene{rng: rand.New(rand.NewPCG(seed, 1)), shadowingDB: 4, shadowDB: map[[2]int]float64{}, errorsDeg: map[[2]int]float64{}}
	for len(s.emitters) < emitters {
		e := solver.Emitter{XM: 10 + 80*s.rng.Float64(), YM: 10 + 80*s.rng.Float64(), PowerDB: 6*s.rng.Float64() - 3}
		if _, d := closestTo(e, s.emitters); d > 15 {
			s.emitters = append(s.emitters, e)
		}
	}
	for len(s.sensors) < sensors {
		at := solver.Emitter{XM: 100 * s.rng.Float64(), YM: 100 * s.rng.Float64()}
		if _, d := closestTo(at, s.emitters); d > 4 {
			s.place(at.XM, at.YM, 360*s.rng.Float64())
		}
	}
	return s
}

func (s *arrayScene) place(xM, yM, headingDeg float64) {
	s.sensors = append(s.sensors, solver.Sensor{
		Name: fmt.Sprint("n", len(s.sensors)), XM: xM, YM: yM, HeadingDeg: headingDeg, NoiseDB: new(sceneNoiseDB),
		Array: phasedarray.ULA{Elements: 8, SpacingM: phasedarray.WavelengthM(sceneHz) / 2},
	})
}

func (s *arrayScene) truth(slot int) (emitters []solver.Emitter) {
	for _, e := range s.emitters {
		e.XM, e.YM = e.XM+e.VXMps*sceneSlotS*float64(slot), e.YM+e.VYMps*sceneSlotS*float64(slot)
		emitters = append(emitters, e)
	}
	return emitters
}

// lasting returns the same normal number whenever it is asked for the same key.
func (s *arrayScene) lasting(drawn map[[2]int]float64, a, b int) float64 {
	if _, ok := drawn[[2]int{a, b}]; !ok {
		drawn[[2]int{a, b}] = s.rng.NormFloat64()
	}
	return drawn[[2]int{a, b}]
}

// slot returns each sensor's reading through the next of 16 interleaved beams.
func (s *arrayScene) slot(slot int) (readings []rss.Reading) {
	for i, sensor := range s.sensors {
		sine := (2*float64((slot*7+i)%16)+1)/16 - 1
		beam := sensor.Array.Steer(sceneHz, math.Asin(sine)*180/math.Pi)
		applied := beam.Clone()
		for m := range applied.PhasesDeg {
			applied.PhasesDeg[m] += 2 * s.lasting(s.errorsDeg, i, m)
		}
		power := math.Pow(10, sceneNoiseDB/10)
		for k, e := range s.truth(slot) {
			if s.onAir == nil || s.onAir(k, slot) {
				dx, dy := e.XM-sensor.XM, e.YM-sensor.YM
				gain := sensor.Array.Gain(applied, sceneHz, math.Atan2(dx, dy)*180/math.Pi-sensor.HeadingDeg)
				power += gain * math.Pow(10, (e.PowerDB+s.shadowingDB*s.lasting(s.shadowDB, i, k))/10) * math.Pow(max(math.Hypot(dx, dy), 1), -sceneExponent)
			}
		}
		power *= 1 + s.rng.NormFloat64()/math.Sqrt(sceneSamples)
		readings = append(readings, rss.Reading{
			Sensor: sensor.Name, Slot: int64(slot), TimeS: sceneSlotS * float64(slot), FreqHz: sceneHz,
			Samples: sceneSamples, Weights: beam, LevelDB: 10 * math.Log10(power),
		})
	}
	return readings
}

func (s *arrayScene) sweep() (readings []rss.Reading) {
	for slot := range 16 {
		readings = append(readings, s.slot(slot)...)
	}
	return readings
}

func (s *arrayScene) locate(tb testing.TB, cfg solver.Config, readings []rss.Reading) solver.Result {
	tb.Helper()
	r, err := solver.Locate(cfg, s.sensors, readings)
	if err != nil {
		tb.Fatal(err)
	}
	return r
}

func (s *arrayScene) tracker(tb testing.TB) *solver.Tracker {
	tb.Helper()
	t, err := solver.NewTracker(sceneConfig())
	if err != nil {
		tb.Fatal(err)
	}
	for _, sensor := range s.sensors {
		if err := t.SetSensor(sensor); err != nil {
			tb.Fatal(err)
		}
	}
	return t
}

func stepWith(tb testing.TB, t *solver.Tracker, slot int, readings []rss.Reading) solver.Result {
	tb.Helper()
	for _, r := range readings {
		if err := t.Add(r); err != nil {
			tb.Fatal(err)
		}
	}
	return t.Step(sceneSlotS * float64(slot))
}

func closestTo(to solver.Emitter, list []solver.Emitter) (closest solver.Emitter, distanceM float64) {
	distanceM = math.Inf(1)
	for _, e := range list {
		if d := math.Hypot(e.XM-to.XM, e.YM-to.YM); d < distanceM {
			closest, distanceM = e, d
		}
	}
	return closest, distanceM
}

// wantFixes fails unless there is one fix for each emitter, within a distance.
func wantFixes(tb testing.TB, got solver.Result, want []solver.Emitter, withinM float64) {
	tb.Helper()
	if len(got.Emitters) != len(want) {
		tb.Fatalf("got %+v, want %+v", got, want)
	}
	for _, e := range want {
		if fix, d := closestTo(e, got.Emitters); d > withinM {
			tb.Fatalf("fix %+v is %g m from %+v", fix, d, e)
		}
	}
}

func inEllipse(fix, truth solver.Emitter) bool {
	c, dx, dy := fix.CovM2, truth.XM-fix.XM, truth.YM-fix.YM
	return (c[2]*dx*dx-2*c[1]*dx*dy+c[0]*dy*dy)/(c[0]*c[2]-c[1]*c[1]) <= 5.991
}
