package view_test

import (
	"math"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/internal/view"
	"github.com/beamscout/beamscout/internal/view/viewtest"
	"github.com/beamscout/beamscout/rss"
)

func TestFeedingAllocatesNothing(t *testing.T) {
	u, r := viewtest.Update(16, viewtest.Fix()), viewtest.Reading(viewtest.Sensors()[0], 0)
	problems := []hal.Problem{{Code: "hot"}}
	for name, v := range map[string]*view.View{"watched": viewtest.New(t, view.Options{}), "nil": nil} {
		slot := func() {
			u.TimeS++
			v.Reading(r)
			v.Health(r.Sensor, problems)
			v.Publish(u)
			v.Metrics().Solved(time.Millisecond)
		}
		for range view.Window {
			slot()
		}
		if n := testing.AllocsPerRun(200, slot); n != 0 {
			t.Errorf("%s: %g allocations a slot", name, n)
		}
	}
}

func TestASnapshotSharesNothingWithThePublisher(t *testing.T) {
	v := view.New(view.Options{})
	u, r := viewtest.Update(0, viewtest.Fix()), viewtest.Reading(viewtest.Sensors()[0], 0)
	phase := r.Weights.PhasesDeg[1]
	v.Reading(r)
	v.Publish(u)
	u.Estimates[0].Emitters[0].XM, r.Weights.PhasesDeg[1] = -1, -1
	s := v.Snapshot()
	v.Reading(r)
	v.Publish(u)
	if n, _ := s.Node(viewtest.Hostile); s.Estimates[0].Emitters[0].XM != viewtest.XM || n.Last.Weights.PhasesDeg[1] != phase {
		t.Errorf("the snapshot changed: %+v, %+v", s.Estimates, n.Last)
	}
}

func TestHealthInWords(t *testing.T) {
	v, sensors := viewtest.New(t, view.Options{}), viewtest.Sensors()
	for slot := int64(16); slot < 100; slot++ {
		clipped := viewtest.Reading(sensors[1], slot)
		clipped.Faults = rss.Clipped
		v.Reading(viewtest.Reading(sensors[0], slot))
		v.Reading(clipped)
		v.Publish(viewtest.Update(slot))
	}
	causes := func() (all []string) {
		for _, n := range v.Snapshot().Nodes {
			for _, p := range n.Problems {
				all = append(all, n.Name+": "+p.Cause)
			}
		}
		return all
	}
	if got, want := causes(), []string{"n2: no reading for 8s", "n10: its last 84 readings were voided (clipped)"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if sight := v.Sight("n2", viewtest.FreqHz); len(sight.Bearings) > 0 || sight.Reason == "" {
		t.Errorf("a silent node still gives bearings: %+v", sight.Bearings)
	}
	v.Health("n2", []hal.Problem{{Cause: "the radio is unplugged"}})
	if got := causes()[0]; got != "n2: the radio is unplugged" {
		t.Errorf("the node's own report gave %q", got)
	}
}

func TestTrailsAreBoundedAndEndWithTheirTracks(t *testing.T) {
	v, fix := view.New(view.Options{}), viewtest.Fix()
	for slot := range int64(2000) {
		fix.XM = float64(slot)
		v.Publish(viewtest.Update(slot, fix))
	}
	if trail := v.Snapshot().Trail(viewtest.FreqHz, fix.ID); len(trail) != 80 || trail[79][0] < 1997 {
		t.Errorf("trail %v", trail)
	}
	v.Publish(viewtest.Update(2000))
	if s := v.Snapshot(); s.Trail(viewtest.FreqHz, fix.ID) != nil || s.Frame(viewtest.FreqHz).Reason == "" {
		t.Errorf("with no fix: %+v", s.Frame(viewtest.FreqHz))
	}
}

func TestSightPointsAtTheEmitter(t *testing.T) {
	v := viewtest.New(t, view.Options{})
	sight := v.Sight(viewtest.Hostile, viewtest.FreqHz)
	if len(sight.Bearings) != 1 || math.Abs(sight.Bearings[0].BearingDeg-viewtest.BearingDeg) > 0.1 || sight.Bearings[0].Mirrored {
		t.Fatalf("bearings %+v", sight.Bearings)
	}
	// Eight elements, 60 m: 9.03 - 35.56 dB. The mirror about heading 40 is 190.
	for _, deg := range []int{70, 190} {
		if got := sight.PowerDB[deg]; math.Abs(got+26.51) > 0.2 || got < slices.Max(sight.PowerDB)-0.05 {
			t.Errorf("%.2f dB at %d°, and a peak of %.2f", got, deg, slices.Max(sight.PowerDB))
		}
	}

	behind := viewtest.Fix()
	behind.XM, behind.YM = 10+60*math.Sin(190*math.Pi/180), 20+60*math.Cos(190*math.Pi/180)
	v.Publish(viewtest.Update(16, behind))
	if b := v.Sight(viewtest.Hostile, viewtest.FreqHz).Bearings[0]; math.Abs(b.BearingDeg-190) > 0.1 || b.Mirrored {
		t.Errorf("with a fix behind the array: %+v", b)
	}
	v.Publish(viewtest.Update(17))
	if b := v.Sight(viewtest.Hostile, viewtest.FreqHz).Bearings[0]; !b.Mirrored {
		t.Errorf("with no fix: %+v", b)
	}
}

func TestTheBeamIsDrawnWhereItPoints(t *testing.T) {
	v, s := viewtest.New(t, view.Options{}), viewtest.Sensors()[0]
	r := viewtest.Reading(s, 16)
	r.Weights = s.Array.Steer(viewtest.FreqHz, 25)
	v.Reading(r)
	v.Publish(viewtest.Update(16))
	n, _ := v.Snapshot().Node(s.Name)
	if gains := n.BeamGains(360); math.Abs(gains[65]-8) > 1e-9 || gains[15] > 1 {
		t.Errorf("gain %g at 65° and %g at 15°", gains[65], gains[15])
	}
}

func TestEllipse(t *testing.T) {
	// Variance 9 along bearing 30, and 1 across it.
	sin, cos := math.Sincos(30 * math.Pi / 180)
	cov := [3]float64{9*sin*sin + cos*cos, 8 * sin * cos, 9*cos*cos + sin*sin}
	e := view.NewEllipse(cov, 0.95)
	if math.Abs(e.MajorM-3*2.4477) > 1e-3 || math.Abs(e.MinorM-2.4477) > 1e-3 || math.Abs(e.BearingDeg-30) > 1e-9 {
		t.Errorf("got %+v", e)
	}
	for _, p := range e.Outline(0, 0) {
		if chi2 := (cov[2]*p[0]*p[0] - 2*cov[1]*p[0]*p[1] + cov[0]*p[1]*p[1]) / 9; math.Abs(chi2-5.9915) > 1e-3 {
			t.Fatalf("%v lies at χ² = %g", p, chi2)
		}
	}
}

func TestHoles(t *testing.T) {
	usual := view.Criteria{ThresholdDB: -25, EmitterDB: -5}
	unplaced := viewtest.Update(16, viewtest.Fix())
	unplaced.Estimates[0].Reason = "a second signal has no fix"
	for name, c := range map[string]struct {
		update   view.Update
		x, y     float64
		criteria view.Criteria
		want     view.Occupancy
		reason   string
	}{
		"17 m from the emitter":  {viewtest.Update(16, viewtest.Fix()), viewtest.XM, viewtest.YM + 17, usual, view.Busy, ""},
		"19 m from it":           {viewtest.Update(16, viewtest.Fix()), viewtest.XM, viewtest.YM + 19, usual, view.Free, ""},
		"too weak to hear":       {viewtest.Update(16, viewtest.Fix()), 5, 95, view.Criteria{ThresholdDB: -25, EmitterDB: -20}, view.Unknown, "could have heard"},
		"as weak, beside a node": {viewtest.Update(16, viewtest.Fix()), 12, 22, view.Criteria{ThresholdDB: -25, EmitterDB: -20}, view.Free, ""},
		"outside the area":       {viewtest.Update(16, viewtest.Fix()), -1, 20, usual, view.Unknown, "outside"},
		"heard but not placed":   {viewtest.Update(16), 12, 22, usual, view.Unknown, "no fix"},
		"one more not placed":    {unplaced, 12, 22, usual, view.Unknown, "no fix"},
		"every node silent":      {viewtest.Update(900, viewtest.Fix()), 12, 22, usual, view.Unknown, "no node"},
	} {
		v := viewtest.New(t, view.Options{})
		v.Publish(c.update)
		if got, reason := v.Snapshot().Holes(viewtest.FreqHz).At(c.x, c.y, c.criteria); got != c.want || !strings.Contains(reason, c.reason) {
			t.Errorf("%s: %s (%s), want %s", name, got, reason, c.want)
		}
	}
}

func TestAQuietChannelIsFreeUntilItsResultIsStale(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		v := view.New(view.Options{})
		for _, s := range viewtest.Sensors() {
			v.Reading(rss.Reading{Sensor: s.Name, FreqHz: viewtest.FreqHz, LevelDB: viewtest.NoiseDB})
		}
		v.Publish(viewtest.Update(0))
		for _, want := range []view.Occupancy{view.Free, view.Unknown} {
			holes := v.Snapshot().Holes(viewtest.FreqHz)
			if got, reason := holes.At(50, 50, holes.Usual()); got != want {
				t.Errorf("%s (%s), want %s", got, reason, want)
			}
			time.Sleep(4 * time.Second)
		}
	})
}
