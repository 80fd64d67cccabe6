package field

import "math"

// memory is an earlier estimate of a source. It carries what a track has earned
// from one window into the next, so that a faint one need not be found anew.
type memory struct {
	timeS, x, y, vx, vy float64
	// The variances of its position and velocity, along their worst axes.
	variance, speedVariance float64
}

// foretell returns where the source should be at a time, and within what
// spread: 0 if there is no memory yet.
func (m memory) foretell(timeS float64) (x, y, spread float64) {
	const turning = 0.3 // the share of its velocity that a source may change over a window
	ageS := timeS - m.timeS
	drift := square(ageS) * (m.speedVariance + square(turning)*(m.vx*m.vx+m.vy*m.vy))
	return m.x + m.vx*ageS, m.y + m.vy*ageS, math.Sqrt(m.variance + drift)
}

// remember notes each source's estimate. One becomes a prior only when its
// readings have left the window, so that none counts twice.
func (t *Tracker) remember() {
	for k := range t.best.sources {
		e, c := &t.best.sources[k], &t.posterior
		e.cov = c.position(k)
		if !t.moving() || t.lone() || e.next.variance > 0 && t.nowS-e.next.timeS < float64(t.slots)*t.slotS {
			continue
		}
		vx := c.x(k) + 2
		e.past, e.next = e.next, memory{t.nowS, e.x, e.y, e.vx, e.vy, square(e.cov.major()), max(c.variance[vx], c.variance[vx+1])}
	}
}
