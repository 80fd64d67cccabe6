package level

import (
	"cmp"
	"math"
	"slices"
)

// Where shadowing was not surveyed, its sigma is integrated over a ladder.
const (
	widestSigma = 12 * dB
	finestSigma = 0.2 * dB
	rungRatio   = 0.6
)

const (
	// sameKind is the chance that emitters are as strong as a survey's transmitter.
	sameKind = 0.8
	// anotherOfKind is how many emitters of that kind are expected.
	anotherOfKind = 0.9
)

// addEmitter returns the posterior with one more emitter than before. Its
// evidence includes the odds against each emitter after the first. One of any
// power could explain away any sensor's excess, so its odds are the false-alarm rate.
func (p *problem) addEmitter(before posterior) posterior {
	start := slices.Clone(before.centre)
	if start == nil {
		start = []float64{p.exponent.mean, p.floor.mean}
	}
	start = append(start, 0, 0, 0)
	count := (len(start) - 2) / 3

	var nodes []node
	// The count's prior is Poisson. Its 1/count! cancels, as a scan finds only
	// one of the count! labellings of the emitters.
	scan := func(h hypothesis, chance, another float64) float64 {
		logOdds := math.Log(chance) + float64(count-1)*math.Log(another)
		found := p.scan(start, h, before.logEvidence-logOdds)
		for i := range found {
			found[i].logMass += logOdds
		}
		nodes = append(nodes, found...)
		return logTotalMass(found)
	}
	if p.survey != nil {
		alike := normal{p.survey.Power - p.exponent.mean*p.logRadius, p.survey.PowerSigma}
		scan(hypothesis{sigma: widestSigma, power: alike}, sameKind, anotherOfKind)
		scan(hypothesis{sigma: widestSigma, power: p.power}, 1-sameKind, p.falseAlarm)
		return summarise(nodes)
	}
	// Each rung's chance goes as the root of its sigma. The descent starts where
	// the last one peaked, and ends once the evidence has clearly fallen.
	peak, peakSigma := math.Inf(-1), 0.0
	for sigma := cmp.Or(before.sigma, widestSigma); sigma > finestSigma; sigma *= rungRatio {
		mass := scan(hypothesis{sigma: sigma, power: p.power}, (1-math.Sqrt(rungRatio))*math.Sqrt(sigma/widestSigma), p.falseAlarm)
		if mass > peak {
			peak, peakSigma = mass, sigma
		} else if mass < max(peak, before.logEvidence)-2 {
			break
		}
	}
	post := summarise(nodes)
	post.sigma = peakSigma
	return post
}

// scan integrates over the newest emitter's position. Each round quarters the
// cells that hold a large share of the posterior, all at once so that twin
// peaks are resolved alike. It spends little on a scan far behind a rival's evidence.
func (p *problem) scan(start []float64, h hypothesis, logRival float64) []node {
	const maxRounds, largeShare = 12, 0.02
	nodes := make([]node, 0, 2*len(p.region.cells))
	for _, c := range p.region.cells {
		n := node{cell: c, u: slices.Clone(start)}
		p.aim(n.u, h, c)
		n.u[len(n.u)-3] = p.firstPower(n.u[exponentAt])
		p.fit(&n, h)
		nodes = append(nodes, n)
	}
	for range maxRounds {
		large, before := max(logTotalMass(nodes), logRival-5)+math.Log(largeShare), len(nodes)
		for i, parent := range nodes {
			if !(parent.logMass > large) {
				continue
			}
			for j, c := range p.region.split(parent.cell, 2, 2) {
				n := node{cell: c, u: slices.Clone(parent.u)}
				p.aim(n.u, h, c)
				if p.fit(&n, h); j == 0 {
					nodes[i] = n
				} else {
					nodes = append(nodes, n)
				}
			}
		}
		if len(nodes) == before {
			break
		}
	}
	return nodes
}

func logTotalMass(nodes []node) float64 {
	top, sum := math.Inf(-1), 0.0
	for i := range nodes {
		top = max(top, nodes[i].logMass)
	}
	for i := range nodes {
		if d := nodes[i].logMass - top; d > -30 {
			sum += math.Exp(d)
		}
	}
	return top + math.Log(sum)
}
