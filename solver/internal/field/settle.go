package field

import (
	"cmp"
	"math"
	"slices"
)

// settle searches until no move pays. Single moves stick where two ghosts stand
// in for two or three emitters whose bearings cross, so it then restarts from
// other places, and rebuilds the surroundings of each source in turn.
func (s *search) settle() {
	const rounds = 4
	s.climb()
	for turn := 0; turn < restartPlaces && len(s.best.sources) > 0 && !s.lone(); turn++ {
		changed, confirmed := s.restart(turn)
		if changed {
			s.climb()
		}
		if confirmed && turn > 0 {
			break
		}
	}
	for range rounds {
		changed := false
		for _, e := range slices.Clone(s.best.sources) {
			changed = s.rebuild(e.x, e.y) || changed
		}
		if !changed {
			break
		}
		s.climb()
	}
}

// climb adds, drops and moves single sources until none of that pays.
func (s *search) climb() {
	const rounds = 8
	for range rounds {
		for grown := true; grown; {
			grown = s.grow(math.Inf(-1)) || s.leap()
		}
		s.polish()
		changed := false
		for k := len(s.best.sources) - 1; k >= 0; k-- {
			changed = s.challenge(k) || changed
		}
		if !changed {
			return
		}
	}
	s.polish()
}

// rebuild takes out the sources nearest to a point, and ventures new ones.
func (s *search) rebuild(x, y float64) bool {
	const taken = 2
	n := len(s.best.sources)
	if n < 2 {
		return false
	}
	st := s.rebuilt.set(s.best)
	slices.SortStableFunc(st.sources, func(a, b source) int {
		return cmp.Compare(math.Hypot(b.x-x, b.y-y), math.Hypot(a.x-x, a.y-y))
	})
	st.sources = st.sources[:max(n-taken, 0)]
	s.loosen(st)
	s.fit(st, s.effort)
	return s.venture(st, n+2)
}

// venture adds sources to st, up to a count, whether or not each pays by itself,
// and adopts any state on the way that is better.
func (s *search) venture(st *state, sources int) bool {
	changed := false
	for len(st.sources) < sources {
		next := s.extend(st, math.Inf(-1), nil)
		if next == nil {
			break
		}
		changed = s.adopt(st.set(next)) || changed
	}
	return changed
}

// leap ventures a few sources more while much power is unexplained. Among few
// sensors, one emitter of several may not pay until the others are in too.
func (s *search) leap() bool {
	const muchScatter = 0.08
	share := 0.0
	for i, r := range s.best.receivers {
		share += math.Exp(r.scatter) / s.sensors[i].mean / float64(len(s.sensors))
	}
	return share > muchScatter && s.venture(s.rebuilt.set(s.best), len(s.best.sources)+3)
}

// loosen forgets how each sensor's power was shared out among the sources, and
// widens its errors, so that the next fit is free to share it out anew.
func (s *search) loosen(st *state) {
	for k := range st.sources {
		for i := range s.sensors {
			off, _ := s.shadow(st, k, i)
			st.sources[k].level[i] -= off
		}
	}
	for i := range st.receivers {
		st.receivers[i].scatter++
	}
	st.scatter++
}

// polish fits the best state closely, along with the site's spreads.
func (s *search) polish() {
	for range 3 {
		s.fit(s.best, s.effort)
		s.describe(s.best, &s.posterior)
		s.learn(s.best, &s.posterior, 1)
	}
	s.fit(s.best, effort{steps: 60, tolerance: 1e-4})
}
