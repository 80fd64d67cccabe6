package field

import (
	"cmp"
	"math"
	"slices"
)

var (
	LVar, LWorth, LSure, LSince = 0.03, 0.005, 3.0, 0.0
	LCount                      = 3
)

// leadSensors is how many sensors are asked to look at one place.
const leadSensors = 12

// lead is one sensor's link to a place where the residuals hint at a source,
// too faintly for the search to take it. Looking again confirms it or clears it,
// and finds sources several dB weaker than a sweep does.
type lead struct {
	sensor   int
	response []float64 // what the source would add, in the sensor's basis
	worthM   float64
}

func (t *Tracker) leads() []lead {
	var leads []lead
	since := math.Inf(-1)
	if LSince > 0 && t.steps%2 == 0 {
		since = t.nowS - LSince*t.slotS
	}
	t.hear(t.best, since)
	places := t.scan(t.rays)
	loudest := make([]int, len(t.sensors))
	for _, place := range places[:min(len(places), LCount)] {
		level := t.propose(place.x, place.y).level
		for i := range loudest {
			loudest[i] = i
		}
		slices.SortStableFunc(loudest, func(a, b int) int { return cmp.Compare(level[b], level[a]) })
		for _, i := range loudest[:min(len(loudest), leadSensors)] {
			s := &t.sensors[i]
			l := lead{i, make([]float64, s.Terms()), LWorth * t.diagonal() * min(place.gain/LSure, 1)}
			s.Basis(s.Angle(place.x, place.y)-t.best.receivers[i].heading, l.response, make([]float64, s.Terms()))
			for term := range l.response {
				l.response[term] *= math.Exp(level[i])
			}
			leads = append(leads, l)
		}
	}
	return leads
}
