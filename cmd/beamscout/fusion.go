package main

import (
	"cmp"
	"context"
	"errors"
	"path/filepath"
	"syscall"

	"github.com/coreos/go-systemd/v22/daemon"

	"github.com/beamscout/beamscout/internal/calibration"
	"github.com/beamscout/beamscout/internal/config"
	"github.com/beamscout/beamscout/internal/export"
	"github.com/beamscout/beamscout/internal/fusion"
	"github.com/beamscout/beamscout/internal/view"
	"github.com/beamscout/beamscout/internal/web"
	"github.com/beamscout/beamscout/solver"
)

type fusionCmd struct {
	Config string `placeholder:"FILE" help:"Settings in TOML. Flags override them."`
	centreFlags
	UplinkListen string   `xor:"uplink" placeholder:"ADDR" help:"Where nodes connect (default: 127.0.0.1:4222). Any host but loopback lets in only enrolled nodes, over TLS."`
	Uplink       string   `xor:"uplink" placeholder:"URL" help:"Use outside NATS servers instead of the embedded one. Split several by commas."`
	Enrolment    string   `placeholder:"FILE" help:"This worker's credentials for outside servers."`
	MQTTListen   string   `name:"mqtt-listen" placeholder:"ADDR" help:"Serve emitters and health over MQTT, as at 127.0.0.1:1883."`
	Site         []string `placeholder:"NAME" help:"Track only these sites. The map shows the first."`
	Policy       string   `placeholder:"P" help:"How to choose the nodes' beams: adaptive (the default), paper, sweep, random, omni, or none to leave it to them."`
	solverFlags
	webFlags
	exportFlags
}

// fusionFile is the centre's configuration file.
type fusionFile struct {
	fusion.Config
	Solver config.Solver   `toml:"solver"`
	Web    web.Settings    `toml:"web"`
	Export export.Settings `toml:"export"`
}

func (*fusionCmd) Help() string {
	return `It needs nothing else installed, and on loopback no set-up. docs/network.md has the rest.

Example, in two terminals:

  beamscout fusion --state centre
  beamscout node --board emulated --scenario walkers --name n1 --uplink nats://127.0.0.1:4222`
}

func (c *fusionCmd) Run(ctx context.Context, con *console) (err error) {
	file, err := c.settings()
	if err != nil {
		return err
	}
	opts := fusion.Options{Log: con.Log, Ready: func() { _, _ = daemon.SdNotify(false, daemon.SdNotifyReady) }}
	if opts.StateDir, err = c.dir(); err != nil {
		return err
	}
	if opts.Solver, opts.Calibrate, err = fusionSolver(con, c.Over(file.Solver)); err != nil {
		return err
	}
	var stop func() error
	if opts.View, stop, err = c.show(ctx, con, file, opts.Solver); err != nil {
		return err
	}
	return errors.Join(fusion.Run(ctx, file.Config, opts), stop())
}

// settings returns the file's settings, with the centre's own flags laid over them.
func (c *fusionCmd) settings() (f fusionFile, err error) {
	if c.Config != "" {
		file, err := config.Load(c.Config, 1, &f)
		if err != nil {
			return f, err
		}
		_, solverErr := f.Solver.Config()
		if err := file.Explain(cmp.Or(f.Validate(), solverErr)); err != nil {
			return f, err
		}
		for _, path := range []*string{&f.Uplink.Enrolment, &f.Solver.Calibration} {
			if *path != "" && !filepath.IsAbs(*path) {
				*path = filepath.Join(filepath.Dir(c.Config), *path)
			}
		}
	}
	if c.Uplink != "" || c.UplinkListen != "" {
		f.Uplink.URL, f.Uplink.Listen = c.Uplink, c.UplinkListen
	}
	if c.Site != nil {
		f.Sites = c.Site
	}
	f.Uplink.Enrolment = cmp.Or(c.Enrolment, f.Uplink.Enrolment)
	f.MQTT.Listen, f.Beams.Policy = cmp.Or(c.MQTTListen, f.MQTT.Listen), cmp.Or(c.Policy, f.Beams.Policy)
	if err := f.Validate(); err != nil {
		return f, usageError{err}
	}
	return f, nil
}

// fusionSolver returns the solver's settings, and what calibrates each sensor as it joins.
func fusionSolver(con *console, s config.Solver) (cfg solver.Config, calibrate func(*solver.Sensor) error, err error) {
	if cfg, err = s.Config(); err != nil {
		return cfg, nil, usageError{err}
	}
	if s.Calibration == "" {
		return cfg, nil, nil
	}
	file, err := calibration.Load(s.Calibration)
	if err != nil {
		return cfg, nil, err
	}
	_, err = file.Apply(&cfg, nil)
	return cfg, func(sensor *solver.Sensor) error {
		one := []solver.Sensor{*sensor}
		warnings, err := file.Apply(new(cfg), one)
		for _, warning := range warnings {
			con.Log.Warn(warning)
		}
		*sensor = one[0]
		return err
	}, err
}

// show starts the map. If nobody chose its address and the usual one is taken, any free port serves.
func (c *fusionCmd) show(ctx context.Context, con *console, file fusionFile, cfg solver.Config) (*view.View, func() error, error) {
	page, exports, opts := c.webFlags.over(file.Web), c.exportFlags.over(file.Export), view.Options{Command: "fusion", Solver: cfg}
	if page.Listen == "" {
		page.Listen = web.DefaultListen
		if v, stop, err := show(ctx, con, page, exports, opts); !errors.Is(err, syscall.EADDRINUSE) {
			return v, stop, err
		}
		page.Listen = "127.0.0.1:0"
	}
	return show(ctx, con, page, exports, opts)
}
