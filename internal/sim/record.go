package sim

import (
	"slices"

	"github.com/beamscout/beamscout/internal/network"
	"github.com/beamscout/beamscout/internal/score"
	"github.com/beamscout/beamscout/solver"
)

// marks are one slot's scores, in the order of Scores' fields.
type marks [4]float64

// record is one run, scored.
type record struct {
	slots    []marks
	arrivals []arrival
	there    []solver.Emitter // in the last slot
}

// arrival is an emitter that came on the air after the first slot.
type arrival struct {
	id, slot int
	took     int // slots until its first fix, counting the first as 1; 0 while there is none
}

// add scores a slot. Peers' scores are averaged, and any peer's fix finds an arrival.
func (r *record) add(slot network.Slot, cutoffM float64) {
	now := len(r.slots)
	for _, e := range slot.Truth {
		if now > 0 && !slices.ContainsFunc(r.there, func(old solver.Emitter) bool { return old.ID == e.ID }) {
			r.arrivals = append(r.arrivals, arrival{id: e.ID, slot: now})
		}
	}
	r.there = append(r.there[:0], slot.Truth...)

	var mean marks
	for _, result := range slot.Results {
		pairs := score.Match(slot.Truth, result.Emitters, cutoffM)
		for i, v := range (marks{
			score.NormalizedError(slot.Truth, result.Emitters),
			score.OSPA(slot.Truth, result.Emitters, cutoffM),
			float64(len(slot.Truth) - len(pairs)),
			float64(len(result.Emitters) - len(pairs)),
		}) {
			mean[i] += v / float64(len(slot.Results))
		}
		for _, p := range pairs {
			r.found(slot.Truth[p.Truth].ID, now)
		}
	}
	r.slots = append(r.slots, mean)
}

// found credits only an emitter's latest arrival: earlier ones left unnoticed.
func (r *record) found(id, now int) {
	for i, a := range slices.Backward(r.arrivals) {
		if a.id == id {
			if a.took == 0 {
				r.arrivals[i].took = now - a.slot + 1
			}
			return
		}
	}
}
