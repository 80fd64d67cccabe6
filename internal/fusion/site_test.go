package fusion

import (
	"log/slog"
	"math"
	"reflect"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/internal/fusion/store"
	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/solver"
	"github.com/beamscout/beamscout/uplink"
)

const slotTime = 50 * time.Millisecond

// bareSite is a site's loop without a server, for a test to drive.
func bareSite() *site {
	var cfg Config
	cfg.Beams.Policy = noPolicy
	s := newSite(newWorker(&cfg, Options{Solver: solver.Config{Exponent: 2, Window: 8}, Log: slog.New(slog.DiscardHandler)}, nil, nil), "default")
	s.duty = duty{freqsHz: []float64{testHz}, layout: store.Layout{Nodes: map[string]*uplink.Description{}}}
	for _, d := range corners(testHz) {
		s.duty.layout.Nodes[d.Sensor.Name] = &d
	}
	return s
}

// track runs three nodes whose slots and uptimes do not line up. Each batch goes through meddle.
func track(t *testing.T, meddle func(step int, d uplink.Description, b uplink.Batch) []uplink.Batch) (results []solver.Result) {
	synctest.Test(t, func(*testing.T) {
		s := bareSite()
		for step := range 30 {
			for i, d := range corners(testHz) {
				time.Sleep(slotTime / 4)
				upS := float64(1000*(i+1)) + time.Since(s.start).Seconds()
				r := hear(d.Sensor, int64(777*i+step+100), testHz, phasedarray.Weights{}, 40, 30)
				for _, b := range meddle(step, d, uplink.Batch{Run: "now", SentS: upS, Readings: []uplink.Stamped{{Reading: r, UptimeS: upS}}}) {
					s.arrive(store.Arrival{Node: d.Sensor.Name, Batch: b, At: time.Now()})
				}
			}
			time.Sleep(slotTime / 4)
			s.step(time.Now())
			results = append(results, s.channels[testHz].estimate.Result)
		}
	})
	return results
}

func TestLateDisorderedAndMisdatedReadingsNeverBendTheTracks(t *testing.T) {
	want := track(t, func(_ int, _ uplink.Description, b uplink.Batch) []uplink.Batch { return []uplink.Batch{b} })
	if last := want[len(want)-1].Emitters; len(last) != 1 || math.Hypot(last[0].XM-40, last[0].YM-30) > 1 {
		t.Fatalf("undisturbed, it found %+v", last)
	}
	// Each of these carries a reading of an emitter elsewhere.
	for name, c := range map[string]struct {
		spoil func(*uplink.Batch)
		bends bool
	}{
		"fresh":               {func(*uplink.Batch) {}, true},
		"waited in the queue": {func(b *uplink.Batch) { b.Readings[0].UptimeS -= 3 }, false},
		"held up on the link": {func(b *uplink.Batch) { b.Readings[0].UptimeS -= 3; b.SentS -= 3 }, false},
		"of an earlier run":   {func(b *uplink.Batch) { b.Run, b.Backlog = "before", true }, false},
		"out of order":        {func(b *uplink.Batch) { b.Readings[0].Slot -= 5 }, false},
		"repeated":            {func(b *uplink.Batch) { b.Readings[0].Slot-- }, false},
	} {
		got := track(t, func(step int, d uplink.Description, b uplink.Batch) []uplink.Batch {
			b.Readings[0].TimeS = []float64{0, 4e9, -1, 1e300}[step%4]
			if step != 15 {
				return []uplink.Batch{b}
			}
			ghost := b
			ghost.Readings = []uplink.Stamped{{Reading: hear(d.Sensor, b.Readings[0].Slot+1, testHz, phasedarray.Weights{}, 10, 20), UptimeS: b.SentS}}
			c.spoil(&ghost)
			return []uplink.Batch{b, ghost}
		})
		if bent := !sameTracks(got, want); bent != c.bends {
			t.Errorf("%s: bent the tracks: %v", name, bent)
		}
	}
}

// sameTracks allows for the clock's leak of a few milliseconds.
func sameTracks(a, b []solver.Result) bool {
	return slices.EqualFunc(a, b, func(p, q solver.Result) bool {
		return slices.EqualFunc(p.Emitters, q.Emitters, func(e, f solver.Emitter) bool { return e.ID == f.ID && math.Hypot(e.XM-f.XM, e.YM-f.YM) < 1e-4 })
	})
}

func TestANodeThatFloodsIsToldSoAndASilentOneLeaves(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, d := bareSite(), corners(testHz)[0]
		for slot := range int64(3 * maxReadingsPerS) {
			r := hear(d.Sensor, slot, testHz, phasedarray.Weights{}, 40, 30)
			s.arrive(store.Arrival{Node: "a", Batch: uplink.Batch{Readings: []uplink.Stamped{{Reading: r}}}, At: time.Now()})
		}
		problems := s.members["a"].problems(time.Now(), s.cfg)
		if s.channels[testHz].listeners["a"].slot != 2*maxReadingsPerS-1 || !hasProblem(problems, "readings-too-fast") {
			t.Errorf("got %+v", problems)
		}
		time.Sleep(leaveAfter + time.Second)
		if s.step(time.Now()); len(s.members)+len(s.channels) != 0 {
			t.Error("the silent node is still held")
		}
	})
}

func hasProblem(problems []hal.Problem, code string) bool {
	return slices.ContainsFunc(problems, func(p hal.Problem) bool { return p.Code == code })
}

func TestShardsAreSharedEvenlyAndFewMove(t *testing.T) {
	var shards []shard
	for i := range 120 {
		shards = append(shards, shard{string(rune('a' + i%6)), float64(i)})
	}
	crew := map[string][]string{"w1": nil, "w2": nil, "w3": nil, "w4": nil}
	before := assign(shards, crew)
	if slices.Reverse(shards); !reflect.DeepEqual(before, assign(shards, crew)) {
		t.Error("the order of the shards mattered")
	}
	delete(crew, "w4")
	load, moved := map[string]int{}, 0
	for s, owner := range assign(shards, crew) {
		if load[owner]++; before[s] != owner && before[s] != "w4" {
			moved++
		}
	}
	if !reflect.DeepEqual(load, map[string]int{"w1": 40, "w2": 40, "w3": 40}) || moved > 15 {
		t.Errorf("loads %v; %d of the survivors' 90 moved", load, moved)
	}
	owners := assign(shards, map[string][]string{"w1": {"a"}, "w2": {"b"}})
	for _, s := range shards {
		if want := map[string]string{"a": "w1", "b": "w2"}[s.site]; owners[s] != want {
			t.Errorf("%v went to %q", s, owners[s])
		}
	}
}
