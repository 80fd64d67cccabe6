package field

import (
	"math"
	"slices"

	"github.com/beamscout/beamscout/solver/internal/model"
)

const (
	// An emitter that falls silent stays on the list for holdSlots, plus twice the
	// longest pause, up to pauseSlots, from which any on this channel has come
	// back. Its id waits for memorySlots.
	holdSlots, pauseSlots, memorySlots = 2, 160, 1000
	// gateShare is the share of the box's diagonal that a fix may jump, beyond
	// its ellipse, and keep its id.
	gateShare = 0.07
)

// Roster gives fixes ids that last, and keeps an emitter that comes in bursts
// on the list through its pauses. The zero value is ready.
type Roster struct {
	tracks []track
	lastID int
	pauseS float64
	lastS  float64
}

type track struct {
	Fix
	heardS  float64
	paused  bool
	claimed bool
}

// Follow gives ids to the fixes of solves that know nothing of each other.
func (r *Roster) Follow(fixes []Fix, nowS float64, box model.Box) []Fix {
	slotS := max(nowS-r.lastS, 0)
	r.lastS = nowS
	return r.update(fixes, nowS, slotS, math.Hypot(box.X1-box.X0, box.Y1-box.Y0), func(int) bool { return false })
}

// update names the fixes that have no id, and appends those of emitters that
// are being held. paused tells an emitter that has gone off
// the air from one that was a mistake.
func (r *Roster) update(fixes []Fix, nowS, slotS, diagonal float64, paused func(id int) bool) []Fix {
	r.tracks = slices.DeleteFunc(r.tracks, func(t track) bool { return slotS > 0 && math.Abs(nowS-t.heardS) > memorySlots*slotS })
	r.pauseS *= 1 - 1.0/memorySlots
	for i := range r.tracks {
		t := &r.tracks[i]
		t.claimed = slices.ContainsFunc(fixes, func(f Fix) bool { return f.ID == t.ID })
	}
	for named := true; named; {
		named = r.nameClosest(fixes, nowS, slotS, diagonal)
	}
	for i := range fixes {
		r.record(&fixes[i], nowS, slotS)
	}
	for i := range r.tracks {
		if t := &r.tracks[i]; !t.claimed {
			t.paused = t.paused || paused(t.ID)
			if t.paused && nowS-t.heardS < (holdSlots+0.5)*slotS+2*r.pauseS {
				f := t.coast(nowS, slotS)
				f.Doubt = "it is off the air, so its position is carried on from when it was last heard"
				fixes = append(fixes, f)
			}
		}
	}
	return fixes
}

// nameClosest gives the unnamed fix that is closest to a free track that track's id.
func (r *Roster) nameClosest(fixes []Fix, nowS, slotS, diagonal float64) bool {
	var fix *Fix
	var owner *track
	least := 1.0
	for i := range r.tracks {
		t := &r.tracks[i]
		was := t.coast(nowS, slotS)
		for j := range fixes {
			f := &fixes[j]
			if t.claimed || f.ID != 0 {
				continue
			}
			gate := gateShare*diagonal + 3*f.Cov.major() + min(3*was.Cov.major(), gateShare*diagonal)
			// Of two tracks in the gate, one just lost is likelier than one long gone.
			if d := math.Hypot(f.X-was.X, f.Y-was.Y) / gate; d < 1 {
				if d = (d + (nowS-t.heardS)/(nowS-t.heardS+8*slotS+1e-9)) / 2; d < least {
					fix, owner, least = f, t, d
				}
			}
		}
	}
	if fix != nil {
		fix.ID, owner.claimed = owner.ID, true
	}
	return fix != nil
}

func (r *Roster) record(f *Fix, nowS, slotS float64) {
	if f.ID == 0 {
		r.lastID++
		f.ID = r.lastID
	}
	i := slices.IndexFunc(r.tracks, func(t track) bool { return t.ID == f.ID })
	if i < 0 {
		if len(r.tracks) >= 4*MaxEmitters {
			r.tracks = slices.Delete(r.tracks, 0, 1)
		}
		r.tracks = append(r.tracks, track{Fix: *f, heardS: nowS, claimed: true})
		return
	}
	t := &r.tracks[i]
	if t.paused && nowS-t.heardS < pauseSlots*slotS {
		r.pauseS = max(r.pauseS, nowS-t.heardS)
	}
	t.Fix, t.heardS, t.paused, t.claimed = *f, nowS, false, true
}

// appendPaused appends the places where emitters may come back on the air.
func (r *Roster) appendPaused(seeds []candidate, nowS, slotS float64) []candidate {
	const known = 6 // about the log odds of a place that is known against any other
	for i := range r.tracks {
		if t := &r.tracks[i]; t.paused {
			f := t.coast(nowS, slotS)
			seeds = append(seeds, candidate{f.X, f.Y, known})
		}
	}
	return seeds
}

// coast returns where an unheard track should be. Its velocity is trusted for
// about a window, and its ellipse grows with the way that it may have gone.
func (t *track) coast(nowS, slotS float64) Fix {
	f, ageS := t.Fix, nowS-t.heardS
	goneS := min(ageS, 32*slotS)
	spread := square(math.Hypot(f.VX, f.VY) * ageS / 2)
	f.X, f.Y, f.Cov, f.source = f.X+f.VX*goneS, f.Y+f.VY*goneS, f.Cov.plus(Ellipse{spread, 0, spread}), -1
	return f
}
