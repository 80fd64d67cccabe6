package node

import (
	"fmt"
	"slices"
	"time"

	"github.com/beamscout/beamscout/internal/estimator"
	"github.com/beamscout/beamscout/internal/geo"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
	"github.com/beamscout/beamscout/uplink"
)

// Confer is a peer's half of a slot, from the paper's Algorithm 2: take in the
// neighbours' readings and their last estimates, solve, and share the result.
// It returns what the peer shows. Readings are never passed on, so no peer gets
// one twice. onReading, if not nil, sees each that was taken in.
func (n *Node) Confer(now time.Time, onReading func(rss.Reading)) ([]estimator.Estimate, error) {
	n.heard = n.opts.Peers.Receive(n.heard[:0])
	for _, h := range n.heard {
		if h.Reading != nil && !slices.Contains(n.opts.FreqsHz, h.Reading.FreqHz) {
			continue
		}
		if err := n.hear(h); err != nil {
			n.refusal = err
		} else if h.Reading != nil && onReading != nil {
			onReading(*h.Reading)
		}
	}
	estimates := n.estimator.Step(n.seconds(now))
	var failed error
	for i, e := range estimates {
		if err := n.opts.Peers.Share(uplink.Estimate{FreqHz: e.FreqHz, Unit: e.Unit, Result: e.Result}); err != nil {
			failed = fmt.Errorf("sharing the estimate: %w", err)
		}
		if b := n.ballots[e.FreqHz]; b != nil {
			estimates[i].Result = b.decide(e.Result)
		}
	}
	return estimates, failed
}

// Sensors returns the node and the neighbours that it has heard of.
func (n *Node) Sensors() []solver.Sensor { return n.estimator.Sensors() }

func (n *Node) hear(h uplink.Heard) error {
	if d := h.Description; d != nil {
		return n.meet(h.From, *d)
	}
	frame, known := n.frames[h.From]
	switch {
	case !known:
		return fmt.Errorf("the place of neighbour %s is of no use to this node", h.From)
	case h.Reading != nil:
		return n.add(*h.Reading, h.At)
	case h.Estimate != nil:
		result := n.reframe(h.Estimate.Result, frame)
		if tracker := n.estimator.Tracker(h.Estimate.FreqHz); tracker != nil {
			tracker.Hear(h.From, result)
		}
		if b := n.ballots[h.Estimate.FreqHz]; b != nil {
			b.hear(h.From, result)
		}
	}
	return nil
}

func (n *Node) meet(name string, d uplink.Description) error {
	frame := (*geo.Origin)(d.Origin)
	if frame != nil && n.opts.Origin == nil {
		return fmt.Errorf("%s gives its place in degrees, and this node has no origin", name)
	}
	s := d.Sensor
	s.Name = name
	s.XM, s.YM = n.local(s.XM, s.YM, frame)
	if err := n.estimator.SetSensor(s); err != nil {
		return err
	}
	n.frames[name] = frame
	return nil
}

// local brings a point of another origin into this node's frame. Without an
// origin it is in the site's frame already.
func (n *Node) local(xM, yM float64, frame *geo.Origin) (float64, float64) {
	if frame == nil || *frame == *n.opts.Origin {
		return xM, yM
	}
	return n.opts.Origin.XY(frame.LatLon(xM, yM))
}

func (n *Node) reframe(r solver.Result, frame *geo.Origin) solver.Result {
	r.Emitters = slices.Clone(r.Emitters)
	for i := range r.Emitters {
		e := &r.Emitters[i]
		e.XM, e.YM = n.local(e.XM, e.YM, frame)
	}
	a := &r.Area
	a.X0M, a.Y0M = n.local(a.X0M, a.Y0M, frame)
	a.X1M, a.Y1M = n.local(a.X1M, a.Y1M, frame)
	return r
}
