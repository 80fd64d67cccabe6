package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/beamscout/beamscout/beamctl"
	"github.com/beamscout/beamscout/internal/demo"
	"github.com/beamscout/beamscout/internal/export"
	"github.com/beamscout/beamscout/internal/network"
	"github.com/beamscout/beamscout/internal/progress"
	"github.com/beamscout/beamscout/internal/rig"
	"github.com/beamscout/beamscout/internal/scenario"
	"github.com/beamscout/beamscout/internal/view"
	"github.com/beamscout/beamscout/internal/web"
)

type demoCmd struct {
	Scenario   string `default:"walkers" placeholder:"S" help:"A built-in scenario (walkers by default) or a TOML file."`
	Slots      *int64 `placeholder:"N" help:"Run this many slots flat out, and end."`
	Policy     string `default:"adaptive" placeholder:"P" help:"How beams are chosen: adaptive (default), paper, sweep, random or omni."`
	Board      string `placeholder:"B" help:"Emulate this board, built in or a TOML file, at its own frequency."`
	Neighbours int    `placeholder:"N" help:"Run peers in a ring, each hearing N others, in place of a centre."`
	Peer       string `placeholder:"NAME" help:"The peer whose result is shown. The default is the first."`

	JSON   bool   `help:"Print each slot's result as a JSON line."`
	PNG    string `name:"png" placeholder:"FILE" help:"Draw the true and the estimated power map side by side."`
	Tables string `placeholder:"DIR" help:"Write sensors.csv, readings.csv and truth.csv."`

	simChanges `group:"Changes to the scenario"`
	webFlags
	exportFlags
}

func (c *demoCmd) Help() string {
	return `Every reading goes through a real driver's bytes and emulated IQ samples. Without
--slots the demo keeps real time and serves the map, until Ctrl-C.

Built-in scenarios: ` + strings.Join(scenario.Names(), ", ") + `. docs/scenarios.md describes them.

Examples:
  beamscout demo
  beamscout demo --scenario paper --slots 40 --png out/paper.png
  beamscout demo --neighbours 4 --slots 200`
}

func (c *demoCmd) Run(ctx context.Context, con *console) (err error) {
	d := demo.Demo{Out: con.Out, JSON: c.JSON, PNG: c.PNG, TablesDir: c.Tables}
	if d.World, err = c.world(); err != nil {
		return err
	}
	opts, err := c.options(&d)
	if err != nil {
		return usageError{err}
	}
	if d.Network, err = network.New(ctx, d.World, opts); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, d.Network.Close()) }()

	var page web.Settings
	if d.Slots == 0 {
		page.Listen = web.DefaultListen
	}
	v, stop, err := show(ctx, con, c.webFlags.over(page), c.exportFlags.over(export.Settings{}), view.Options{
		Command: "demo", Title: d.World.Name, Simulated: true, Solver: d.World.Config(), Editor: demo.Editor{World: d.World},
	})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, stop()) }()
	d.View = v

	var bar *progress.Bar
	if d.Slots > 0 && !c.JSON {
		bar = progress.New(con.Err, "slots", d.Slots)
		d.Progress = func() { bar.Add(1) }
	}
	err = d.Run(ctx)
	if bar.Close(); err != nil {
		return err
	}
	if d.Slots > 0 && ctx.Err() != nil {
		return errors.Join(d.Conclude(), errors.New("stopped before the last slot"))
	}
	return d.Conclude()
}

func (c *demoCmd) world() (*scenario.World, error) {
	sc, err := scenario.Load(c.Scenario)
	if err != nil {
		return nil, err
	}
	if err := c.apply(&sc); err != nil {
		return nil, usageError{err}
	}
	if c.Board != "" {
		board, err := rig.Resolve(c.Board, sc.Tune)
		if err != nil {
			return nil, err
		}
		sc.Fit(board)
	}
	if err := sc.Validate(); err != nil {
		return nil, usageError{err}
	}
	return sc.Draw(sc.Seed)
}

// options checks the flags that shape the network, and tells d its slots and its peer.
func (c *demoCmd) options(d *demo.Demo) (opts network.Options, err error) {
	if override(&d.Slots, c.Slots); c.Slots != nil && d.Slots < 1 {
		return opts, fmt.Errorf("--slots %d must be at least 1; leave it out to run until Ctrl-C", d.Slots)
	}
	opts.Policy = c.Policy
	if _, err := beamctl.New(c.Policy, 0); err != nil {
		return opts, err
	}
	if opts.Neighbours, err = ring(len(d.World.Sensors()), c.Neighbours); err != nil || c.Peer == "" {
		return opts, err
	}
	if opts.Neighbours == nil {
		return opts, errors.New("--peer needs --neighbours")
	}
	d.Shown, err = d.World.Find(c.Peer)
	return opts, err
}

// ring returns the peers that --neighbours asks for, or nil for a centre.
func ring(sensors, neighbours int) ([][]int, error) {
	if neighbours == 0 {
		return nil, nil
	}
	if neighbours < 0 || neighbours%2 == 1 && neighbours < sensors-1 {
		return nil, fmt.Errorf("--neighbours %d: a ring needs an even number, or %d for all the others", neighbours, sensors-1)
	}
	return network.Ring(sensors, neighbours), nil
}
