package calibration

import (
	"context"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/stat"

	"github.com/beamscout/beamscout/internal/score"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

const (
	// Folds is the number of parts into which cross-validation cuts a log.
	Folds = 5
	// Each fold of a survey is this many stretches of it. Neighbouring stops
	// share their shadowing, so holding out single ones would flatter the fit.
	stretchesPerFold = 4
	// mostTrials is about how many held-out cases are solved.
	mostTrials = 250
)

// Score is the error on cases that the fit had not seen.
type Score struct {
	// Trials counts the true emitters, Missed those that got no fix, and False
	// the fixes left over.
	Trials int `json:"trials"`
	Missed int `json:"missed"`
	False  int `json:"false"`
	// Median and P90 are of the errors of those found, in Unit: m or deg.
	Median float64 `json:"median"`
	P90    float64 `json:"p90"`
	Unit   string  `json:"unit"`
	// Coverage is the share of them within their stated 95% limits.
	Coverage float64 `json:"coverage"`
}

// tally gathers one fold's trials.
type tally struct {
	errors                 []float64
	missed, extra, covered int
}

// crossValidate runs the folds on all cores, and calls done after each. It
// returns nil if a fold fails, as that is for want of the cases held out.
func crossValidate(ctx context.Context, unit string, done func(), run func(fold int, t *tally) error) (*Score, error) {
	var tallies [Folds]tally
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for fold := range Folds {
		group.Go(func() error {
			defer done()
			if err := ctx.Err(); err != nil {
				return err
			}
			return run(fold, &tallies[fold])
		})
	}
	if group.Wait() != nil {
		return nil, ctx.Err()
	}
	s := &Score{Unit: unit}
	var errors []float64
	for _, t := range tallies {
		errors = append(errors, t.errors...)
		s.Missed, s.False, s.Coverage = s.Missed+t.missed, s.False+t.extra, s.Coverage+float64(t.covered)
	}
	if s.Trials = len(errors) + s.Missed; len(errors) > 0 {
		slices.Sort(errors)
		s.Median, s.P90 = stat.Quantile(0.5, stat.Empirical, errors, nil), stat.Quantile(0.9, stat.Empirical, errors, nil)
		decimals := max(2-int(math.Log10(s.Median+1)), 0)
		s.Median, s.P90, s.Coverage = rounded(s.Median, decimals), rounded(s.P90, decimals), rounded(s.Coverage/float64(len(errors)), 3)
	}
	return s, nil
}

// split returns the cases outside a fold, and an even sample of those in it.
func split[T any](cases []T, inFold func(i int) bool) (kept, held []T) {
	seen := 0
	for i, c := range cases {
		if !inFold(i) {
			kept = append(kept, c)
		} else if seen++; (seen-1)%((len(cases)-1)/mostTrials+1) == 0 {
			held = append(held, c)
		}
	}
	return kept, held
}

// ScoreSite holds out stretches of a survey, which must be in the order walked,
// and locates them with a site learnt from the rest. It calls done after each fold.
func ScoreSite(ctx context.Context, sensors []solver.Sensor, stops []Stop, done func()) (*Score, error) {
	return crossValidate(ctx, "m", done, func(fold int, t *tally) error {
		kept, held := split(stops, func(i int) bool { return i*Folds*stretchesPerFold/len(stops)%Folds == fold })
		fit, err := LearnSite(ctx, sensors, kept)
		if err != nil {
			return err
		}
		g := fit.Site.Grid
		cutoffM := g.StepM * float64(g.Cols+g.Rows)
		for _, stop := range held {
			if err := ctx.Err(); err != nil {
				return err
			}
			r, err := solver.Locate(solver.Config{Site: fit.Site}, sensors, stop.Readings)
			if err != nil {
				return err
			}
			pairs := score.Match(stop.Emitters, r.Emitters, cutoffM)
			t.missed, t.extra = t.missed+len(stop.Emitters)-len(pairs), t.extra+len(r.Emitters)-len(pairs)
			for _, p := range pairs {
				t.errors = append(t.errors, p.DistanceM)
				if inEllipse(r.Emitters[p.Fix], stop.Emitters[p.Truth]) {
					t.covered++
				}
			}
		}
		return nil
	})
}

func inEllipse(fix, truth solver.Emitter) bool {
	const chiSquared95 = 5.991
	dx, dy, c := truth.XM-fix.XM, truth.YM-fix.YM, fix.CovM2
	return c[2]*dx*dx-2*c[1]*dx*dy+c[0]*dy*dy <= chiSquared95*(c[0]*c[2]-c[1]*c[1])
}

// ScorePatterns holds out every fifth bearing of a turntable log, and finds it
// with patterns learnt from the rest. It calls done after each fold.
func ScorePatterns(ctx context.Context, sensors []solver.Sensor, turns []Turn, done func()) (*Score, error) {
	var bearings []float64
	for _, turn := range turns {
		bearings = append(bearings, turn.BearingDeg)
	}
	slices.Sort(bearings)
	bearings = slices.Compact(bearings)
	return crossValidate(ctx, "deg", done, func(fold int, t *tally) error {
		kept, held := split(turns, func(i int) bool {
			rank, _ := slices.BinarySearch(bearings, turns[i].BearingDeg)
			return rank%Folds == fold
		})
		antennas, err := LearnPatterns(sensors, kept)
		if err != nil {
			return err
		}
		for _, a := range antennas {
			s := sensors[slices.IndexFunc(sensors, func(s solver.Sensor) bool { return s.Name == a.Sensor })]
			s.Patterns = a
			for _, turn := range held {
				if err := t.addTurn(s, turn); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

func (t *tally) addTurn(s solver.Sensor, turn Turn) error {
	readings := slices.DeleteFunc(slices.Clone(turn.Readings), func(r rss.Reading) bool { return r.Sensor != s.Name || r.Beam == "" })
	found, err := solver.Bearings(solver.Config{}, s, readings)
	if err != nil || len(readings) == 0 {
		return err
	}
	if len(found) == 0 {
		t.missed++
		return nil
	}
	off := math.Abs(math.Remainder(found[0].BearingDeg-turn.BearingDeg, 360))
	t.errors, t.extra = append(t.errors, off), t.extra+len(found)-1
	if off <= 1.96*found[0].SigmaDeg {
		t.covered++
	}
	return nil
}
