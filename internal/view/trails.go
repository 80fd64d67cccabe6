package view

import (
	"maps"
	"math"
	"slices"
)

// A trail has at most trailPoints points, at least trailStepS apart.
const (
	trailPoints = 80
	trailStepS  = 0.25
	// TrailS is the shortest time that a full trail spans.
	TrailS = trailPoints * trailStepS
)

type trackKey struct {
	freqHz float64
	id     int
}

type trail struct {
	points [][2]float64
	lastS  float64
	seen   bool
}

// trails holds where each emitter of the newest update has been.
type trails map[trackKey]*trail

func (ts trails) extend(u Update) {
	if u.Case != nil {
		clear(ts)
		return
	}
	for _, t := range ts {
		t.seen = false
	}
	for _, estimate := range u.Estimates {
		for _, e := range estimate.Emitters {
			key := trackKey{estimate.FreqHz, e.ID}
			t := ts[key]
			if t == nil {
				t = &trail{points: make([][2]float64, 0, trailPoints), lastS: math.Inf(-1)}
				ts[key] = t
			}
			t.seen = true
			if math.Abs(u.TimeS-t.lastS) < trailStepS {
				continue
			}
			if len(t.points) == trailPoints {
				t.points = slices.Delete(t.points, 0, 1)
			}
			t.points, t.lastS = append(t.points, [2]float64{e.XM, e.YM}), u.TimeS
		}
	}
	maps.DeleteFunc(ts, func(_ trackKey, t *trail) bool { return !t.seen })
}
