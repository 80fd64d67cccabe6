package view

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/internal/estimator"
	"github.com/beamscout/beamscout/internal/report"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

// A node is silent, and a view stale, after missing patience periods and at
// least shortestWait.
const (
	patience     = 5
	shortestWait = 3 * time.Second
)

// Snapshot is the view at one moment. Its readers share it, and must not change it.
type Snapshot struct {
	Options
	Update
	// Version grows with each change.
	Version uint64
	Nodes   []Node
	// Problems are the command's own.
	Problems []hal.Problem

	trails    map[trackKey][][2]float64
	published time.Time
	period    time.Duration
}

// Node is a sensor and how it is doing.
type Node struct {
	solver.Sensor
	// Last is its newest reading, which has the beam that it holds; nil before the first.
	Last             *rss.Reading
	Readings, Voided int64
	Silent           bool
	Problems         []hal.Problem

	voidedRun   int
	meanLevelDB map[float64]float64 // by frequency, over the window
}

// Snapshot returns the present state.
func (v *View) Snapshot() *Snapshot {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.snapshotLocked()
}

func (v *View) snapshotLocked() *Snapshot {
	if v.snapshot != nil && v.snapshot.Version == v.version {
		return v.snapshot
	}
	s := &Snapshot{
		Options: v.opts, Version: v.version, Problems: slices.Clone(v.problems),
		trails: make(map[trackKey][][2]float64, len(v.trails)), published: v.published, period: v.period,
	}
	s.copyFrom(v.update)
	for key, t := range v.trails {
		s.trails[key] = slices.Clone(t.points)
	}
	for _, sensor := range s.Sensors {
		s.Nodes = append(s.Nodes, v.nodes[sensor.Name].describe(sensor, s.TimeS))
	}
	slices.SortFunc(s.Nodes, func(a, b Node) int { return compareNames(a.Name, b.Name) })
	v.snapshot = s
	return s
}

// Age returns the time since the last update, and whether that is too long to
// trust it. A replay, which may be paused, is never stale.
func (s *Snapshot) Age() (age time.Duration, stale bool) {
	if s.published.IsZero() || s.Command == "replay" {
		return 0, false
	}
	age = time.Since(s.published)
	return age, age > max(shortestWait, patience*s.period)
}

// Frequencies lists those that are solved or listened to, lowest first.
func (s *Snapshot) Frequencies() []float64 {
	set := map[float64]bool{}
	for _, e := range s.Estimates {
		set[e.FreqHz] = true
	}
	for _, n := range s.Nodes {
		for hz := range n.meanLevelDB {
			set[hz] = true
		}
	}
	return slices.Sorted(maps.Keys(set))
}

// Estimate returns the result on a frequency. Where there is none, or it has
// no emitters, its Reason says why.
func (s *Snapshot) Estimate(freqHz float64) estimator.Estimate {
	e := estimator.Estimate{FreqHz: freqHz}
	if i := slices.IndexFunc(s.Estimates, func(e estimator.Estimate) bool { return e.FreqHz == freqHz }); i >= 0 {
		e = s.Estimates[i]
	}
	if len(e.Emitters) > 0 || e.Reason != "" {
		return e
	}
	switch heard := slices.ContainsFunc(s.Nodes, func(n Node) bool { return n.Readings > 0 }); {
	case len(e.NoiseDB) > 0:
		e.Reason = "nothing stands out from the noise"
	case len(s.Nodes) == 0:
		e.Reason = "no node has joined yet"
	case !heard:
		e.Reason = "no usable reading has come yet"
	case len(s.Nodes) == 1:
		e.Reason = "one node alone cannot place an emitter; that takes two or more"
	default:
		e.Reason = "nothing is solved on this frequency yet"
	}
	return e
}

// Frame returns the result on a frequency as scripts get it.
func (s *Snapshot) Frame(freqHz float64) report.Frame {
	e := s.Estimate(freqHz)
	f := report.NewFrame(e.Result, s.Origin)
	f.FreqHz, f.Unit, f.Case = e.FreqHz, e.Unit, s.Case
	if s.Case == nil {
		f.Slot, f.TimeS = new(s.Slot), new(Round(s.TimeS, 3))
	}
	return f
}

// Trail returns where an emitter has been, as x and y, oldest first.
func (s *Snapshot) Trail(freqHz float64, id int) [][2]float64 { return s.trails[trackKey{freqHz, id}] }

// Node finds a node by name.
func (s *Snapshot) Node(name string) (Node, bool) {
	i := slices.IndexFunc(s.Nodes, func(n Node) bool { return n.Name == name })
	if i < 0 {
		return Node{}, false
	}
	return s.Nodes[i], true
}

// describe adds what the readings show to the problems that the node reported.
func (n *node) describe(sensor solver.Sensor, nowS float64) Node {
	out := Node{
		Sensor: sensor, Readings: n.readings, Voided: n.voided, Problems: slices.Clone(n.problems),
		voidedRun: n.voidedRun, meanLevelDB: make(map[float64]float64, len(n.windows)),
	}
	for hz, w := range n.windows {
		out.meanLevelDB[hz] = w.meanLevelDB()
	}
	if n.readings+n.voided > 0 {
		out.Last = &rss.Reading{}
		copyReading(out.Last, n.last)
	}
	silentS := nowS - n.heardS
	out.Silent = !n.fresh && silentS > max(shortestWait.Seconds(), patience*n.periodS)
	switch {
	case len(out.Problems) > 0: // the node knows better
	case out.Silent:
		out.Problems = []hal.Problem{{
			Code:  "silent",
			Cause: fmt.Sprintf("no reading for %s", time.Duration(min(silentS, 1e9))*time.Second),
			Cure:  "check its power and its link, then run `beamscout doctor` on it",
		}}
	case n.voidedRun >= patience:
		out.Problems = []hal.Problem{{
			Code:  "voided",
			Cause: fmt.Sprintf("its last %d readings were voided (%s)", n.voidedRun, n.last.Faults),
			Cure:  "run `beamscout doctor` on it",
		}}
	}
	return out
}

// Round keeps some decimal places of a number for output.
func Round(v float64, places int) float64 {
	scale := math.Pow10(places)
	return math.Round(v*scale)/scale + 0 // adding 0 turns -0 into 0
}
