// Package sim runs seeded Monte Carlo experiments on the product's own
// estimator and policies, and scores them against the truth.
package sim

import (
	"context"
	"fmt"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/beamscout/beamscout/beamctl"
	"github.com/beamscout/beamscout/internal/network"
	"github.com/beamscout/beamscout/internal/scenario"
)

// MaxSteps bounds runs × slots, and so an experiment's memory.
const MaxSteps = 5_000_000

// Experiment is one policy on many layouts. Run i draws the layout of seed
// Scenario.Seed + i, so experiments that differ in policy share their layouts
// and their luck.
type Experiment struct {
	Scenario    scenario.Scenario
	Network     network.Options
	Runs, Slots int
	// CutoffM is the distance beyond which a fix is one miss and one false fix.
	CutoffM float64
}

// Validate says what, if anything, keeps the experiment from running.
func (e Experiment) Validate() error {
	switch {
	case e.Runs < 1 || e.Slots < 1:
		return fmt.Errorf("%d runs of %d slots: both must be at least 1", e.Runs, e.Slots)
	case e.Runs > MaxSteps/e.Slots:
		return fmt.Errorf("%d runs of %d slots exceed the limit of %d slots in all; use fewer", e.Runs, e.Slots, MaxSteps)
	case !(e.CutoffM > 0 && e.CutoffM <= 1e8):
		return fmt.Errorf("cutoff %g m must be above 0, and at most 1e8", e.CutoffM)
	}
	if _, err := beamctl.New(e.Network.Policy, 0); err != nil {
		return err
	}
	return e.Scenario.Validate()
}

// Run does the runs on all cores; the report does not depend on how many there
// are. It calls done, if not nil, after each run and from any goroutine.
func (e Experiment) Run(ctx context.Context, done func()) (Report, error) {
	if err := e.Validate(); err != nil {
		return Report{}, err
	}
	runs := make([]record, e.Runs)
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := 0; i < e.Runs && groupCtx.Err() == nil; i++ {
		group.Go(func() error {
			err := e.run(groupCtx, e.Scenario.Seed+uint64(i), &runs[i])
			if done != nil {
				done()
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return Report{}, err
	}
	if err := ctx.Err(); err != nil {
		return Report{}, err
	}
	return summarise(e, runs), nil
}

func (e Experiment) run(ctx context.Context, seed uint64, r *record) error {
	world, err := e.Scenario.Draw(seed)
	if err != nil {
		return err
	}
	net, err := network.New(ctx, world, e.Network)
	if err != nil {
		return err
	}
	defer net.Close()
	for range e.Slots {
		if err := ctx.Err(); err != nil {
			return err
		}
		slot, err := net.Step(ctx)
		if err != nil {
			return fmt.Errorf("seed %d: %w", seed, err)
		}
		r.add(slot, e.CutoffM)
	}
	return nil
}
