package main

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/beamscout/beamscout/internal/config"
	"github.com/beamscout/beamscout/internal/plan"
	"github.com/beamscout/beamscout/internal/table"
	"github.com/beamscout/beamscout/internal/textfile"
	"github.com/beamscout/beamscout/internal/units"
	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/solver"
)

type planCmd struct {
	Sensors      string    `required:"" placeholder:"FILE" help:"Candidate sites, as a sensors table."`
	Origin       []float64 `placeholder:"LAT,LON" sep:"none" help:"Where x and y are 0, for sites in degrees."`
	Area         []float64 `placeholder:"X0,Y0,X1,Y1" sep:"none" help:"Where emitters may be, in metres. The default is around the sites."`
	Count        int       `short:"n" placeholder:"N" help:"How many sites to choose. The default is all."`
	KeepHeadings bool      `help:"Keep the table's headings instead of choosing them."`
	PNG          string    `default:"plan.png" placeholder:"FILE" help:"The picture to write: plan.png by default, and none if empty."`
	Out          string    `placeholder:"FILE" help:"Write the chosen sites as a sensors table."`
	JSON         bool      `help:"Print the plan as JSON, with both maps."`

	Freq         units.Hz `group:"Assumptions" default:"2.44GHz" help:"Frequency."`
	Power        float64  `group:"Assumptions" default:"0" help:"The emitter's level on one element at 1 m, in dB."`
	Noise        float64  `group:"Assumptions" default:"-70" help:"Noise floor in dB, for sites without noise_db."`
	Exponent     float64  `group:"Assumptions" default:"2.7" help:"Path-loss exponent of power."`
	Shadowing    float64  `group:"Assumptions" default:"6" help:"Shadowing in dB rms; 0 is a clear channel."`
	Elements     int      `group:"Assumptions" placeholder:"M" help:"Elements for sites that list none; 1 is one antenna. The default is 8 if no site lists any."`
	Readings     int      `group:"Assumptions" default:"32" help:"Readings of each sensor behind one fix."`
	Samples      int      `group:"Assumptions" default:"4096" help:"Samples in a reading."`
	PhaseError   float64  `group:"Assumptions" default:"2" help:"Each element's phase error, in degrees rms."`
	GainError    float64  `group:"Assumptions" default:"0.2" help:"Each element's gain error, in dB rms."`
	HeadingError float64  `group:"Assumptions" default:"0.5" help:"Each heading's error, in degrees rms."`
}

func (c *planCmd) Help() string {
	return `Chooses the sites and headings with the least mean Cramér-Rao bound on position error, and draws that bound and the weakest detectable emitter over the area.

Example:

  beamscout plan --sensors examples/sites.csv --area 0,0,300,200 --count 4`
}

func (c *planCmd) Run(ctx context.Context, con *console) error {
	conditions, err := c.conditions()
	if err != nil {
		return usageError{err}
	}
	if err := cmp.Or(notAnInput(c.PNG, c.Sensors), notAnInput(c.Out, c.Sensors)); err != nil {
		return err
	}
	sites, _, err := tableFlags{Sensors: c.Sensors, Origin: c.Origin}.read(con)
	if err != nil {
		return err
	}
	conditions.Area = cmp.Or(conditions.Area, plan.Around(sites.List))
	conditions.Equip(sites.List, c.Elements)
	chosen, err := conditions.Choose(ctx, sites.List, cmp.Or(c.Count, len(sites.List)), c.KeepHeadings)
	if err != nil {
		return fmt.Errorf("%s: %w", c.Sensors, ended(err, c.Sensors))
	}
	report := conditions.Report(chosen, sites.Origin)
	if c.Power < report.WeakestDB.P90 {
		con.warn(fmt.Sprintf("an emitter of %g dB may go unheard in over a tenth of the area, and there the bound is out of reach; check --power and --noise", c.Power))
	}
	save := func(path string, fill func(io.Writer) error) error {
		if path == "" {
			return nil
		}
		if err := textfile.WriteFunc(path, 0o644, fill); err != nil {
			return err
		}
		fmt.Fprintf(con.Err, "Wrote %s.\n", path)
		return nil
	}
	const pixels = 160
	return cmp.Or(
		report.Write(con.Out, c.JSON),
		save(c.PNG, func(w io.Writer) error { return conditions.Maps(chosen, pixels).WritePNG(w, chosen, sites.List) }),
		save(c.Out, func(w io.Writer) error { return table.WriteSensors(w, chosen, sites.Origin) }),
	)
}

func (c *planCmd) conditions() (conditions plan.Conditions, err error) {
	var cfg solver.Config
	if cfg, err = (config.Solver{Area: c.Area}).Config(); err != nil {
		return conditions, err
	}
	if c.Count < 0 || c.Elements < 0 || c.Elements > phasedarray.MaxElements {
		return conditions, fmt.Errorf("--count must be above 0, and --elements between 1 and %d", phasedarray.MaxElements)
	}
	conditions = plan.Conditions{
		Area: cfg.Area, FreqHz: float64(c.Freq), PowerDB: c.Power, NoiseDB: c.Noise, Exponent: c.Exponent, ShadowingDB: c.Shadowing,
		Readings: c.Readings, Samples: c.Samples, PhaseErrorDeg: c.PhaseError, GainErrorDB: c.GainError, HeadingErrorDeg: c.HeadingError,
	}
	return conditions, cmp.Or(c.Freq.CheckCarrier(), conditions.Validate())
}
