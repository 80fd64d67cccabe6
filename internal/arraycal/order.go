package arraycal

import (
	"math"
	"slices"
)

// angleSlackDeg is how far the second beacon may stand from where it is said to.
const angleSlackDeg = 3

// layout is a guess at the wiring.
type layout struct {
	place    []int // of each output, from the left
	inverted bool
	// misfitDeg is the rms by which the outputs' turns differ from those of their places.
	misfitDeg float64
	slackDeg  float64 // the correction to the second angle that fits best
}

func plainLayout(elements int, inverted bool) layout {
	l := layout{place: make([]int, elements), inverted: inverted}
	for o := range l.place {
		l.place[o] = o
	}
	return l
}

func (l layout) sign() float64 {
	if l.inverted {
		return -1
	}
	return 1
}

func (l layout) moved() (n int) {
	for o, m := range l.place {
		if o != m {
			n++
		}
	}
	return n
}

// mirror returns the layout with the other sign and the order reversed. For a
// far beacon it gives the same powers through every beam, so either one's
// correction serves for both; only a curved wavefront tells them apart.
func (l layout) mirror() layout {
	twin := layout{place: slices.Clone(l.place), inverted: !l.inverted}
	for o, m := range l.place {
		twin.place[o] = len(l.place) - 1 - m
	}
	return twin
}

// turns is how far each output's phase moved between the two beacon angles. An
// element's own error cancels in it, which leaves its place.
type turns struct {
	geometry
	deg  []float64
	live []int // the outputs that have a phase
}

// slacks lists the corrections to try, so finely that the array's ends turn by
// a small part of the gap between places from one to the next.
func (t turns) slacks() []float64 {
	n := float64(t.array.Elements)
	step := max(min(0.25, 90/(n+1)/(t.array.EndfireRad(t.freqHz)*n)), 0.03)
	all := []float64{0}
	for deg := step; deg <= angleSlackDeg; deg += step {
		all = append(all, deg, -deg)
	}
	return all
}

// expected returns each place's turn.
func (t turns) expected(slackDeg float64) []float64 {
	deg := make([]float64, t.array.Elements)
	for m := range deg {
		deg[m] = t.arrivalDeg(m, t.anglesDeg[1]+slackDeg) - t.arrivalDeg(m, t.anglesDeg[0])
	}
	return deg
}

func (t turns) misfit(l layout, expected []float64) float64 {
	left := make([]float64, len(t.live))
	for i, o := range t.live {
		left[i] = l.sign()*t.deg[o] - expected[l.place[o]]
	}
	return spreadDeg(left)
}

// judge sets a layout's misfit, at the slack that suits it best.
func (t turns) judge(l layout) layout {
	l.misfitDeg = math.Inf(1)
	for _, slack := range t.slacks() {
		if misfit := t.misfit(l, t.expected(slack)); misfit < l.misfitDeg {
			l.misfitDeg, l.slackDeg = misfit, slack
		}
	}
	return l
}

// search returns the layout that best explains the turns. Moving an output costs
// as much as missing by a quarter of the ideal gap between places, so the
// profile's order wins ties. Some order fits any turns loosely, so a new one
// must fit closely.
func (t turns) search() layout {
	n := t.array.Elements
	gapDeg := 360 / float64(n+1)
	moveCost := gapDeg * gapDeg / 16
	cost := func(l layout) float64 {
		return float64(len(t.live))*l.misfitDeg*l.misfitDeg + moveCost*float64(l.moved())
	}
	best := t.judge(plainLayout(n, false))
	if other := t.judge(plainLayout(n, true)); cost(other) < cost(best) {
		best = other
	}
	for _, slack := range t.slacks() {
		expected := t.expected(slack)
		for _, inverted := range []bool{false, true} {
			for anchor := range n {
				if cost(best) <= 2*moveCost { // not even one swap could pay
					return t.judge(best)
				}
				l := t.assign(expected, inverted, anchor, moveCost)
				if l.misfitDeg = t.misfit(l, expected); l.misfitDeg < gapDeg/6 && cost(l) < cost(best) {
					best = l
				}
			}
		}
	}
	return t.judge(best)
}

// assign puts the first live output at the anchor, which fixes the phase that
// all share, and each other where its turn fits best.
func (t turns) assign(expected []float64, inverted bool, anchor int, moveCost float64) layout {
	n := len(expected)
	l, taken := layout{place: slices.Repeat([]int{-1}, n), inverted: inverted}, make([]bool, n)
	shared := l.sign()*t.deg[t.live[0]] - expected[anchor]
	cheapest := func(o int, live bool) (place int) {
		least := math.Inf(1)
		for m := range n {
			cost := 0.0
			if live {
				miss := wrap180(l.sign()*t.deg[o] - shared - expected[m])
				cost = miss * miss
			}
			if m != o {
				cost += moveCost
			}
			if !taken[m] && cost < least {
				least, place = cost, m
			}
		}
		return place
	}
	// Outputs that can stay go first, and the dead take what is left.
	for _, live := range []bool{true, false} {
		for _, mayMove := range []bool{false, true} {
			for o := range n {
				if l.place[o] >= 0 || live && !slices.Contains(t.live, o) {
					continue
				}
				if m := cheapest(o, live); m == o || mayMove {
					l.place[o], taken[m] = m, true
				}
			}
		}
	}
	return l
}
