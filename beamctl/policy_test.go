package beamctl

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/beamscout/beamscout/internal/scenario"
	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

const testHz = 2.44e9

func array(elements int) solver.Sensor {
	return solver.Sensor{Name: "a", Array: phasedarray.ULA{Elements: elements, SpacingM: phasedarray.WavelengthM(testHz) / 2}}
}

// loop closes a policy on a world and a tracker.
type loop struct {
	Request
	tb     testing.TB
	world  *scenario.World
	policy Policy
	slot   int
	reuse  bool
}

func newLoop(tb testing.TB, policy, name string, change func(*scenario.Scenario)) *loop {
	tb.Helper()
	sc, err := scenario.Load(name)
	must(tb, err)
	change(&sc)
	l := &loop{tb: tb, Request: Request{FreqHz: testHz, Samples: sc.Samples}}
	l.world, err = sc.Draw(1)
	must(tb, err)
	l.policy, err = New(policy, 1)
	must(tb, err)
	l.Tracker, err = solver.NewTracker(sc.Config())
	must(tb, err)
	l.Sensors = l.world.Sensors()
	for _, s := range l.Sensors {
		must(tb, l.Tracker.SetSensor(s))
	}
	return l
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// run asks for beams so many times, and returns them all by sensor.
func (l *loop) run(times int) [][]phasedarray.Weights {
	all := make([][]phasedarray.Weights, len(l.Sensors))
	for range times {
		beams := l.policy.Next(l.Request)
		if l.reuse {
			l.Reuse = beams
		}
		for ahead := range l.slots() {
			timeS := float64(l.slot) * l.world.SlotS
			for i, s := range l.Sensors {
				w := beams[i][ahead]
				all[i] = append(all[i], w.Clone())
				must(l.tb, l.Tracker.Add(rss.Reading{
					Sensor: s.Name, TimeS: timeS, FreqHz: testHz, Samples: l.Samples, Weights: w,
					LevelDB: 10 * math.Log10(l.world.DrawPower(i, w, timeS)),
				}))
			}
			l.Tracker.Step(timeS)
			l.slot++
		}
	}
	return all
}

func TestBeamsAreRealisableAndRepeatable(t *testing.T) {
	hardware := []struct {
		scenario          string
		sensors, elements int
		shifter           phasedarray.Shifter
	}{
		{"paper", 20, 8, phasedarray.Shifter{PhaseBits: 1}}, // two teams
		{"paper", 1, 2, phasedarray.Shifter{}},
		{"paper", 3, 1, phasedarray.Shifter{}},
		{"walkers", 4, 5, phasedarray.Shifter{PhaseBits: 6, GainRangeDB: 31, GainStepDB: 0.5}},
		{"walkers", 1, 8, phasedarray.Shifter{PhaseBits: 2}},
	}
	for _, name := range Names() {
		for _, h := range hardware {
			run := func(reuse bool) [][]phasedarray.Weights {
				l := newLoop(t, name, h.scenario, func(sc *scenario.Scenario) { sc.Sensors.Count, sc.Sensors.Elements = h.sensors, h.elements })
				for i := range l.Sensors {
					l.Sensors[i].Shifter = h.shifter
				}
				l.Slots, l.reuse = 3, reuse
				return l.run(5)
			}
			beams := run(false)
			if !reflect.DeepEqual(beams, run(false)) {
				t.Errorf("%s on %+v: the same seed gave other beams", name, h)
			}
			if fmt.Sprint(beams) != fmt.Sprint(run(true)) {
				t.Errorf("%s on %+v: the same seed gave other beams in reused memory", name, h)
			}
			for _, w := range slices.Concat(beams...) {
				if h.elements == 1 && len(w.PhasesDeg) == 0 {
					continue
				}
				if len(w.PhasesDeg) != h.elements || !reflect.DeepEqual(w, h.shifter.Quantize(phasedarray.Weights{}, w)) {
					t.Fatalf("%s on %+v: cannot set %v", name, h, w)
				}
			}
		}
	}
}

func TestPoliciesNeedNoTrackerAndKeepNoMemoryOfTheirCallers(t *testing.T) {
	for _, name := range Names() {
		run := func(scribble bool) (seen []phasedarray.Weights) {
			p, err := New(name, 1)
			must(t, err)
			for turn := range 40 {
				w := p.Next(Request{Sensors: []solver.Sensor{array(4 + turn/20)}, FreqHz: testHz})[0][0]
				if seen = append(seen, w.Clone()); scribble {
					clear(w.PhasesDeg)
				}
			}
			return seen
		}
		if !reflect.DeepEqual(run(false), run(true)) {
			t.Errorf("%s shares its beams' memory", name)
		}
	}
}

func TestUnknownPolicyListsTheKnown(t *testing.T) {
	if _, err := New("swept", 0); err == nil || !strings.Contains(err.Error(), "sweep") {
		t.Errorf("got %v", err)
	}
}

func TestSweepSpansAllThatAnArrayCanTell(t *testing.T) {
	for elements := 2; elements <= 16; elements++ {
		n := 2*elements - 1
		var lags []float64
		for _, w := range new(sweep).Next(Request{Sensors: []solver.Sensor{array(elements)}, FreqHz: testHz, Slots: n})[0] {
			lags = w.AppendLags(lags)
		}
		if cond := mat.Cond(mat.NewDense(n, n, lags), 2); cond > float64(elements) {
			t.Errorf("%d elements: condition number %g", elements, cond)
		}
	}
}

func TestOmniIsFlat(t *testing.T) {
	s := array(8)
	for gainRangeDB, step := range map[float64]float64{0: 0.25, 60: 0.01} { // a chirp is flat only at M points
		s.Shifter.GainRangeDB = gainRangeDB
		for sine := -1.0; sine < 1; sine += step {
			if gain := s.Array.Gain(s.Shifter.Quantize(phasedarray.Weights{}, flattest(s)), testHz, math.Asin(sine)*180/math.Pi); math.Abs(gain-1) > 0.02 {
				t.Fatalf("%g dB of attenuation: gain %g at sine %g", gainRangeDB, gain, sine)
			}
		}
	}
}

func towards(s solver.Sensor, w phasedarray.Weights, e solver.Emitter) float64 {
	return s.Array.Gain(w, testHz, math.Atan2(e.XM-s.XM, e.YM-s.YM)*180/math.Pi-s.HeadingDeg)
}

func TestPaperMatchesOneBeamABlock(t *testing.T) {
	l := newLoop(t, "paper", "paper", func(sc *scenario.Scenario) { sc.Emitters[0].Count = 1 })
	for i, beams := range l.run(13) {
		for _, slot := range []int{6, 12} {
			if gain := towards(l.Sensors[i], beams[slot], l.world.Truth(0)[0]); gain < 7.99 {
				t.Errorf("sensor %d, slot %d: gain %g towards the emitter", i, slot, gain)
			}
		}
	}
}

func TestSpanHoldsWhatWasAdded(t *testing.T) {
	s := array(8)
	sp := newSpan([]solver.Sensor{s}, testHz, solver.Result{Exponent: 2})
	held, across := newCandidate(s, s.Array.Steer(testHz, 30)), newCandidate(s, s.Array.Steer(testHz, -30))
	sp.forget()
	sp.add(0, held.taps)
	if again, other := sp.novelty(0, held.taps), sp.novelty(0, across.taps); again > 0.01 || other < 0.9 {
		t.Errorf("novelty %g for the same beam and %g for its mirror", again, other)
	}
}

func TestAdaptiveLooksEverywhereWithinItsWorstCase(t *testing.T) {
	for _, name := range []string{"paper", "walkers"} {
		l := newLoop(t, "adaptive", name, func(sc *scenario.Scenario) { sc.Emitters[0].Count = 1 })
		const worst = discoveryEvery * 8
		beams := l.run(2 * worst)[3]
		for deg := -90.0; deg <= 90; deg += 0.5 {
			last := -1
			for slot, w := range beams {
				if l.Sensors[3].Array.Gain(w, testHz, deg) >= 0.4*8 {
					last = slot
				}
				if slot-last >= worst {
					t.Fatalf("%s: no beam towards %g degrees in slots %d to %d", name, deg, last+1, slot)
				}
			}
		}
	}
}

func TestAdaptiveLooksAtTheUnknownAndAwayFromTheLoud(t *testing.T) {
	s := array(8)
	wave := func(deg, power float64) []float64 {
		basis, psi := []float64{power}, math.Pi*math.Sin(deg*math.Pi/180)
		for l := 1.0; l < 8; l++ {
			basis = append(basis, power*math.Cos(l*psi), power*math.Sin(l*psi))
		}
		return basis
	}
	belief := solver.Belief{Cov: mat.NewSymDense(1, []float64{1}), Worth: []float64{1}, Views: map[string]solver.View{
		s.Name: {Noise: 1, Mean: wave(21, 10), Jacobian: mat.NewDense(15, 1, wave(0, 0.01))},
	}}
	var p adaptive
	p.design.load(belief, Request{Sensors: []solver.Sensor{s}, Samples: 256}, []int{0})
	w := p.choose(s, testHz)
	// A beam steered at the unknown has its first side lobe, of gain 0.42, on the loud one.
	if unknown, loud := s.Array.Gain(w, testHz, 0), s.Array.Gain(w, testHz, 21); unknown < 6 || loud > 0.1 {
		t.Errorf("gain %g towards the unknown and %g towards the loud", unknown, loud)
	}
}

func TestGaugeForetellsTheFallInVariance(t *testing.T) {
	l := newLoop(t, "adaptive", "paper", func(*scenario.Scenario) {})
	l.run(8)
	var p adaptive
	d, s := &p.design, l.Sensors[1]
	d.load(l.Tracker.Belief(), l.Request, []int{0, 1})
	g, start := d.gauge(s.Name), newCandidate(s, s.Array.Steer(testHz, 20))
	beam := p.refine(g, s, start)
	if !floats.EqualApprox(beam.lags, beam.weights.AppendLags(nil), 1e-9) || g.value(beam.lags) <= g.value(start.lags) {
		t.Errorf("refining gave lags %v for %v", beam.lags, beam.weights)
	}
	before := mat.Trace(&d.cov)
	d.observe(g, beam.lags)
	if fall := before - mat.Trace(&d.cov); math.Abs(fall/g.value(beam.lags)-1) > 1e-6 {
		t.Errorf("the trace fell by %g, not %g", fall, g.value(beam.lags))
	}
}

// BenchmarkNext times one slot's beams for all sensors, the belief included.
func BenchmarkNext(b *testing.B) {
	for _, name := range []string{"paper", "walkers"} {
		for _, sensors := range []int{1, 10, 200} {
			b.Run(fmt.Sprintf("%s/%d", name, sensors), func(b *testing.B) {
				l := newLoop(b, "adaptive", name, func(sc *scenario.Scenario) { sc.Sensors.Count = sensors })
				l.run(32)
				b.ReportAllocs()
				for b.Loop() {
					l.policy.Next(l.Request)
				}
			})
		}
	}
}
