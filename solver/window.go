package solver

import (
	"math"
	"slices"

	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver/internal/model"
)

// A sensor's readings outlive changes smaller than these, such as a GPS fix's wander.
const (
	sameSpotM      = 2.0
	sameHeadingDeg = 2.0
)

// window holds one sensor's newest readings, oldest first.
type window struct {
	sensor  Sensor
	model   model.Sensor
	periodS float64 // the usual time between its readings; 0 until there are two
}

func (w *window) set(s Sensor, site *Site) {
	old, terms := w.sensor, w.model.Terms()
	w.sensor = s
	s.describe(&w.model, site)
	if s.Array != old.Array || w.model.Terms() != terms || math.Hypot(s.XM-old.XM, s.YM-old.YM) > sameSpotM ||
		math.Abs(math.Remainder(s.HeadingDeg-old.HeadingDeg, 360)) > sameHeadingDeg {
		w.model.Rows = w.model.Rows[:0]
	}
}

// add inserts a checked reading in time order, and keeps at most size of them.
func (w *window) add(r rss.Reading, size int) {
	rows := w.model.Rows
	var spare []float64
	if len(rows) == size {
		if r.TimeS < rows[0].TimeS {
			return
		}
		spare = rows[0].Beam
		rows = slices.Delete(rows, 0, 1)
	}
	at := len(rows)
	for at > 0 && rows[at-1].TimeS > r.TimeS {
		at--
	}
	if at > 0 && at == len(rows) {
		w.learnPeriod(r.TimeS - rows[at-1].TimeS)
	}
	w.model.Rows = slices.Insert(rows, at, w.sensor.row(&w.model, r, spare))
}

// learnPeriod averages the gaps between readings. An outage counts as no more
// than a few periods.
func (w *window) learnPeriod(gapS float64) {
	if w.periodS == 0 {
		w.periodS = gapS
		return
	}
	w.periodS += (min(gapS, 4*w.periodS) - w.periodS) / 8
}

// expire drops readings more than two windows old, so that a sensor that has
// fallen silent stops holding emitters where they were.
func (w *window) expire(nowS float64, size int) {
	periodS := w.periodS
	if periodS == 0 {
		periodS = 60 // a lone reading: wait long enough for a slow sensor's second
	}
	stale := 0
	for stale < len(w.model.Rows) && nowS-w.model.Rows[stale].TimeS > 2*float64(size)*periodS {
		stale++
	}
	w.model.Rows = slices.Delete(w.model.Rows, 0, stale)
}
