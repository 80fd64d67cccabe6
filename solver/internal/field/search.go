package field

import "math"

const (
	// slack is the error of a score, from a fit that stops short.
	slack = 0.5
	// leastPrice keeps out a source that changes nothing.
	leastPrice = 1
	// rivalMargin is the log odds, 20 to 1, under which two places are in doubt.
	rivalMargin = 3
)

// search changes the list of sources of a state, one move at a time, and keeps
// the moves that raise the evidence.
type search struct {
	*problem
	best      *state
	posterior posterior
	// rays and tries bound the scan and the fits behind one new source, and
	// promising is the least gain in a scan that is worth a fit.
	rays, tries int
	promising   float64
	effort      effort
	// Spare states, kept for their memory.
	without, attempt, winner, rebuilt state
}

// price is a state's score plus what its sources must pay. Where a source is
// not there, its Bayes factor has mean 1, so by Markov's inequality it passes
// 1/α with a chance of at most α. The nth source pays 1/(nα), as in the
// Benjamini-Hochberg rule, which holds the false share of the list to α.
func (s *search) price(st *state) float64 {
	price, n := st.score, 0.0
	for k := range st.sources {
		if n++; st.sources[k].vouched {
			price += leastPrice
		} else {
			price += max(-math.Log(n*s.FalseAlarm), leastPrice)
		}
	}
	return price
}

// adopt takes a state, which may be nil, if it is better.
func (s *search) adopt(st *state) bool {
	if st == nil || !(s.price(st) < s.price(s.best)-slack) {
		return false
	}
	s.best.set(st)
	return true
}

// extend returns the best state with one source more than base, on the air
// from sinceS on, or nil. Given a source to avoid, it looks elsewhere.
func (s *search) extend(base *state, sinceS float64, avoid *source) *state {
	if len(base.sources) == MaxEmitters {
		return nil
	}
	s.hear(base, sinceS)
	var winner *state
	tries := s.tries
	for _, c := range s.scan(s.rays) {
		if tries == 0 || c.gain < s.promising {
			break
		}
		if avoid != nil && s.near(c.x, c.y, avoid.x, avoid.y) {
			continue
		}
		tries--
		attempt := s.attempt.set(base).add(s.propose(c.x, c.y))
		s.fit(attempt, s.effort)
		e := attempt.last()
		if avoid != nil && s.near(e.x, e.y, avoid.x, avoid.y) && attempt.score > s.best.score-slack {
			continue
		}
		if winner == nil || attempt.score < winner.score {
			winner = s.winner.set(attempt)
		}
	}
	return winner
}

// grow adds a source, if one pays.
func (s *search) grow(sinceS float64) bool { return s.adopt(s.extend(s.best, sinceS, nil)) }

// challenge drops source k if the rest do as well without it, or moves it if
// another place does better. Either takes it out of its place in the list.
func (s *search) challenge(k int) bool {
	old := &s.best.sources[k]
	without := s.without.set(s.best).remove(k)
	s.fit(without, s.effort)
	if s.price(without) < s.price(s.best) {
		s.best.set(without)
		return true
	}
	other := s.extend(without, old.sinceS(), old)
	old.rivalled = other != nil && other.score < s.best.score+rivalMargin
	if !old.rivalled {
		return false
	}
	e := other.last()
	old.rivalX, old.rivalY = e.x, e.y
	e.rivalled, e.rivalX, e.rivalY = s.best.score < other.score+rivalMargin, old.x, old.y
	return s.adopt(other)
}
