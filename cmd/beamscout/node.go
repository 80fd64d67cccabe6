package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os/signal"
	"strings"
	"syscall"

	"github.com/beamscout/beamscout/internal/node"
	"github.com/beamscout/beamscout/internal/units"
	"github.com/beamscout/beamscout/internal/view"
)

type nodeCmd struct {
	Config      string   `placeholder:"FILE" help:"The node's TOML file. Flags outrank it."`
	Board       string   `placeholder:"B" help:"A built-in board (see 'beamscout boards'), a TOML profile or a recording."`
	Freq        units.Hz `placeholder:"2.44GHz" help:"The frequency to listen to, in place of the board's."`
	Name        string   `placeholder:"N" help:"The node's name. An emulated node is the scenario's sensor of that name."`
	Scenario    string   `placeholder:"S" help:"Emulate the board in this scenario. Board 'emulated' takes walkers by default."`
	Calibration string   `placeholder:"FILE" help:"File from 'calibrate array'."`
	Policy      string   `placeholder:"P" help:"How the node chooses its own beams: adaptive (default), paper, sweep, random or omni."`
	State       string   `placeholder:"DIR" help:"Keep the log of readings, and the uplink's queue, here."`
	Slots       *int64   `placeholder:"N" help:"End after this many slots, once the centre has them."`
	JSON        bool     `help:"Print JSON lines: each reading, unless --print says otherwise."`
	Print       string   `placeholder:"WHAT" help:"readings, bearings, emitters or nothing. The default is the most that the node can tell."`

	Uplink     string   `group:"Network" placeholder:"URL" help:"The centre, such as nats://127.0.0.1:4222."`
	Enrolment  string   `group:"Network" placeholder:"FILE" help:"File from 'enrol', which any address but loopback needs."`
	PeerListen string   `group:"Network" placeholder:"ADDR" help:"Be a peer, which its neighbours reach at host:port."`
	Neighbour  []string `group:"Network" placeholder:"NAME=URL" help:"A peer that this one hears. May be repeated."`

	webFlags
	exportFlags
}

func (c *nodeCmd) Help() string {
	return `Alone, a node prints the bearings that it hears, or with one antenna its readings.
It opens no port unless told to. docs/node.md describes the configuration file.

Examples:
  beamscout node --board hackrf-omni --freq 433.92MHz
  beamscout node --board emulated --name n3 --listen 127.0.0.1:8080
  beamscout node --config /etc/beamscout/node.toml --state /var/lib/beamscout`
}

func (c *nodeCmd) Run(ctx context.Context, con *console) (err error) {
	var slots int64
	if override(&slots, c.Slots); c.Slots != nil && slots < 1 {
		return usageError{fmt.Errorf("--slots %d must be at least 1; leave it out to run until stopped", slots)}
	}
	cfg, err := node.LoadConfig(c.Config)
	if err != nil {
		return err
	}
	if err := c.over(&cfg); err != nil {
		return usageError{err}
	}
	solving, err := solverFlags{cfg.Solver}.config(con, nil)
	if err != nil {
		return err
	}
	d, err := node.NewDaemon(cfg, solving, node.Output{Out: con.Out, JSON: c.JSON, Log: con.Log})
	if err != nil {
		return err
	}
	v, stop, err := show(ctx, con, c.webFlags.over(cfg.Web), c.exportFlags.over(cfg.Export), view.Options{
		Command: "node", Title: d.Name(), Simulated: d.Simulated(), Solver: d.Solver(),
	})
	if err != nil {
		return err
	}
	ctx, release := untilHangUp(ctx)
	defer release()
	if err = d.Run(ctx, slots, v); errors.Is(err, syscall.EPIPE) {
		err = nil // whoever read the output has seen enough
	}
	return errors.Join(err, stop())
}

// untilHangUp keeps a terminal or a pipe that goes away from killing the process
// with its hardware running. The first ends the context, and the second fails a write.
func untilHangUp(ctx context.Context) (context.Context, context.CancelFunc) {
	signal.Ignore(syscall.SIGPIPE)
	if signal.Ignored(syscall.SIGHUP) { // as under nohup
		return context.WithCancel(ctx)
	}
	return signal.NotifyContext(ctx, syscall.SIGHUP)
}

// over lays the flags that were given over a configuration, and checks the outcome.
func (c *nodeCmd) over(cfg *node.Config) error {
	for setting, flag := range map[*string]string{
		&cfg.Board: c.Board, &cfg.Name: c.Name, &cfg.Scenario: c.Scenario, &cfg.Calibration: c.Calibration,
		&cfg.Policy: c.Policy, &cfg.State: c.State, &cfg.Print: c.Print,
		&cfg.Uplink.URL: c.Uplink, &cfg.Uplink.Enrolment: c.Enrolment, &cfg.Peers.Listen: c.PeerListen,
	} {
		*setting = cmp.Or(flag, *setting)
	}
	cfg.Freq = cmp.Or(c.Freq, cfg.Freq)
	if c.JSON && c.Print == "" {
		cfg.Print = node.PrintReadings
	}
	if c.Neighbour != nil {
		cfg.Peers.Neighbours = nil
	}
	for _, text := range c.Neighbour {
		name, url, ok := strings.Cut(text, "=")
		if !ok {
			return errors.New("--neighbour needs a name and a URL, as in n1=nats://127.0.0.1:4301")
		}
		cfg.Peers.Neighbours = append(cfg.Peers.Neighbours, node.Neighbour{Name: name, URL: url})
	}
	if cfg.Board == "" && cfg.Scenario == "" {
		return errors.New("which board? Give --board hackrf-omni with --freq, or --board emulated, or a --config that names one")
	}
	return cfg.Validate()
}
