// Package view holds what a running command knows now, for the page, the API
// and the exports to read.
//
// A command gives it each reading, each node's health, and an Update after
// each solve. Those calls copy what they need and never wait for a client.
// Whatever is costly, such as maps and bearings, is worked out by the reader.
package view

import (
	"sync"
	"time"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/internal/estimator"
	"github.com/beamscout/beamscout/internal/geo"
	"github.com/beamscout/beamscout/internal/metrics"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

// Options describes the command behind a view.
type Options struct {
	// Command is "demo", "node", "fusion", "replay" or "locate".
	Command string
	// Title names the scenario, node or log.
	Title string
	// Simulated marks what is exported as coming from the emulator.
	Simulated bool
	// Solver is used for single sensors' bearings, and for the maps.
	Solver solver.Config
	// Editor, if not nil, lets the user change the truth.
	Editor Editor
}

// Update is the state after one solve. It replaces the one before.
type Update struct {
	Slot  int64
	TimeS float64 // the time given to the estimator's Step
	// Case names the result of one case of a log, which has no slot or time.
	Case *string
	// Origin is nil while the site has no latitude and longitude.
	Origin  *geo.Origin
	Sensors []solver.Sensor
	// Estimates has every frequency. A lone node may leave it empty.
	Estimates []estimator.Estimate
	Truth     []Truth
	// Simulated is Options.Simulated, for a centre, which learns it from its nodes.
	Simulated bool
}

// Truth is an emitter of an emulated world.
type Truth struct {
	ID      int     `json:"id"`
	XM      float64 `json:"x_m"`
	YM      float64 `json:"y_m"`
	PowerDB float64 `json:"power_db"`
	FreqHz  float64 `json:"freq_hz,omitempty"` // 0 if on every frequency
}

// Editor changes an emulated world. Any goroutine may call it, and its errors
// are shown to the user.
type Editor interface {
	// AddEmitter adds one of the world's usual power. freqHz 0 asks for the usual frequency.
	AddEmitter(xM, yM, freqHz float64) (id int, err error)
	MoveEmitter(id int, xM, yM float64) error
	RemoveEmitter(id int) error
}

// View is safe for concurrent use. Reading, Health, Publish and Metrics work
// on a nil *View, so a command that nobody watches pays nothing.
type View struct {
	opts    Options
	metrics *metrics.Metrics

	mu sync.Mutex
	history
	problems  []hal.Problem
	published time.Time     // zero before the first Publish
	period    time.Duration // between the last two
	version   uint64
	changed   chan struct{} // nil while nobody waits
	snapshot  *Snapshot
}

// history is what readings and updates have built up.
type history struct {
	update  Update
	updates uint64
	nodes   map[string]*node
	trails  trails
}

func newHistory() history { return history{nodes: map[string]*node{}, trails: trails{}} }

// New returns an empty view.
func New(opts Options) *View {
	return &View{opts: opts, metrics: metrics.New(), history: newHistory()}
}

// Metrics returns the process's metrics. The view itself counts readings,
// voided slots, emitters and nodes.
func (v *View) Metrics() *metrics.Metrics {
	if v == nil {
		return nil
	}
	return v.metrics
}

// Reading takes in a reading, voided or not. From these come each node's
// present beam, its bearings and its power against bearing.
func (v *View) Reading(r rss.Reading) {
	if v == nil {
		return
	}
	v.metrics.Reading(r.Faults != 0)
	v.mu.Lock()
	defer v.mu.Unlock()
	v.node(r.Sensor).add(r)
}

// Health replaces a node's problems; none means that it is well. The name ""
// stands for the command itself, as for a centre that has lost its server.
func (v *View) Health(name string, problems []hal.Problem) {
	if v == nil {
		return
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	held := &v.problems
	if name != "" {
		held = &v.node(name).problems
	}
	if !sameProblems(*held, problems) {
		*held = append((*held)[:0], problems...)
		v.notify()
	}
}

// Publish shows the state after a solve, and forgets the nodes that it does
// not list. Call it once before the first reading too, so that nodes show at once.
func (v *View) Publish(u Update) {
	if v == nil {
		return
	}
	emitters := 0
	for _, e := range u.Estimates {
		emitters += len(e.Emitters)
	}
	v.metrics.Seen(emitters, len(u.Sensors))

	v.mu.Lock()
	defer v.mu.Unlock()
	v.update.copyFrom(u)
	v.updates++
	now := time.Now()
	if !v.published.IsZero() {
		v.period = min(now.Sub(v.published), 2*v.period+shortestWait) // an outage is not a period
	}
	v.published = now
	v.trails.extend(u)
	v.notify()
	for _, s := range u.Sensors {
		v.node(s.Name).list(u.TimeS, v.updates)
	}
	for name, n := range v.nodes {
		if n.listed != v.updates && (n.listed != 0 || v.updates-n.born > unlistedUpdates) {
			delete(v.nodes, name)
		}
	}
}

// Rebuild replaces all readings and updates, in one change, by those that feed
// gives to an empty view. A replay jumps with it.
func (v *View) Rebuild(feed func(empty *View)) {
	empty := &View{history: newHistory()}
	feed(empty)
	v.mu.Lock()
	defer v.mu.Unlock()
	v.history = empty.history
	v.notify()
}

// Touch tells readers that something beside the view has changed.
func (v *View) Touch() {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.notify()
}

// Changed returns a channel that is closed at the next change.
func (v *View) Changed() <-chan struct{} {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.changed == nil {
		v.changed = make(chan struct{})
	}
	return v.changed
}

func (v *View) notify() {
	v.version++
	if v.changed != nil {
		close(v.changed)
		v.changed = nil
	}
}

func (v *View) node(name string) *node {
	n := v.nodes[name]
	if n == nil {
		n = &node{born: v.updates}
		v.nodes[name] = n
	}
	return n
}
