package view

import (
	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/internal/estimator"
	"github.com/beamscout/beamscout/rss"
)

const (
	// Window is how many of a node's newest readings are kept for each frequency.
	Window = 32
	// unlistedUpdates is how long a node's readings and health wait for an update to list it.
	unlistedUpdates = 100
)

// node is what the view knows of one node beyond its description.
type node struct {
	born, listed uint64 // counts of updates
	problems     []hal.Problem
	last         rss.Reading
	windows      map[float64]*window // by frequency
	readings     int64
	voided       int64
	voidedRun    int // voided readings since the last usable one

	// Nodes share no clock, so a reading is dated by the update that follows it.
	fresh           bool
	heardS, periodS float64
}

// window is a ring of usable readings.
type window struct {
	ring  [Window]rss.Reading
	count int
}

func (w *window) readings() []rss.Reading { return w.ring[:min(w.count, Window)] }

func (w *window) clone() []rss.Reading {
	out := make([]rss.Reading, len(w.readings()))
	for i := range out {
		copyReading(&out[i], w.ring[i])
	}
	return out
}

func (w *window) meanLevelDB() float64 {
	sum := 0.0
	for i := range w.readings() {
		sum += w.ring[i].LevelDB
	}
	return sum / float64(len(w.readings()))
}

func (n *node) add(r rss.Reading) {
	copyReading(&n.last, r)
	n.fresh = true
	if r.Faults != 0 {
		n.voided++
		n.voidedRun++
		return
	}
	n.readings++
	n.voidedRun = 0
	w := n.windows[r.FreqHz]
	if w == nil {
		if len(n.windows) == estimator.MaxFrequencies {
			return
		}
		if n.windows == nil {
			n.windows = map[float64]*window{}
		}
		w = &window{}
		n.windows[r.FreqHz] = w
	}
	copyReading(&w.ring[w.count%Window], r)
	w.count++
}

// list notes that an update has named the node.
func (n *node) list(timeS float64, update uint64) {
	// A first update, made before any reading, may be on no clock at all.
	if n.listed == 0 || n.heardS == 0 && timeS > 1e9 {
		n.heardS = timeS
	}
	n.listed = update
	if !n.fresh {
		return
	}
	gapS := timeS - n.heardS
	if n.periodS <= 0 {
		n.periodS = gapS
	} else {
		n.periodS += (min(gapS, 4*n.periodS) - n.periodS) / 8 // an outage counts as a few periods
	}
	n.fresh, n.heardS = false, timeS
}
