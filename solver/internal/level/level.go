// Package level locates emitters from received levels alone. Shadowing makes
// that posterior wide and lumpy, so it is integrated and not just maximised:
// over the newest emitter's position on an adaptive grid, and at each grid
// point over all else by Laplace's approximation (Rue, Martino and Chopin,
// 2009). The integrals are the Bayes factors that count the emitters.
//
// Levels are natural logarithms of power. docs/survey.md has the formulas.
package level

import (
	"cmp"
	"math"
	"slices"

	"github.com/beamscout/beamscout/solver/internal/model"
)

const (
	dB = model.NepersPerDB

	// maxSensors is how many of the loudest sensors take part; the rest add little.
	maxSensors  = 64
	maxEmitters = 6
)

// Sensor is a sensor and its one level.
type Sensor struct {
	*model.Sensor
	Level float64
	// FloorSigma is how much Level varies with nothing on the air.
	FloorSigma float64
}

// Survey is what a site calibration adds to its sensors' links.
type Survey struct {
	Power, PowerSigma float64 // of its transmitter, at 1 m
	Walk              [][2]float64
}

// Input is one moment to solve.
type Input struct {
	Sensors    []Sensor  // at least one
	Area       model.Box // zero for the sensors' surroundings
	Exponent   float64   // 0 if unknown
	FalseAlarm float64
	Survey     *Survey // nil without one
}

// Fix is one emitter.
type Fix struct {
	X, Y, Power float64
	Cov         [3]float64
	Doubt       string
}

// Output is what was on the air.
type Output struct {
	Fixes    []Fix
	Reason   string
	Exponent float64
	// Floor is the estimate for the sensors whose floors were not given.
	Floor float64
}

// Solve adds emitters for as long as the evidence pays for them. The first must
// earn a Bayes factor of 1/FalseAlarm, which by Markov's inequality noise alone
// does with no more than that chance.
func Solve(in Input) Output {
	if len(in.Sensors) > maxSensors {
		in.Sensors = slices.Clone(in.Sensors)
		slices.SortStableFunc(in.Sensors, func(a, b Sensor) int { return cmp.Compare(b.Level, a.Level) })
		in.Sensors = in.Sensors[:maxSensors]
	}
	p := newProblem(in)
	out := Output{Exponent: p.exponent.mean, Floor: p.meanLevel, Reason: reasonSilent}
	if p.floorless > 0 {
		out.Reason = reasonAlike
	}
	if p.heard == 0 {
		return out
	}

	best := p.addEmitter(posterior{logEvidence: math.Inf(-1)})
	alike, unlike := best.logEvidence-p.logSilence(alikeFloors), best.logEvidence-p.logSilence(unlikeFloors)
	needed := -math.Log(in.FalseAlarm)
	// Enough sensors can tell an emitter's pattern from floors that merely differ.
	const enough = 6
	if !(alike > needed) || (p.floorless >= enough && unlike < 0) {
		return out
	}
	if p.places() < 3 {
		out.Reason = reasonTooFew
		return out
	}
	// A fit that is short of two emitters gains little from one, so the search
	// goes on while one more would be likelier but for the odds against it.
	for k, last := 2, best; k <= min(p.heard/3+1, len(p.obs)/3, maxEmitters); k++ {
		next := p.addEmitter(last)
		if next.logEvidence > best.logEvidence {
			best = next
		} else if !(next.logEvidence > last.logEvidence-needed) || p.survey != nil {
			break
		}
		last = next
	}

	out = Output{Exponent: cmp.Or(in.Exponent, best.centre[exponentAt]), Floor: best.centre[floorAt]}
	for k, cov := range best.covs {
		e := best.centre[emitterAt(k):]
		fix := Fix{X: e[xAt], Y: e[yAt], Power: e[powerAt] + out.Exponent*p.logRadius, Cov: cov}
		fix.Doubt = p.doubt(fix, unlike < needed)
		out.Fixes = append(out.Fixes, fix)
	}
	return out
}
