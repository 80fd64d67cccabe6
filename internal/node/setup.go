package node

import (
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"log/slog"
	"os"
	"strings"
	"time"

	"github.com/beamscout/beamscout/boards"
	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/internal/rig"
	"github.com/beamscout/beamscout/internal/scenario"
	"github.com/beamscout/beamscout/internal/units"
	"github.com/beamscout/beamscout/solver"
	"github.com/beamscout/beamscout/uplink"
)

// emulatedBoard is the built-in board that takes its array from the scenario.
const emulatedBoard = "emulated"

// Output is where a daemon's results and its messages go.
type Output struct {
	Out  io.Writer
	JSON bool
	Log  *slog.Logger
}

// NewDaemon reads the files that a valid configuration names. It touches
// neither hardware nor network. solving is what cfg.Solver stands for.
func NewDaemon(cfg Config, solving solver.Config, out Output) (*Daemon, error) {
	d := &Daemon{cfg: cfg, log: out.Log, hardware: &hardware{log: out.Log}, supervisor: newSupervisor()}
	d.opts = Options{Solver: solving, Policy: cfg.Policy, Epoch: time.Now()}
	d.opts.Solver.Alpha = cfg.Peers.Alpha
	if err := d.enrol(); err != nil {
		return nil, err
	}
	if err := d.equip(); err != nil {
		return nil, err
	}
	cfg, radio := d.cfg, d.hardware.profile.Radio
	s := &d.opts.Sensor
	s.Name, s.NoiseDB = cmp.Or(cfg.Name, hostName()), cmp.Or(cfg.NoiseDB, s.NoiseDB)
	s.Array, s.Shifter = d.hardware.profile.ULA(), cmp.Or(s.Shifter, d.hardware.profile.Limits())
	d.opts.FreqsHz, d.opts.Samples = append([]float64{radio.FreqHz}, radio.ChannelsHz...), radio.Samples
	d.opts.Seed = uint64(crc32.ChecksumIEEE([]byte(s.Name)))
	d.period = cmp.Or(time.Duration(cfg.Slot), defaultSlot)
	d.locator = newLocator(cfg.Place)

	placed, turned := cfg.Place.fixed() || cfg.Place.Gpsd != "", cfg.Place.HeadingDeg != nil || cfg.Place.HeadingFrom != "" || s.Array.Omni()
	if linked := cfg.isPeer() || cfg.Uplink.URL != ""; linked && (!placed || !turned) {
		return nil, errors.New("a node in a network must know where it is; under [place] in its --config give lat and lon (or gpsd), and for an array heading_deg")
	}
	if !turned {
		d.warnings = append(d.warnings, hal.Problem{
			Code: "heading-missing", Cause: "the array's heading is not set, so bearings count from its broadside",
			Cure: "set heading_deg under [place]",
		})
	}
	var err error
	d.printer, err = newPrinter(out, cfg.Print, s.Array.Omni(), cfg.isPeer())
	return d, err
}

// Name returns the node's name.
func (d *Daemon) Name() string { return d.opts.Sensor.Name }

// Simulated reports whether the node's radio is emulated.
func (d *Daemon) Simulated() bool { return d.hardware.world != nil }

// Solver returns the settings with which the node solves.
func (d *Daemon) Solver() solver.Config { return d.opts.Solver }

// enrol takes the name and the centre from the enrolment, where none is given.
func (d *Daemon) enrol() (err error) {
	if d.cfg.Uplink.Enrolment == "" {
		return nil
	}
	if d.enrolment, err = uplink.LoadEnrolment(d.cfg.Uplink.Enrolment); err != nil {
		return err
	}
	if d.cfg.Name = cmp.Or(d.cfg.Name, d.enrolment.Name); !d.cfg.isPeer() {
		d.cfg.Uplink.URL = cmp.Or(d.cfg.Uplink.URL, d.enrolment.URL)
	}
	return nil
}

// equip finds the board and its calibration, and the world of an emulated one.
func (d *Daemon) equip() error {
	h, cfg := d.hardware, d.cfg
	sc, err := scenario.Load(cmp.Or(cfg.Scenario, scenario.Default))
	if err != nil {
		return err
	}
	sc.Freq = cmp.Or(cfg.Freq, sc.Freq)
	if board := cmp.Or(cfg.Board, emulatedBoard); board != emulatedBoard {
		edits := []func(*boards.Profile){rig.Freq(cfg.Freq)}
		if cfg.Scenario != "" {
			edits = append(edits, sc.Tune)
		}
		if h.profile, err = rig.Resolve(board, edits...); err != nil {
			return err
		}
		sc.Fit(h.profile)
	}
	if cfg.Scenario != "" || cfg.Board == emulatedBoard || h.profile.Radio.Driver == boards.DriverEmulated {
		if err := d.emulate(sc); err != nil {
			return err
		}
	}
	d.warnings = h.profile.Warnings()
	if cfg.Calibration != "" {
		h.calibration, err = rig.LoadCalibration(cfg.Calibration)
	}
	return err
}

// emulate makes the node one of a scenario's sensors. The scenario stands in
// for every setting that the configuration leaves out.
func (d *Daemon) emulate(sc scenario.Scenario) error {
	world, err := sc.Draw(sc.Seed)
	if err != nil {
		return err
	}
	index := 0
	if d.cfg.Name != "" {
		if index, err = world.Find(d.cfg.Name); err != nil && d.cfg.Scenario != "" {
			return err
		} else if err != nil {
			d.log.Warn(fmt.Sprintf("%v; this node stands where the first does", err))
		}
	}
	d.hardware.profile, d.hardware.world, d.hardware.sensor = world.Board(), world, index
	sensor := world.Sensors()[index]
	d.opts.Sensor = sensor
	d.cfg.Name = cmp.Or(d.cfg.Name, sensor.Name)
	if err := uplink.CheckName(d.cfg.Name); err != nil {
		return fmt.Errorf("scenario %s: %w", sc.Name, err)
	}
	d.cfg.Slot = cmp.Or(d.cfg.Slot, units.Duration(sc.SlotS*float64(time.Second)))
	place := &d.cfg.Place
	if !place.fixed() && place.Gpsd == "" {
		place.XM, place.YM, place.Origin = &sensor.XM, &sensor.YM, &world.Origin
	}
	if place.HeadingFrom == "" {
		place.HeadingDeg = cmp.Or(place.HeadingDeg, &sensor.HeadingDeg)
	}
	own, told := &d.opts.Solver, world.Config()
	own.Method, own.Exponent, own.Window = cmp.Or(own.Method, told.Method), cmp.Or(own.Exponent, told.Exponent), cmp.Or(own.Window, told.Window)
	own.GridX, own.GridY = cmp.Or(own.GridX, told.GridX), cmp.Or(own.GridY, told.GridY)
	own.FalseAlarm, own.Alpha = cmp.Or(own.FalseAlarm, told.FalseAlarm), cmp.Or(own.Alpha, told.Alpha)
	if place.Origin != nil && *place.Origin == world.Origin {
		own.Area = cmp.Or(own.Area, told.Area)
	}
	return nil
}

// hostName names a node that was given no name.
func hostName() string {
	host, _ := os.Hostname() // without one the check below fails
	if host, _, _ = strings.Cut(host, "."); uplink.CheckName(host) != nil {
		return "node"
	}
	return host
}
