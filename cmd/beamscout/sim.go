package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/beamscout/beamscout/beamctl"
	"github.com/beamscout/beamscout/internal/network"
	"github.com/beamscout/beamscout/internal/progress"
	"github.com/beamscout/beamscout/internal/scenario"
	"github.com/beamscout/beamscout/internal/sim"
	"github.com/beamscout/beamscout/internal/textfile"
	"github.com/beamscout/beamscout/internal/units"
	"github.com/beamscout/beamscout/solver"
)

type simCmd struct {
	Scenario string `arg:"" help:"A built-in scenario, such as paper or walkers, or a TOML file."`

	Policy     []string `default:"adaptive" placeholder:"P" help:"Beam policies to compare: adaptive (default), paper, sweep, random, omni, or all."`
	Runs       int      `default:"50" help:"Layouts to draw."`
	Slots      int      `default:"40" help:"Slots in each run."`
	Power      string   `default:"drawn" enum:"drawn,iq,exact" help:"How a reading is made: drawn from its distribution, through iq samples, or the exact mean."`
	Neighbours int      `placeholder:"N" help:"Run peers in a ring, each hearing N others, in place of a centre."`
	Cutoff     float64  `default:"10" help:"Metres beyond which a fix is one miss and one false fix."`

	simChanges `group:"Changes to the scenario"`

	JSON bool   `help:"Print one JSON object a slot; the last has the summary."`
	CSV  string `placeholder:"FILE" help:"Also write each slot's scores as CSV."`
	PNG  string `name:"png" placeholder:"FILE" help:"Also plot the scores against slots."`
}

// simChanges are nil where the scenario's own value stands.
type simChanges struct {
	Seed     *uint64         `placeholder:"N" help:"Seed of the first run."`
	SNR      *snrDB          `placeholder:"DB" help:"Signal over noise on one element, averaged over the sensors; inf for no noise."`
	Samples  *int            `placeholder:"N" help:"Samples in a reading."`
	Window   *int            `placeholder:"B" help:"Slots that the solver sees."`
	Method   *solver.Method  `placeholder:"M" help:"field or grid."`
	Alpha    *float64        `placeholder:"A" help:"Weight of the peers' consensus."`
	Sensors  *int            `placeholder:"N" help:"Sensors at random places."`
	Elements *int            `placeholder:"M" help:"Elements in an array."`
	Bits     *int            `placeholder:"N" help:"Bits of a phase shifter; 0 is continuous."`
	Duty     *float64        `placeholder:"SHARE" help:"Share of the time that each emitter sends, above 0 and up to 1."`
	Burst    *units.Duration `placeholder:"TIME" help:"Length of a burst, such as 1ms or 2s."`
}

func (c *simCmd) Help() string {
	return `Each run draws a new layout of the scenario and runs the product's own estimator
and policy on it. All policies get the same layouts. docs/beams.md explains the scores.

Examples:
  beamscout sim paper --policy all --snr 10 --samples 256 --slots 20 --png out/sim.png
  beamscout sim walkers --duty 0.5 --burst 1ms --runs 10 --slots 100`
}

func (c *simCmd) Run(ctx context.Context, con *console) error {
	sc, err := scenario.Load(c.Scenario)
	if err != nil {
		return err
	}
	experiments, err := c.experiments(sc)
	if err != nil {
		return usageError{err}
	}
	reports := make([]sim.Report, len(experiments))
	bar := progress.New(con.Err, "runs", int64(c.Runs*len(experiments)))
	for i := 0; i < len(experiments) && err == nil; i++ {
		reports[i], err = experiments[i].Run(ctx, func() { bar.Add(1) })
	}
	if bar.Close(); errors.Is(err, context.Canceled) {
		return errors.New("stopped before the last run; try fewer --runs or --slots")
	} else if err != nil {
		return err
	}
	onGrid := experiments[0].Scenario.Solver.Method == solver.Grid
	if c.JSON {
		err = sim.WriteJSON(con.Out, reports)
	} else {
		err = sim.WriteTable(con.Out, reports, onGrid)
	}
	if c.CSV != "" {
		err = errors.Join(err, textfile.WriteFunc(c.CSV, 0o644, func(w io.Writer) error { return sim.WriteCSV(w, reports) }))
	}
	if c.PNG != "" {
		err = errors.Join(err, textfile.WriteFunc(c.PNG, 0o644, func(w io.Writer) error { return sim.WritePNG(w, reports, onGrid) }))
	}
	return err
}

func (c *simCmd) experiments(sc scenario.Scenario) ([]sim.Experiment, error) {
	if err := c.apply(&sc); err != nil {
		return nil, err
	}
	e := sim.Experiment{Scenario: sc, Runs: c.Runs, Slots: c.Slots, CutoffM: c.Cutoff}
	e.Network.Power = map[string]network.Power{"drawn": network.Drawn, "iq": network.IQ, "exact": network.Exact}[c.Power]
	var err error
	if e.Network.Neighbours, err = ring(sc.Sensors.Count+len(sc.Sensors.At), c.Neighbours); err != nil {
		return nil, err
	}
	policies := c.Policy
	if len(policies) == 0 || slices.Contains(policies, "all") {
		policies = beamctl.Names()
	}
	var all []sim.Experiment
	for _, e.Network.Policy = range policies {
		if err := e.Validate(); err != nil {
			return nil, err
		}
		all = append(all, e)
	}
	return all, nil
}

func (c simChanges) apply(sc *scenario.Scenario) error {
	override(&sc.Seed, c.Seed)
	override(&sc.Samples, c.Samples)
	override(&sc.Solver.Window, c.Window)
	override(&sc.Solver.Method, c.Method)
	override(&sc.Solver.Alpha, c.Alpha)
	override(&sc.Sensors.Count, c.Sensors)
	override(&sc.Sensors.Elements, c.Elements)
	override(&sc.Sensors.ShifterBits, c.Bits)
	if c.SNR != nil {
		if sc.SNRDB = new(float64(*c.SNR)); math.IsInf(*sc.SNRDB, 1) {
			sc.SNRDB, sc.NoiseDB = nil, nil
		}
	}
	if c.Duty != nil && !(*c.Duty > 0 && *c.Duty <= 1) {
		return fmt.Errorf("--duty %g must be above 0 and at most 1; 0.1 is 10%%", *c.Duty)
	}
	for i := range sc.Emitters {
		e := &sc.Emitters[i]
		if override(&e.Duty, c.Duty); c.Burst != nil {
			e.BurstS = time.Duration(*c.Burst).Seconds()
		}
		if e.Duty > 0 && e.Duty < 1 && e.BurstS == 0 {
			return errors.New("--duty needs the length of a burst; add --burst 1ms, say")
		}
	}
	return nil
}

// override sets a value if its flag was given.
func override[T any](value, flag *T) {
	if flag != nil {
		*value = *flag
	}
}
