package node

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/beamscout/beamscout/solver"
)

const (
	// A neighbour's list votes for so many rounds, and a shown emitter's id waits for its return for so many.
	listRounds, nearRounds, idRounds = 8, 32, 1000
	// sameGate is χ² with 2 degrees of freedom, passed 9,997 times in 10,000.
	sameGate = 16
)

// ballot decides which emitters a peer shows on one frequency. A few sensors
// can favour a ghost for long, but seldom the same one as the few that a
// neighbour hears. So a peer shows what most of its neighbourhood finds.
//
// The outcome is never shared or solved with. Peers vote only with what their
// own readings support, so no emitter can keep itself alive round a loop.
type ballot struct {
	round  int
	lists  map[string]list // by neighbour
	shown  []shownEmitter
	lastID int
}

type list struct {
	solver.Result
	round int
}

type shownEmitter struct {
	solver.Emitter
	ownID int // the tracker's; 0 if only neighbours have found it
	round int
}

func (b *ballot) hear(neighbour string, r solver.Result) {
	if b.lists == nil {
		b.lists = map[string]list{}
	}
	b.lists[neighbour] = list{r, b.round}
}

// decide returns a peer's own result with the majority's emitters. Neighbours
// that hear fewer sensors than it does have no vote.
func (b *ballot) decide(own solver.Result) solver.Result {
	b.round++
	maps.DeleteFunc(b.lists, func(_ string, l list) bool { return b.round-l.round > listRounds })
	voters := [][]solver.Emitter{own.Emitters}
	var offered []solver.Emitter
	for _, name := range slices.Sorted(maps.Keys(b.lists)) {
		if l := b.lists[name]; len(l.NoiseDB) >= len(own.NoiseDB) {
			voters, offered = append(voters, l.Emitters), append(offered, l.Emitters...)
		}
	}
	marginM := math.Hypot(own.Area.X1M-own.Area.X0M, own.Area.Y1M-own.Area.Y0M) / 200
	among := func(emitters []solver.Emitter, e solver.Emitter) bool {
		return slices.ContainsFunc(emitters, func(f solver.Emitter) bool { return apart(e, f, marginM) < sameGate })
	}
	// Twice the votes for an emitter, less the voters. A tie leaves the peer's own view.
	lead := func(e solver.Emitter) int {
		lead := -len(voters)
		for _, emitters := range voters {
			if among(emitters, e) {
				lead += 2
			}
		}
		return lead
	}
	kept := slices.DeleteFunc(slices.Clone(own.Emitters), func(e solver.Emitter) bool { return lead(e) < 0 })
	slices.SortStableFunc(offered, func(e, f solver.Emitter) int { return cmp.Compare(e.CovM2[0]+e.CovM2[2], f.CovM2[0]+f.CovM2[2]) })
	for _, e := range offered {
		if e.ID = 0; !among(kept, e) && lead(e) > 0 {
			kept = append(kept, e)
		}
	}
	b.name(kept, marginM)
	slices.SortStableFunc(kept, func(e, f solver.Emitter) int { return cmp.Compare(f.PowerDB, e.PowerDB) })
	switch {
	case len(kept) == 0 && len(own.Emitters) > 0:
		own.Reason = "most neighbours do not find what this peer finds"
	case len(kept) > 0 && len(own.Emitters) == 0:
		own.Reason = ""
	}
	own.Emitters = kept
	return own
}

// name replaces the tracker's ids with ones that last while an emitter passes
// between the tracker's list and the neighbours'.
func (b *ballot) name(emitters []solver.Emitter, marginM float64) {
	b.shown = slices.DeleteFunc(b.shown, func(s shownEmitter) bool { return b.round-s.round > idRounds })
	named := make([]bool, len(emitters))
	claim := func(fits func(s shownEmitter, e solver.Emitter) bool) {
		for i, e := range emitters {
			at := slices.IndexFunc(b.shown, func(s shownEmitter) bool { return s.round < b.round && fits(s, e) })
			if !named[i] && at >= 0 {
				s := &b.shown[at]
				named[i], emitters[i].ID = true, s.ID
				*s = shownEmitter{emitters[i], e.ID, b.round}
			}
		}
	}
	claim(func(s shownEmitter, e solver.Emitter) bool { return e.ID != 0 && s.ownID == e.ID })
	claim(func(s shownEmitter, e solver.Emitter) bool {
		return b.round-s.round <= nearRounds && apart(s.Emitter, e, marginM) < sameGate
	})
	for i, e := range emitters {
		if !named[i] {
			b.lastID++
			emitters[i].ID = b.lastID
			b.shown = append(b.shown, shownEmitter{emitters[i], e.ID, b.round})
		}
	}
}

// apart returns the squared Mahalanobis distance between two fixes, under both
// covariances and a margin for the time between them.
func apart(e, f solver.Emitter, marginM float64) float64 {
	floor := marginM*marginM + 1e-9
	xx, xy, yy := e.CovM2[0]+f.CovM2[0]+floor, e.CovM2[1]+f.CovM2[1], e.CovM2[2]+f.CovM2[2]+floor
	dx, dy := e.XM-f.XM, e.YM-f.YM
	return (yy*dx*dx - 2*xy*dx*dy + xx*dy*dy) / (xx*yy - xy*xy)
}
