package field

import (
	"math"
	"slices"
)

// restartPlaces is how many different first sources the restarts take turns with.
const restartPlaces = 6

// restart builds a list of sources from nothing, and adopts any state on the way
// that is better. Among few sensors a whole list can be ghosts that prop each
// other up, and no move of one or two leads out of it. A greedy list follows from
// its first source, so each turn starts at another place, and in the end takes
// that guess back. confirmed says that it arrived at the list already held.
func (s *search) restart(turn int) (changed, confirmed bool) {
	const rays = 8
	st, most := s.rebuilt.clear(s.problem), len(s.best.sources)+1
	s.fit(st, s.effort)
	s.hear(st, math.Inf(-1))
	places := s.scan(rays)
	if len(places) == 0 {
		return false, true
	}
	first := places[turn%min(len(places), restartPlaces)]
	s.fit(st.add(s.propose(first.x, first.y)), s.effort)
	for guessed := true; ; {
		twins := s.inherit(st)
		if s.adopt(st) {
			changed = true
		} else if twins == len(st.sources) && twins == len(s.best.sources) {
			return changed, !changed
		}
		var next *state
		if len(st.sources) < most {
			next = s.extend(st, math.Inf(-1), nil)
		}
		switch {
		case next != nil:
			st.set(next)
		case guessed:
			guessed = false
			s.fit(st.remove(0), s.effort)
		default:
			return changed, false
		}
	}
}

// inherit gives each source of st what the best state's source at that place has
// earned, so that the two lists compete on equal terms. It counts such twins.
func (s *search) inherit(st *state) (twins int) {
	refit := false
	for k := range st.sources {
		e := &st.sources[k]
		at := slices.IndexFunc(s.best.sources, func(old source) bool { return s.near(e.x, e.y, old.x, old.y) })
		if at < 0 {
			continue
		}
		old := &s.best.sources[at]
		twins, refit = twins+1, refit || e.past != old.past || !slices.Equal(e.quiet, old.quiet)
		e.past, e.next, e.vouched, e.quiet = old.past, old.next, old.vouched, append(e.quiet[:0], old.quiet...)
	}
	if refit {
		s.fit(st, s.effort)
	}
	return twins
}
