// Package score measures how far found emitters are from the true ones.
package score

import (
	"math"

	"github.com/beamscout/beamscout/solver"
)

// CutoffM is the usual cutoff: a fix farther than this from its emitter is one
// miss and one false fix.
const CutoffM = 10.0

// Pair joins a true emitter to its fix, by their indexes.
type Pair struct {
	Truth, Fix int
	DistanceM  float64
}

// Match pairs emitters and fixes so that the sum of their distances, each
// capped at the cutoff, is least. It returns the pairs nearer than the cutoff,
// in the order of the truth.
func Match(truth, fixes []solver.Emitter, cutoffM float64) []Pair {
	cost := func(t, f int) float64 {
		if t < len(truth) && f < len(fixes) {
			if d := math.Hypot(truth[t].XM-fixes[f].XM, truth[t].YM-fixes[f].YM); d < cutoffM {
				return d
			}
		}
		return cutoffM
	}
	var pairs []Pair
	for t, f := range assign(max(len(truth), len(fixes)), cost) {
		if d := cost(t, f); d < cutoffM {
			pairs = append(pairs, Pair{Truth: t, Fix: f, DistanceM: d})
		}
	}
	return pairs
}

// OSPA returns the optimal sub-pattern assignment distance of order 1
// (Schuhmacher, Vo and Vo, 2008): the mean position error, with the cutoff
// charged for each miss or false fix.
func OSPA(truth, fixes []solver.Emitter, cutoffM float64) float64 {
	most := max(len(truth), len(fixes))
	if most == 0 {
		return 0
	}
	pairs := Match(truth, fixes, cutoffM)
	sum := cutoffM * float64(most-len(pairs))
	for _, p := range pairs {
		sum += p.DistanceM
	}
	return sum / float64(most)
}

// NormalizedError returns the paper's ‖x - x̂‖ / ‖x‖, where x holds the linear
// power at each place. Places within half a metre are one, so it means most
// for emitters on grid points. With nothing on the air it is 0, or 1 if
// anything was found.
func NormalizedError(truth, fixes []solver.Emitter) float64 {
	if len(truth) == 0 {
		return float64(min(len(fixes), 1))
	}
	power := func(e solver.Emitter) float64 { return math.Pow(10, e.PowerDB/10) }
	norm, missed, spurious := 0.0, make([]float64, len(truth)), make([]float64, len(fixes))
	for i, e := range truth {
		missed[i] = power(e)
		norm = math.Hypot(norm, missed[i])
	}
	for i, e := range fixes {
		spurious[i] = power(e)
	}
	for _, p := range Match(truth, fixes, 0.5) {
		missed[p.Truth] -= spurious[p.Fix]
		spurious[p.Fix] = 0
	}
	total := 0.0
	for _, v := range append(missed, spurious...) {
		total = math.Hypot(total, v)
	}
	return total / norm
}
