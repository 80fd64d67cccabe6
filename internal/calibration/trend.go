package calibration

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// minSigmaDB keeps a survey without noise from claiming to be exact.
const minSigmaDB = 0.1

// trend is the part of a site that distance explains:
//
//	signal = gain of the sensor - exponent · 10 log10 R ± sigma
type trend struct{ exponent, sigma float64 }

// observation is one link's signal, with the floor and the known gains taken
// off. If quiet, the signal is only known to lie below it.
type observation struct {
	link
	signal float64
	quiet  bool
}

// fitTrend fits the trend and each sensor's gain and floor, by maximum
// likelihood. Dropping the readings that sit on the floor, or taking them for
// signal, would make the exponent too small, so they count as censored (Tobin, 1958).
//
// A floor and a steeper exponent can mimic each other, so the fit starts twice:
// with the floors just under the lowest levels, and far under them.
func fitTrend(sensors []*surveyed) trend {
	const nearDB, farDB = 1, 24
	t, near := fitTrendFrom(sensors, nearDB)
	if !slices.ContainsFunc(sensors, func(s *surveyed) bool { return s.NoiseDB == nil && len(s.silences) == 0 }) {
		return t // both starts are the same
	}
	if other, far := fitTrendFrom(sensors, farDB); far >= near {
		return other
	}
	t, _ = fitTrendFrom(sensors, nearDB)
	return t
}

func fitTrendFrom(sensors []*surveyed, underDB float64) (t trend, logLikelihood float64) {
	t = trend{exponent: 3, sigma: 8}
	for _, s := range sensors {
		s.gain, s.floor, s.floorSigma = 0, slices.Min(s.levels())-underDB, 0.3
		if s.NoiseDB != nil {
			s.floor = *s.NoiseDB
		} else if n := len(s.silences); n > 0 {
			s.floor = slices.Sorted(slices.Values(s.silences))[n/2]
		}
		for _, m := range s.samples {
			s.gain += (m.level + t.exponent*m.links[0].rangeDB) / float64(len(s.samples))
		}
	}
	for range 3 {
		t, logLikelihood = t.regress(sensors), 0
		for _, s := range sensors {
			logLikelihood += s.fitFloor(t)
		}
	}
	return t.regress(sensors), logLikelihood
}

// regress runs expectation-maximisation with the floors fixed.
func (t trend) regress(sensors []*surveyed) trend {
	observed := make([][]observation, len(sensors))
	for i, s := range sensors {
		observed[i] = s.observe(t)
	}
	meanSignal, meanRange := make([]float64, len(sensors)), make([]float64, len(sensors))
	for range 15 {
		// A prior of 3 ± 1 settles the exponent of a walk that kept its distance.
		var scatter, count float64
		rr, rs := t.sigma*t.sigma, -3*t.sigma*t.sigma
		for i, s := range sensors {
			var sumR, sumS, sumRR, sumRS float64
			for _, o := range observed[i] {
				predicted := s.gain - t.exponent*o.rangeDB
				signal, variance := o.expect(predicted, t.sigma)
				scatter += (signal-predicted)*(signal-predicted) + variance
				sumR, sumS, sumRR, sumRS = sumR+o.rangeDB, sumS+signal, sumRR+o.rangeDB*o.rangeDB, sumRS+o.rangeDB*signal
			}
			n := max(float64(len(observed[i])), 1)
			meanSignal[i], meanRange[i] = sumS/n, sumR/n
			rr, rs, count = rr+sumRR-sumR*sumR/n, rs+sumRS-sumR*sumS/n, count+n
		}
		t = trend{exponent: min(max(-rs/rr, 1), 8), sigma: max(math.Sqrt(scatter/count), minSigmaDB)}
		for i, s := range sensors {
			if len(observed[i]) > 0 {
				s.gain = meanSignal[i] + t.exponent*meanRange[i]
			}
		}
	}
	return t
}

// observe credits each sample to the emitter that should make most of it, by
// its share, and skips those that no one emitter dominates.
func (s *surveyed) observe(t trend) []observation {
	var observed []observation
	for _, m := range s.samples {
		total := t.predict(0, m)
		for _, l := range m.links {
			if share := l.known - t.exponent*l.rangeDB - total; share > -2 {
				signal, quiet := signalAbove(m.level, s.floor, s.floorSigma)
				observed = append(observed, observation{link: l, signal: signal + share - l.known, quiet: quiet})
			}
		}
	}
	return observed
}

// predict returns a sample's signal, from all its emitters.
func (t trend) predict(gain float64, m sample) float64 {
	sum := 0.0
	for _, l := range m.links {
		sum += fromDB(l.known - t.exponent*l.rangeDB)
	}
	return gain + toDB(sum)
}

// signalAbove takes the floor off a level. Within two sigmas of the floor, it
// returns the signal that would have reached them.
func signalAbove(level, floor, sigma float64) (signal float64, quiet bool) {
	return floor + toDB(fromDB(max(level-floor, 2*sigma))-1), level-floor < 2*sigma
}

// expect returns the mean and variance of the signal, given a normal prediction.
// For a quiet one they are those of a truncated normal.
func (o observation) expect(predicted, sigma float64) (mean, variance float64) {
	if !o.quiet {
		return o.signal, 0
	}
	a := (o.signal - predicted) / sigma
	if a < -20 {
		return o.signal, 0
	}
	hazard := distuv.UnitNormal.Prob(a) / distuv.UnitNormal.CDF(a)
	return predicted - sigma*hazard, sigma * sigma * (1 - hazard*(hazard+a))
}

func (s *surveyed) levels() []float64 {
	levels := slices.Clone(s.silences)
	for _, m := range s.samples {
		levels = append(levels, m.level)
	}
	return levels
}

// fitFloor searches for the likeliest floor, unless it was given, and its sigma.
// It returns their log likelihood.
func (s *surveyed) fitFloor(t trend) float64 {
	const most = 400 // samples; more would only take time
	var levels, predicted []float64
	for i := 0; i < len(s.samples); i += len(s.samples)/most + 1 {
		levels, predicted = append(levels, s.samples[i].level), append(predicted, t.predict(s.gain, s.samples[i]))
	}
	for i := 0; i < len(s.silences); i += len(s.silences)/most + 1 {
		levels, predicted = append(levels, s.silences[i]), append(predicted, math.Inf(-1))
	}
	best := math.Inf(-1)
	try := func(floor float64, sigmas ...float64) {
		for _, sigma := range sigmas {
			if l := floorLikelihood(levels, predicted, t.sigma, floor, sigma); l > best {
				best, s.floor, s.floorSigma = l, floor, sigma
			}
		}
	}
	sigmas := []float64{0.3, 0.45, 0.7, 1, 1.5, 2.2}
	if s.NoiseDB != nil {
		try(*s.NoiseDB, sigmas...)
		return best
	}
	// A floor too deep to matter gets odds of 20, so that chance does not invent one.
	sorted, before := slices.Sorted(slices.Values(levels)), s.floor
	try(sorted[0]-24, sigmas[0])
	best += math.Log(20)
	try(before, sigmas...)
	for _, below := range []float64{12, 6, 3, 1} {
		try(sorted[0]-below, 0.3, 1)
	}
	for _, share := range []float64{0.005, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5} {
		try(stat.Quantile(share, stat.Empirical, sorted, nil), 0.3, 1)
	}
	for step := max(sorted[0]-s.floor, 1) / 2; step > 0.1; step /= 2 {
		centre := s.floor
		try(centre, sigmas...)
		try(centre-step, s.floorSigma)
		try(centre+step, s.floorSigma)
	}
	return best
}

// floorLikelihood returns the log likelihood of levels. Each is either the floor
// alone, spread as Student's t with 4 degrees of freedom, or a signal above it.
func floorLikelihood(levels, predicted []float64, shadowing, floor, sigma float64) float64 {
	cut, _ := signalAbove(floor, floor, sigma)
	// The floor's own wander blurs a signal near it.
	blurred := func(signal float64) float64 { return math.Hypot(shadowing, sigma*fromDB(floor-signal)) }
	atCut, sum := blurred(cut), 0.0
	for i, level := range levels {
		above, quiet := signalAbove(level, floor, sigma)
		tail := 1 + (level-floor)*(level-floor)/(4*sigma*sigma)
		density := distuv.Normal{Mu: predicted[i], Sigma: atCut}.CDF(cut) * 0.375 / (sigma * tail * tail * math.Sqrt(tail))
		if !quiet {
			density += distuv.Normal{Mu: predicted[i], Sigma: blurred(above)}.Prob(above) * fromDB(level-above)
		}
		sum += math.Log(density + 1e-9)
	}
	return sum
}

// seenFloor returns the floor and its sigma, or nil unless the survey showed it
// well enough to rely on. Without silences, that takes levels that it lifted by
// a quarter or more, and it is then less sure. An array finds its own floor
// between its beams, more finely than a walk can.
func (s *surveyed) seenFloor() (floor *float64, sigma float64) {
	if len(s.silences) > 0 || s.NoiseDB != nil {
		return &s.floor, s.floorSigma
	}
	lifted := 0
	for _, m := range s.samples {
		if m.level-s.floor < toDB(5) {
			lifted++
		}
	}
	if !s.Array.Omni() || s.Patterns != nil || lifted < 3 {
		return nil, 0
	}
	return &s.floor, max(s.floorSigma, 0.7)
}
