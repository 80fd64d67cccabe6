package network

import (
	"time"

	"github.com/beamscout/beamscout/beamctl"
	"github.com/beamscout/beamscout/internal/estimator"
	"github.com/beamscout/beamscout/internal/node"
	"github.com/beamscout/beamscout/internal/scenario"
	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

// centre is the paper's Algorithm 1: it hears every node and steers them all,
// over links without delay.
type centre struct {
	world     *scenario.World
	estimator *estimator.Estimator
	policy    beamctl.Policy
	request   beamctl.Request
	beams     [][]phasedarray.Weights
}

func newCentre(w *scenario.World, sensors []solver.Sensor, policy string, samples int) (*centre, error) {
	c := &centre{world: w, request: beamctl.Request{Sensors: sensors, FreqHz: float64(w.Freq), Samples: samples}}
	var err error
	if c.estimator, err = estimator.New(w.Config()); err != nil {
		return nil, err
	}
	for _, s := range sensors {
		if err := c.estimator.SetSensor(s); err != nil {
			return nil, err
		}
	}
	c.policy, err = beamctl.New(policy, w.Seed)
	return c, err
}

func (c *centre) join(i int, opts *node.Options) { opts.Centre = spoke{c, i} }

func (c *centre) begin(time.Time) {
	c.request.Tracker = c.estimator.Tracker(c.request.FreqHz)
	c.beams = c.policy.Next(c.request)
}

func (c *centre) solve(_ []*node.Node, now time.Time) ([]solver.Result, error) {
	return []solver.Result{first(c.estimator.Step(float64(now.UnixMicro()) / 1e6))}, nil
}

// first returns the result on a world's one frequency.
func first(estimates []estimator.Estimate) solver.Result {
	if len(estimates) == 0 {
		return solver.Result{Reason: "no usable readings"}
	}
	return estimates[0].Result
}

// spoke is one node's link to the centre.
type spoke struct {
	*centre
	node int
}

func (s spoke) NextBeam(float64) (phasedarray.Weights, bool) { return s.beams[s.node][0], true }

func (s spoke) Send(r rss.Reading) error {
	if s.world.Lost(s.node, r.Slot) {
		return nil
	}
	return s.estimator.Add(r)
}
