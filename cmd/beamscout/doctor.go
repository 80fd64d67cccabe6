package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"os"

	"github.com/beamscout/beamscout/boards"
	"github.com/beamscout/beamscout/internal/doctor"
	"github.com/beamscout/beamscout/internal/node"
	"github.com/beamscout/beamscout/internal/rig"
	"github.com/beamscout/beamscout/internal/units"
)

const installedConfig = "/etc/beamscout/node.toml"

type doctorCmd struct {
	Config      string   `placeholder:"FILE" help:"The node's TOML file (default: /etc/beamscout/node.toml, if it exists and no --board is given)."`
	Board       string   `placeholder:"B" help:"A built-in board or a profile file (default: the node's, or hackrf-omni)."`
	Freq        units.Hz `placeholder:"2.44GHz" help:"The frequency to listen to (default: the node's or the board's, or 433.92MHz)."`
	Calibration string   `placeholder:"FILE" help:"File from 'calibrate array' (default: the node's)."`
	JSON        bool     `help:"Print a JSON object for each check."`
}

func (*doctorCmd) Help() string {
	return `Checks power, clock, USB, udev, groups, SPI, the board, libhackrf, the stream, clipping and the calibration. It changes nothing, and ends with status 1 if a check fails. Stop a running node first, since it holds the radio.

Examples:

  beamscout doctor
  beamscout doctor --board pe44820 --calibration array-calibration.toml`
}

func (c *doctorCmd) Run(ctx context.Context, con *console) error {
	patient, err := c.node()
	findings := doctor.Examine(ctx, doctor.ThisHost(), patient, err)
	if ctx.Err() != nil {
		return errors.New("interrupted")
	}
	if !c.JSON {
		doctor.Print(con.Out, findings)
		return doctor.Verdict(findings)
	}
	for _, f := range findings {
		if err := json.NewEncoder(con.Out).Encode(f); err != nil {
			return err
		}
	}
	return doctor.Verdict(findings)
}

// node returns the board and the calibration that the node would use.
func (c *doctorCmd) node() (doctor.Node, error) {
	path := c.Config
	if _, err := os.Stat(installedConfig); !errors.Is(err, os.ErrNotExist) && path == "" && c.Board == "" {
		path = installedConfig
	}
	cfg, err := node.LoadConfig(path)
	if err != nil {
		return doctor.Node{}, err
	}
	if cfg.Scenario != "" && c.Board == "" {
		cfg.Board = "emulated" // a scenario stands in for any hardware
	}
	profile, err := rig.Resolve(cmp.Or(c.Board, cfg.Board, "hackrf-omni"), rig.Freq(cmp.Or(c.Freq, cfg.Freq)), func(p *boards.Profile) {
		// A radio is worth checking before a frequency has been chosen.
		if p.Radio.FreqHz == 0 && p.Radio.Driver != boards.DriverReplay {
			p.Radio.FreqHz = 433.92e6
		}
	})
	open := func(ctx context.Context, p boards.Profile) (*boards.Board, error) { return boards.Open(ctx, p, nil) }
	return doctor.Node{Profile: profile, Calibration: cmp.Or(c.Calibration, cfg.Calibration), Open: open}, err
}
