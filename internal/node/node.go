// Package node is the sensor's loop: choose a beam, measure, tell whoever
// listens, and solve. A Node does one slot of that, in the demo and the
// simulator as on a roof. A Daemon runs one in real time, unattended.
package node

import (
	"context"
	"fmt"
	"time"

	"github.com/beamscout/beamscout/beamctl"
	"github.com/beamscout/beamscout/internal/estimator"
	"github.com/beamscout/beamscout/internal/geo"
	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
	"github.com/beamscout/beamscout/uplink"
)

// loneSlots is how many beams a node plans from one solve when it hears nobody
// else. One array learns too little in a slot to be worth a solve each time.
const loneSlots = 4

// Meter measures through one beam, and gives a reading for each channel. The
// readings are valid until the next call.
type Meter interface {
	Measure(ctx context.Context, beam phasedarray.Weights) ([]rss.Reading, error)
}

// Centre is a node's link to a fusion centre.
type Centre interface {
	Send(rss.Reading) error
	NextBeam(freqHz float64) (phasedarray.Weights, bool)
}

// Peers is a node's link to its neighbours.
type Peers interface {
	Send(rss.Reading) error
	Share(uplink.Estimate) error
	Receive(dst []uplink.Heard) []uplink.Heard
}

// Options describes a node.
type Options struct {
	Sensor solver.Sensor
	Origin *geo.Origin // nil if the site has only metres
	// FreqsHz lists the channels, for which the beams take turns.
	FreqsHz []float64
	Samples int // in a reading
	Solver  solver.Config
	Policy  string
	Seed    uint64
	// Epoch is the zero of the solver's time. Times are measured from it on
	// the monotonic clock, so a date that jumps bends no track.
	Epoch time.Time
	// A node has a Centre, or Peers, or is alone.
	Centre Centre
	Peers  Peers
}

// Node is used by one goroutine at a time.
type Node struct {
	opts      Options
	estimator *estimator.Estimator
	policy    beamctl.Policy
	request   beamctl.Request       // the last one, for its memory
	plan      []phasedarray.Weights // its own beams, still to come
	plans     int
	solvedAt  time.Time
	heard     []uplink.Heard
	ballots   map[float64]*ballot    // by frequency; the grid method needs none
	frames    map[string]*geo.Origin // each neighbour's origin
	refusal   error                  // why a neighbour was last heard in vain
}

// New returns a node that has measured nothing yet.
func New(opts Options) (*Node, error) {
	e, err := estimator.New(opts.Solver)
	if err != nil {
		return nil, err
	}
	policy, err := beamctl.New(opts.Policy, opts.Seed)
	if err != nil {
		return nil, err
	}
	n := &Node{opts: opts, estimator: e, policy: policy, frames: map[string]*geo.Origin{}, ballots: map[float64]*ballot{}}
	for _, hz := range opts.FreqsHz {
		if opts.Solver.Method != solver.Grid {
			n.ballots[hz] = &ballot{}
		}
	}
	return n, e.SetSensor(opts.Sensor)
}

// Measure runs the slot that starts now. The readings are with the centre's
// queue, or the neighbours, by the time that it returns them. If the meter
// fails, its voided readings come with the error and go nowhere.
func (n *Node) Measure(ctx context.Context, meter Meter, slot int64, now time.Time) ([]rss.Reading, error) {
	readings, err := meter.Measure(ctx, n.nextBeam(slot, now))
	for i := range readings {
		r := &readings[i]
		r.Sensor, r.Slot, r.TimeS = n.opts.Sensor.Name, slot, unixS(now)
	}
	if err != nil {
		return readings, err
	}
	for _, r := range readings {
		if err := n.send(r); err != nil {
			return nil, fmt.Errorf("sending slot %d: %w", slot, err)
		}
		if err := n.add(r, now); err != nil {
			return nil, err
		}
	}
	return readings, nil
}

func (n *Node) send(r rss.Reading) error {
	switch {
	case n.opts.Centre != nil:
		return n.opts.Centre.Send(r)
	case n.opts.Peers != nil:
		return n.opts.Peers.Send(r)
	}
	return nil
}

func (n *Node) add(r rss.Reading, at time.Time) error {
	r.TimeS = n.seconds(at)
	return n.estimator.Add(r)
}

func unixS(t time.Time) float64 { return float64(t.UnixMicro()) / 1e6 }

func (n *Node) seconds(t time.Time) float64 { return t.Sub(n.opts.Epoch).Seconds() }

// nextBeam takes the centre's beam if it has sent one, and else its own.
func (n *Node) nextBeam(slot int64, now time.Time) phasedarray.Weights {
	if n.opts.Sensor.Array.Omni() {
		return phasedarray.Weights{}
	}
	if centre := n.opts.Centre; centre != nil {
		if beam, ok := centre.NextBeam(n.freqHz(slot)); ok && n.fits(beam) {
			n.plan = nil
			return beam
		}
	}
	if len(n.plan) == 0 {
		n.replan(now)
	}
	beam := n.plan[0]
	n.plan = n.plan[1:]
	return beam
}

// fits is false for a beam meant for another array, as just after a change of board.
func (n *Node) fits(beam phasedarray.Weights) bool {
	return len(beam.PhasesDeg) == n.opts.Sensor.Array.Elements
}

func (n *Node) freqHz(turn int64) float64 { return n.opts.FreqsHz[turn%int64(len(n.opts.FreqsHz))] }

// catchUp solves the readings so far. A peer has done so when it conferred.
func (n *Node) catchUp(now time.Time) {
	if n.opts.Peers == nil && !n.solvedAt.Equal(now) {
		n.solvedAt = now
		n.estimator.Advance(n.seconds(now))
	}
}

func (n *Node) replan(now time.Time) {
	slots := 1
	if n.opts.Peers == nil {
		slots = loneSlots
	}
	n.catchUp(now)
	hz := n.freqHz(int64(n.plans))
	n.plans++
	req := &n.request
	req.Sensors = append(req.Sensors[:0], n.opts.Sensor)
	req.FreqHz, req.Samples, req.Slots, req.Tracker = hz, n.opts.Samples, slots, n.estimator.Tracker(hz)
	req.Reuse = n.policy.Next(*req)
	n.plan = req.Reuse[0]
}

// Move gives the node a new place or heading.
func (n *Node) Move(xM, yM, headingDeg float64, origin *geo.Origin) error {
	n.opts.Origin = origin
	s := &n.opts.Sensor
	s.XM, s.YM, s.HeadingDeg = xM, yM, headingDeg
	return n.estimator.SetSensor(*s)
}

// Bearings returns the directions that this node alone hears on a frequency.
func (n *Node) Bearings(freqHz float64, now time.Time) []solver.Bearing {
	n.catchUp(now)
	if tracker := n.estimator.Tracker(freqHz); tracker != nil {
		return tracker.Bearings(n.opts.Sensor.Name)
	}
	return nil
}
