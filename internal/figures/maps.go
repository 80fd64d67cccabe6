package main

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/beamscout/beamscout/internal/network"
	"github.com/beamscout/beamscout/internal/picture"
	"github.com/beamscout/beamscout/internal/score"
	"github.com/beamscout/beamscout/internal/sim"
	"github.com/beamscout/beamscout/solver"
)

const mapPixels = 200

// maps draws the truth, and what each policy makes of it in 20 slots.
func (l lab) maps(ctx context.Context, w io.Writer) error {
	var panels []picture.Panel
	for _, policy := range []string{"omni", "random", "sweep", "paper", "adaptive"} {
		truth, found, err := l.snapshots(ctx, l.noiseless(l.paper, policy, 20), []int{20}, []int{0})
		if err != nil {
			return err
		}
		if panels == nil {
			panels = append(panels, truth)
		}
		panels = append(panels, found...)
	}
	return picture.WritePNG(w, panels...)
}

// peerMaps draws two peers from opposite sides of the ring, first and last.
func (l lab) peerMaps(ctx context.Context, w io.Writer) error {
	e := amongPeers(l.noiseless(l.paper, "paper", 100), 4)
	_, found, err := l.snapshots(ctx, e, []int{1, 100}, []int{0, l.paper.Sensors.Count / 2})
	if err != nil {
		return err
	}
	return picture.WritePNG(w, found...)
}

// snapshots runs an experiment's first layout, and maps some of its results after some slots.
func (l lab) snapshots(ctx context.Context, e sim.Experiment, after, results []int) (truth picture.Panel, found []picture.Panel, err error) {
	world, err := e.Scenario.Draw(e.Scenario.Seed)
	if err != nil {
		return truth, nil, err
	}
	net, err := network.New(ctx, world, e.Network)
	if err != nil {
		return truth, nil, err
	}
	defer net.Close()
	panel := func(title string, r solver.Result) picture.Panel {
		r.Area = world.Area()
		return picture.Panel{Title: title, Map: r.PowerMap(nil, mapPixels), Sensors: net.Sensors(), Emitters: slices.Clone(r.Emitters)}
	}
	for n := 1; n <= e.Slots; n++ {
		slot, err := net.Step(ctx)
		if err != nil {
			return truth, nil, err
		}
		if !slices.Contains(after, n) {
			continue
		}
		truth = panel("True", solver.Result{Emitters: slot.Truth, Exponent: world.Channel.Exponent})
		for _, i := range results {
			who := e.Network.Policy
			if e.Network.Neighbours != nil {
				who = "Peer " + net.Sensors()[i].Name
			}
			title := fmt.Sprintf("%s, slot %d: error %.2g", who, n, score.NormalizedError(slot.Truth, slot.Results[i].Emitters))
			fmt.Fprintln(l.log, " ", title)
			found = append(found, panel(title, slot.Results[i]))
		}
	}
	return truth, found, nil
}
