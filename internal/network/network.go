// Package network runs a whole emulated network in one process.
package network

import (
	"context"
	"math"

	"github.com/beamscout/beamscout/beamctl"
	"github.com/beamscout/beamscout/internal/estimator"
	"github.com/beamscout/beamscout/internal/scenario"
	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

// Power says where a reading's power comes from.
type Power int

// The sources of power.
const (
	IQ    Power = iota // through the driver's bytes and IQ samples
	Drawn              // from the distribution that IQ would give
	Exact              // the mean itself
)

// Options says how a network runs.
type Options struct {
	Policy string // as beamctl.New takes it
	Power  Power
	// Neighbours lists whom each peer hears. If nil there is a centre.
	Neighbours [][]int
}

// Slot is what happened in one slot. It is valid until the next Step.
type Slot struct {
	Slot     int64 // from 0
	TimeS    float64
	Readings []rss.Reading
	Truth    []solver.Emitter
	// Results has the centre's result, or each peer's.
	Results []solver.Result
}

// Network is used by one goroutine at a time.
type Network struct {
	world    *scenario.World
	opts     Options
	sensors  []solver.Sensor
	brains   []*estimator.Estimator
	policies []beamctl.Policy
	slot     int64
	last     []solver.Result
}

// Ring joins n peers in a ring, each to its nearest few.
func Ring(n, neighbours int) [][]int {
	ring := make([][]int, n)
	for i := range ring {
		for j := range n {
			if apart := (i - j + n) % n; apart != 0 && (min(apart, n-apart) <= neighbours/2 || neighbours >= n-1) {
				ring[i] = append(ring[i], j)
			}
		}
	}
	return ring
}

// New builds the network of a world.
func New(_ context.Context, w *scenario.World, opts Options) (*Network, error) {
	n := &Network{world: w, opts: opts, sensors: w.Sensors()}
	for i := range max(len(opts.Neighbours), 1) {
		e, err := estimator.New(w.Config())
		if err != nil {
			return nil, err
		}
		for _, s := range n.sensors {
			if err := e.SetSensor(s); err != nil {
				return nil, err
			}
		}
		p, err := beamctl.New(opts.Policy, w.Seed+uint64(i)<<32)
		if err != nil {
			return nil, err
		}
		n.brains, n.policies = append(n.brains, e), append(n.policies, p)
	}
	return n, nil
}

// Sensors returns the sensors as the solver knows them.
func (n *Network) Sensors() []solver.Sensor { return n.sensors }

// Step runs one slot.
func (n *Network) Step(context.Context) (Slot, error) {
	w, hz := n.world, float64(n.world.Freq)
	s := Slot{Slot: n.slot, TimeS: float64(n.slot) * w.SlotS}
	n.slot++
	s.Truth = w.Truth(s.TimeS)
	samples, power := w.Samples, w.DrawPower
	if n.opts.Power == Exact {
		samples, power = 0, w.MeanPower
	}
	var beams [][]phasedarray.Weights
	for i, p := range n.policies {
		steered := n.sensors
		if n.opts.Neighbours != nil {
			steered = steered[i : i+1]
		}
		beams = append(beams, p.Next(beamctl.Request{Sensors: steered, FreqHz: hz, Samples: samples, Tracker: n.brains[i].Tracker(hz)})...)
	}
	for i, sensor := range n.sensors {
		if w.Lost(i, s.Slot) {
			continue
		}
		r := rss.Reading{Sensor: sensor.Name, Slot: s.Slot, TimeS: s.TimeS, FreqHz: hz, Samples: samples, Weights: beams[i][0],
			LevelDB: 10 * math.Log10(power(i, beams[i][0], s.TimeS)), Unit: rss.DBFS}
		s.Readings = append(s.Readings, r)
		hearers := []int{0}
		if n.opts.Neighbours != nil {
			hearers = append([]int{i}, n.opts.Neighbours[i]...)
		}
		for _, j := range hearers {
			if err := n.brains[j].Add(r); err != nil {
				return Slot{}, err
			}
		}
	}
	s.Results = make([]solver.Result, len(n.brains))
	for i, b := range n.brains {
		if t := b.Tracker(hz); t != nil && n.last != nil && n.opts.Neighbours != nil {
			for _, j := range n.opts.Neighbours[i] {
				t.Hear(n.sensors[j].Name, n.last[j])
			}
		}
		if estimates := b.Step(s.TimeS); len(estimates) > 0 {
			s.Results[i] = estimates[0].Result
		}
	}
	n.last = s.Results
	return s, nil
}

// Close frees the emulated hardware.
func (n *Network) Close() error { return nil }
