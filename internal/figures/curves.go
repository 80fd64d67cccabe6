package main

import (
	"context"
	"fmt"
	"io"

	"github.com/beamscout/beamscout/beamctl"
	"github.com/beamscout/beamscout/internal/chart"
	"github.com/beamscout/beamscout/internal/network"
	"github.com/beamscout/beamscout/internal/scenario"
	"github.com/beamscout/beamscout/internal/score"
	"github.com/beamscout/beamscout/internal/sim"
)

// scarceSamples makes a reading short enough for the choice of beam to matter.
const scarceSamples = 256

// trial is a curve to be measured.
type trial struct {
	name string
	sim.Experiment
}

// noiseless is the paper's first setting: exact mean powers.
func (l lab) noiseless(sc scenario.Scenario, policy string, slots int) sim.Experiment {
	sc = sc.Clone()
	sc.SNRDB = nil
	return sim.Experiment{
		Scenario: sc, Runs: l.runs, Slots: slots, CutoffM: score.CutoffM,
		Network: network.Options{Policy: policy, Power: network.Exact},
	}
}

func noisy(e sim.Experiment, snrDB float64) sim.Experiment {
	e.Scenario.SNRDB, e.Scenario.Samples, e.Network.Power = &snrDB, scarceSamples, network.Drawn
	return e
}

// amongPeers makes fewer runs, as each solves once a peer.
func amongPeers(e sim.Experiment, neighbours int) sim.Experiment {
	e.Network.Neighbours, e.Runs = network.Ring(e.Scenario.Sensors.Count, neighbours), max(e.Runs/5, 1)
	return e
}

func normalizedError(s sim.Scores) sim.Estimate { return s.NormalizedError }

// overTime returns a panel of error against slots.
func (l lab) overTime(ctx context.Context, title string, trials []trial) (chart.Panel, error) {
	panel := chart.Panel{Title: title, X: "slots", Y: "normalized error", LogFloor: 1e-4}
	for _, t := range trials {
		report, err := t.Run(ctx, nil)
		if err != nil {
			return panel, err
		}
		if t.Scenario.SNRDB != nil {
			panel.LogFloor = 1e-2
		}
		panel.Lines = append(panel.Lines, report.Curve(t.name, normalizedError))
		fmt.Fprintf(l.log, "  %s, %s: %.2g at slot %d, %.2g over the second half\n",
			title, t.name, report.Last().NormalizedError.Mean, t.Slots, report.Settled.NormalizedError.Mean)
	}
	return panel, nil
}

// drawOverTime draws a panel for each title, with the trials that it is given.
func (l lab) drawOverTime(ctx context.Context, w io.Writer, titles []string, trials func(panel int) []trial) error {
	panels := make([]chart.Panel, len(titles))
	for i, title := range titles {
		var err error
		if panels[i], err = l.overTime(ctx, title, trials(i)); err != nil {
			return err
		}
	}
	return chart.WritePNG(w, panels...)
}

func (l lab) againstSlots(ctx context.Context, w io.Writer) error {
	return l.drawOverTime(ctx, w, []string{"No noise", "10 dB", "0 dB"}, func(panel int) (trials []trial) {
		for _, policy := range beamctl.Names() {
			e := l.noiseless(l.paper, policy, 20)
			if panel > 0 {
				e = noisy(e, 20-10*float64(panel))
			}
			trials = append(trials, trial{policy, e})
		}
		return trials
	})
}

func (l lab) jumps(ctx context.Context, w io.Writer) error {
	return l.drawOverTime(ctx, w, []string{"With a centre", "Peers with 4 neighbours"}, func(panel int) (trials []trial) {
		for _, policy := range []string{"adaptive", "paper", "omni"} {
			e := l.noiseless(l.jumpers, policy, 100)
			if panel > 0 {
				e = amongPeers(e, 4)
			}
			trials = append(trials, trial{policy, e})
		}
		return trials
	})
}

// eachPolicy draws the same trials with the paper's beams and with ours.
func (l lab) eachPolicy(ctx context.Context, w io.Writer, trials func(sim.Experiment) []trial) error {
	policies := []string{"paper", "adaptive"}
	return l.drawOverTime(ctx, w, []string{"The paper's beams", "Adaptive beams"}, func(panel int) []trial {
		return trials(l.noiseless(l.paper, policies[panel], 100))
	})
}

func (l lab) graphs(ctx context.Context, w io.Writer) error {
	return l.eachPolicy(ctx, w, func(e sim.Experiment) []trial {
		sparse, dense := amongPeers(e, 2), amongPeers(e, 4)
		e.Runs = dense.Runs
		return []trial{{"centre", e}, {"ring, 4 neighbours", dense}, {"ring, 2 neighbours", sparse}}
	})
}

func (l lab) alpha(ctx context.Context, w io.Writer) error {
	return l.eachPolicy(ctx, w, func(e sim.Experiment) (trials []trial) {
		e = amongPeers(e, 4)
		for _, e.Scenario.Solver.Alpha = range []float64{0.01, 0.1, 1, 10, 100} {
			trials = append(trials, trial{fmt.Sprintf("α = %g", e.Scenario.Solver.Alpha), e})
		}
		return trials
	})
}

// againstSettings draws the error at slot 20 as one setting at a time leaves its usual value.
func (l lab) againstSettings(ctx context.Context, w io.Writer) error {
	var panels []chart.Panel
	for _, setting := range []struct {
		name   string
		values []float64
		set    func(*scenario.Scenario, float64)
	}{
		{"SNR (dB)", []float64{-10, -5, 0, 5, 10, 20, 30}, func(s *scenario.Scenario, v float64) { s.SNRDB = &v }},
		{"elements", []float64{2, 4, 6, 8, 12, 16}, func(s *scenario.Scenario, v float64) { s.Sensors.Elements = int(v) }},
		{"emitters", []float64{2, 4, 8, 12, 16, 20}, func(s *scenario.Scenario, v float64) { s.Emitters[0].Count = int(v) }},
	} {
		panel := chart.Panel{X: setting.name, Y: "normalized error at slot 20", LogFloor: 1e-2}
		for _, policy := range []string{"adaptive", "paper", "sweep"} {
			line := chart.Line{Name: policy}
			fmt.Fprintf(l.log, "  %s, %s:", setting.name, policy)
			for _, v := range setting.values {
				e := noisy(l.noiseless(l.paper, policy, 20), 10)
				setting.set(&e.Scenario, v)
				report, err := e.Run(ctx, nil)
				if err != nil {
					return err
				}
				last := report.Last().NormalizedError
				line.Points = append(line.Points, chart.Point{X: v, Y: last.Mean, Spread: last.CI95})
				fmt.Fprintf(l.log, "  %g: %.2g", v, last.Mean)
			}
			fmt.Fprintln(l.log)
			panel.Lines = append(panel.Lines, line)
		}
		panels = append(panels, panel)
	}
	return chart.WritePNG(w, panels...)
}
