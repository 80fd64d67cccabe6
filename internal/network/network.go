// Package network runs a whole emulated network in one process and in step:
// the nodes of a world, with a centre or as peers. The demo, the simulator and
// the figures all run on it.
package network

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/beamscout/beamscout/boards"
	"github.com/beamscout/beamscout/internal/node"
	"github.com/beamscout/beamscout/internal/scenario"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

// Options says how a network runs.
type Options struct {
	Policy string // as beamctl.New takes it
	Power  Power
	// Neighbours lists whom each peer hears. If nil there is a centre.
	Neighbours [][]int
	// StartS is the world's time at slot 0.
	StartS float64
}

// Slot is what happened in one slot. It is valid until the next Step.
type Slot struct {
	Slot  int64 // from 0
	TimeS float64
	// Readings leaves out those that the scenario lost.
	Readings []rss.Reading
	Truth    []solver.Emitter
	// Results has the centre's result, or each peer's.
	Results []solver.Result
}

// form is how the nodes are joined: through a centre, or as peers.
type form interface {
	// join gives node i its link.
	join(i int, opts *node.Options)
	// begin comes before the nodes measure, and solve after.
	begin(now time.Time)
	solve(nodes []*node.Node, now time.Time) ([]solver.Result, error)
}

// Network is used by one goroutine at a time.
type Network struct {
	world   *scenario.World
	startS  float64
	sensors []solver.Sensor
	boards  []*boards.Board
	meters  []node.Meter
	nodes   []*node.Node
	form    form
	now     Slot
	next    int64
}

// New builds the network of a world. The caller closes it.
func New(_ context.Context, w *scenario.World, opts Options) (*Network, error) {
	n := &Network{world: w, startS: opts.StartS, sensors: w.Sensors()}
	if err := n.build(opts); err != nil {
		return nil, errors.Join(err, n.Close())
	}
	return n, nil
}

func (n *Network) build(opts Options) error {
	w, samples := n.world, n.samples(opts.Power)
	var err error
	if opts.Neighbours == nil {
		n.form, err = newCentre(w, n.sensors, opts.Policy, samples)
	} else {
		n.form, err = newMesh(w, n.sensors, opts.Neighbours)
	}
	if err != nil {
		return err
	}
	for i, sensor := range n.sensors {
		o := node.Options{
			Sensor: sensor, FreqsHz: []float64{float64(w.Freq)}, Samples: samples, Solver: w.Config(),
			Policy: opts.Policy, Seed: w.Seed + uint64(i)<<32, Epoch: clock(0),
		}
		n.form.join(i, &o)
		one, err := node.New(o)
		if err != nil {
			return err
		}
		meter, err := n.openMeter(i, opts.Power)
		if err != nil {
			return err
		}
		n.nodes, n.meters = append(n.nodes, one), append(n.meters, meter)
	}
	return nil
}

// clock turns the world's time into the nodes'.
func clock(timeS float64) time.Time { return time.UnixMicro(int64(timeS*1e6 + 0.5)) }

// Sensors returns the sensors as the solver knows them.
func (n *Network) Sensors() []solver.Sensor { return n.sensors }

// Step runs one slot.
func (n *Network) Step(ctx context.Context) (Slot, error) {
	if err := ctx.Err(); err != nil {
		return Slot{}, err
	}
	s := &n.now
	now := clock(n.startS + float64(n.next)*n.world.SlotS)
	s.Slot, s.TimeS, s.Readings = n.next, float64(now.UnixMicro())/1e6, s.Readings[:0]
	n.next++
	s.Truth = n.world.Truth(s.TimeS)
	n.form.begin(now)
	for i, one := range n.nodes {
		readings, err := one.Measure(ctx, n.meters[i], s.Slot, now)
		if err != nil {
			return Slot{}, fmt.Errorf("sensor %s: %w", n.sensors[i].Name, err)
		}
		if !n.world.Lost(i, s.Slot) {
			s.Readings = append(s.Readings, readings...)
		}
	}
	var err error
	s.Results, err = n.form.solve(n.nodes, now)
	return *s, err
}

// Close frees the emulated hardware.
func (n *Network) Close() error {
	var err error
	for _, b := range n.boards {
		err = errors.Join(err, b.Close())
	}
	return err
}
