package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/beamscout/beamscout/boards"
	"github.com/beamscout/beamscout/internal/arraycal"
	"github.com/beamscout/beamscout/internal/progress"
	"github.com/beamscout/beamscout/internal/rig"
	"github.com/beamscout/beamscout/internal/textfile"
	"github.com/beamscout/beamscout/internal/units"
)

type calibrateArrayCmd struct {
	Board    string    `required:"" placeholder:"NAME|FILE" help:"A built-in board or a profile; see the boards command."`
	Freq     units.Hz  `placeholder:"2.44GHz" help:"The frequency, if not the board's."`
	Angle    []float64 `placeholder:"DEG" help:"The beacon's angle, clockwise from broadside. A second checks sign and order. By default 0 and one that suits the array."`
	Distance float64   `placeholder:"M" help:"From the array's centre to the beacon. Without it the beacon must be far away."`
	Level    *float64  `placeholder:"DBM" help:"What one element receives from the first angle. It makes levels dBm."`
	Out      string    `placeholder:"FILE" help:"The file to write: array-calibration.toml, or emulated-calibration.toml without hardware. The plot goes beside it, as PNG."`

	Emulate bool     `group:"Without hardware" help:"Emulate the board and the beacon, as --board emulated does."`
	Seed    uint64   `group:"Without hardware" default:"1" help:"Decides the emulated elements' errors."`
	Fault   []string `group:"Without hardware" enum:"dead,swapped,reversed,sign" help:"Faults to emulate: ${enum}."`
}

func (c *calibrateArrayCmd) Help() string {
	return `Stand a steady beacon before the array, and move it once when asked. Angles are
positive to the right, seen from behind the array. Stop the node first.

Examples:
  beamscout calibrate array --board roof.toml --distance 10 --level -62
  beamscout calibrate array --board maps010164 --emulate --fault dead,swapped`
}

func (c *calibrateArrayCmd) Run(ctx context.Context, con *console) (err error) {
	profile, err := rig.Resolve(c.Board, rig.Freq(c.Freq))
	if err != nil {
		return err
	}
	plan := arraycal.Plan{AnglesDeg: c.Angle, DistanceM: c.Distance, LevelDBm: c.Level, Place: askToPlace(con)}
	if len(c.Angle) == 0 && !profile.ULA().Omni() {
		plan.AnglesDeg = []float64{0, arraycal.SecondAngle(profile, 0)}
	}
	emulated := c.Emulate || profile.Radio.Driver == boards.DriverEmulated
	if c.Out == "" && emulated { // a trial must not replace a real calibration
		c.Out = "emulated-calibration.toml"
	}
	c.Out = cmp.Or(c.Out, "array-calibration.toml")
	if err := c.check(plan, profile, emulated); err != nil {
		return usageError{err}
	}
	if err := rig.CheckWritable(c.Out); err != nil {
		return err
	}
	warnings := profile.Warnings()
	if !emulated {
		warnings = append(warnings, plan.Warnings(profile)...)
	}
	for _, warning := range warnings {
		fmt.Fprintln(con.Err, "warning:", &warning)
	}

	var board *boards.Board
	var bench *arraycal.Emulated
	if emulated {
		if bench, err = arraycal.NewEmulated(profile, c.Distance, c.Seed, c.Fault...); err != nil {
			return err
		}
		board, plan.Place = bench.Board, bench.Place
	} else if board, err = boards.Open(ctx, profile, con.Log); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, board.Close()) }()

	var bar *progress.Bar
	plan.Progress = func(done, total int) {
		if done == 1 {
			bar = progress.New(con.Err, "reading beams", int64(total))
		}
		if bar.Add(1); done == total {
			bar.Close()
			bar = nil
		}
	}
	result, err := arraycal.Run(ctx, board, plan)
	if bar.Close(); err != nil {
		return err
	}
	if err := result.WriteText(con.Out); err != nil {
		return err
	}
	if emulated {
		if err := bench.WriteScore(con.Out, &result.Calibration); err != nil {
			return err
		}
	}
	return c.save(con, result)
}

func (c *calibrateArrayCmd) check(plan arraycal.Plan, profile boards.Profile, emulated bool) error {
	switch {
	case len(c.Fault) > 0 && !emulated:
		return errors.New("--fault is for an emulated board; add --emulate")
	case strings.EqualFold(filepath.Ext(c.Out), ".png") || filepath.Dir(c.Out) == "/dev":
		return errors.New("--out must name a file for TOML; the plot goes beside it")
	case filepath.Clean(c.Out) == filepath.Clean(c.Board):
		return errors.New("--out would overwrite the board's profile; choose another file")
	}
	return plan.Check(profile)
}

func (c *calibrateArrayCmd) save(con *console, result *arraycal.Result) error {
	if err := result.Calibration.Save(c.Out); err != nil {
		return err
	}
	fmt.Fprintln(con.Err, "wrote", c.Out)
	if len(result.Sweep.SteeredDeg) == 0 {
		return nil
	}
	plot := strings.TrimSuffix(c.Out, filepath.Ext(c.Out)) + ".png"
	if err := textfile.WriteFunc(plot, 0o644, result.Sweep.WritePNG); err != nil {
		return err
	}
	fmt.Fprintln(con.Err, "wrote", plot)
	return nil
}

// askToPlace returns a Plan's Place that waits for a line on standard input.
// A script with no input may leave the beacon at the first angle.
func askToPlace(con *console) func(context.Context, float64) error {
	lines, first := bufio.NewScanner(con.In), true
	return func(ctx context.Context, angleDeg float64) error {
		fmt.Fprintf(con.Err, "Put the beacon %s, step away, and press Enter.\n", arraycal.DescribeAngle(angleDeg))
		answered := make(chan bool, 1)
		go func() { answered <- lines.Scan() }()
		select {
		case <-ctx.Done():
			return ctx.Err()
		case ok := <-answered:
			if !ok && !first {
				return errors.New("the input ended before the beacon was moved; run this on a terminal, or give one --angle")
			}
			first = false
			return nil
		}
	}
}
