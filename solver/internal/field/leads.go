package field

import (
	"cmp"
	"math"
	"slices"
)

const (
	// mostLeads places are looked at, each by the leadSensors that would hear it best.
	mostLeads, leadSensors = 2, 12
	// leadVariance is that of a lead's level, relative to the hinted one.
	leadVariance = 0.3
	// leadWorth is what settling a lead is worth against an error in position, in
	// diagonals of the box. One that gains less than sureGain is worth less.
	leadWorth, sureGain = 0.005, 3
)

// lead is one sensor's link to a place where the residuals hint at a source,
// too faintly for the search to take it. Looking again confirms it or clears it.
type lead struct {
	sensor   int
	response []float64 // what the source would add, in the sensor's basis
	worthM   float64
}

// noisy reports whether most of a usual reading's error is random. Otherwise
// a hint is likely an echo, which looking again would only seem to confirm.
func (s *sensor) noisy(b background) bool {
	signal := max(s.mean-b.noise, 0)
	_, variance, scattered := b.expect(signal, signal/2, s.variance[len(s.variance)-1])
	return scattered < variance/2
}

func (t *Tracker) leads() []lead {
	b := &t.belief
	b.leads, b.loudest = b.leads[:0], resize(b.loudest, len(t.sensors))
	t.hear(t.best, math.Inf(-1))
	places, loudest := t.scan(t.rays), b.loudest
	for _, place := range places[:min(len(places), mostLeads)] {
		level := t.propose(place.x, place.y).level
		for i := range loudest {
			loudest[i] = i
		}
		slices.SortStableFunc(loudest, func(i, j int) int { return cmp.Compare(level[j], level[i]) })
		for _, i := range loudest[:min(len(loudest), leadSensors)] {
			s := &t.sensors[i]
			if !s.noisy(t.best.background(i)) {
				continue
			}
			b.leads, b.slope = resize(b.leads, len(b.leads)+1), zeroed(b.slope, s.Terms())
			l := &b.leads[len(b.leads)-1]
			*l = lead{i, zeroed(l.response, s.Terms()), leadWorth * t.diagonal() * min(place.gain/sureGain, 1)}
			s.Basis(s.Angle(place.x, place.y)-t.best.receivers[i].heading, l.response, b.slope)
			for term := range l.response {
				l.response[term] *= math.Exp(level[i])
			}
		}
	}
	return b.leads
}
