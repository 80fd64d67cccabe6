package solver_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

func walkingScene(seed uint64, sensors, emitters int) *arrayScene {
	s := newArrayScene(seed, sensors, emitters)
	for i := range s.emitters {
		e := &s.emitters[i]
		sin, cos := math.Sincos(math.Atan2(e.YM-50, e.XM-50) + 2)
		e.VXMps, e.VYMps = 1.5*cos, 1.5*sin
	}
	return s
}

func TestTracksKeepTheirIdsThroughLostAndLateReadings(t *testing.T) {
	s := walkingScene(1, 8, 2)
	tracker, twin := s.tracker(t), s.tracker(t)
	ids := map[int]int{}
	var late []rss.Reading
	for slot := range 100 {
		readings := slices.DeleteFunc(s.slot(slot), func(rss.Reading) bool { return s.rng.Float64() < 0.1 })
		readings, late = append(readings[2:], late...), readings[:2:2]
		r := stepWith(t, tracker, slot, readings)
		if again := stepWith(t, twin, slot, readings); !reflect.DeepEqual(r, again) {
			t.Fatalf("the same readings gave %+v and %+v", r, again)
		}
		if slot < 40 {
			continue
		}
		wantFixes(t, r, s.truth(slot), 1)
		for k, e := range s.truth(slot) {
			fix, _ := closestTo(e, r.Emitters)
			if id, seen := ids[k]; seen && id != fix.ID || math.Hypot(fix.VXMps-e.VXMps, fix.VYMps-e.VYMps) > 0.7 {
				t.Fatalf("slot %d: got %+v, want %+v with id %d", slot, fix, e, id)
			}
			ids[k] = fix.ID
		}
	}
}

func TestAResultOutlivesLaterSteps(t *testing.T) {
	s := walkingScene(1, 8, 2)
	tracker := s.tracker(t)
	var results []solver.Result
	var printed []string
	for slot := range 30 {
		r := stepWith(t, tracker, slot, s.slot(slot))
		results, printed = append(results, r), append(printed, fmt.Sprint(r))
	}
	wantFixes(t, results[29], s.truth(29), 1)
	for slot, r := range results {
		if fmt.Sprint(r) != printed[slot] {
			t.Fatalf("the result of slot %d changed from %s to %v", slot, printed[slot], r)
		}
	}
}

func TestBirthAndDeath(t *testing.T) {
	s := walkingScene(2, 10, 2)
	s.onAir = func(emitter, slot int) bool { return emitter == 0 || slot >= 50 && slot < 100 }
	tracker := s.tracker(t)
	for slot := range 150 {
		switch r := stepWith(t, tracker, slot, s.slot(slot)); {
		case slot >= 66 && slot < 100:
			wantFixes(t, r, s.truth(slot), 2)
		case slot >= 20 && slot < 50 || slot >= 106:
			wantFixes(t, r, s.truth(slot)[:1], 1)
		}
	}
}

func TestAnEmitterThatComesInBurstsIsHeldThroughItsPauses(t *testing.T) {
	s := newArrayScene(3, 8, 1)
	s.onAir = func(_, slot int) bool { return slot%70 < 25 }
	tracker := s.tracker(t)
	for slot := range 200 {
		r := stepWith(t, tracker, slot, s.slot(slot))
		if slot < 90 {
			continue
		}
		wantFixes(t, r, s.emitters, 3)
		if e := r.Emitters[0]; e.ID != 1 || slot%70 > 30 && !strings.Contains(e.Doubt, "off the air") {
			t.Fatalf("slot %d: %+v", slot, e)
		}
	}
}

func TestSensorsComeAndGo(t *testing.T) {
	s := walkingScene(4, 8, 2)
	tracker := s.tracker(t)
	for slot := range 130 {
		readings := s.slot(slot)
		switch {
		case slot < 10:
			readings = readings[:1]
		case slot < 50:
			readings = readings[:6]
		case slot == 50:
			tracker.RemoveSensor("n0")
			fallthrough
		default:
			readings = readings[2:] // n1 falls silent without a word
		}
		if r := stepWith(t, tracker, slot, readings); slot >= 40 {
			wantFixes(t, r, s.truth(slot), 1.5)
		}
	}
	if r := tracker.Step(60); len(r.Emitters) > 0 || r.Reason == "" {
		t.Errorf("long after the last reading: %+v", r)
	}
}

// However often a peer's own estimate comes back to it, its ellipse must not shrink.
func TestPeersDoNotCountTheirOwnEchoTwice(t *testing.T) {
	s := walkingScene(5, 5, 1)
	alone, echoed := s.tracker(t), s.tracker(t)
	var a, b solver.Result
	for slot := range 80 {
		readings := s.slot(slot)
		for n := range 4 {
			echoed.Hear(fmt.Sprint("peer", n), b)
		}
		a, b = stepWith(t, alone, slot, readings), stepWith(t, echoed, slot, readings)
	}
	wantFixes(t, b, s.truth(79), 1)
	if ratio := b.Emitters[0].CovM2[0] / a.Emitters[0].CovM2[0]; ratio < 0.8 {
		t.Errorf("the variance fell to %g of what the readings support", ratio)
	}
}

func TestPeersTakeABetterFixAndRefuseARumour(t *testing.T) {
	s := newArrayScene(6, 3, 1)
	tracker := s.tracker(t)
	precise := s.emitters[0]
	precise.CovM2 = [3]float64{1e-5, 0, 1e-5}
	rumour := solver.Emitter{XM: 100 - precise.XM, YM: 5, CovM2: precise.CovM2}
	var r solver.Result
	for slot := range 40 {
		tracker.Hear("peer", solver.Result{Emitters: []solver.Emitter{precise, rumour}})
		r = stepWith(t, tracker, slot, s.slot(slot))
	}
	wantFixes(t, r, s.emitters, 0.01)
}

// BenchmarkTrack shows how the time grows with sensors, and time and memory with slots.
func BenchmarkTrack(b *testing.B) {
	for _, c := range []struct {
		name           string
		sensors, slots int
	}{{"sensors=10", 10, 200}, {"sensors=100", 100, 200}, {"slots=100", 10, 100}, {"slots=1000", 10, 1000}} {
		b.Run(c.name, func(b *testing.B) {
			s := walkingScene(1, c.sensors, 3)
			var log [][]rss.Reading
			for slot := range c.slots {
				log = append(log, s.slot(slot))
			}
			b.ReportAllocs()
			for b.Loop() {
				tracker := s.tracker(b)
				for slot, readings := range log {
					stepWith(b, tracker, slot, readings)
				}
			}
		})
	}
}
