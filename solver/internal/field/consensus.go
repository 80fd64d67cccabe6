package field

import "math"

// match returns the fix of a neighbour's list that is the same emitter as a
// point with some covariance, or nil.
func match(x, y float64, cov Ellipse, list []Fix, diagonal float64) *Fix {
	const gate = 16 // χ² with 2 degrees of freedom, passed 9,997 times in 10,000
	margin := square(diagonal / 200)
	var found *Fix
	least := float64(gate)
	for i := range list {
		f := &list[i]
		if d := cov.plus(f.Cov).plus(Ellipse{margin, 0, margin}).inverse().form(f.X-x, f.Y-y); d < least && f.Cov.usable() {
			found, least = f, d
		}
	}
	return found
}

// agree fuses a peer's own fix with its neighbours' by covariance intersection
// (Julier and Uhlmann, 1997): P⁻¹ = Σ ωⱼPⱼ⁻¹ and x = P Σ ωⱼPⱼ⁻¹xⱼ. The weights
// sum to 1, so information that goes round the network is never counted twice.
func agree(own Fix, heard [][]Fix, alpha, diagonal float64) Fix {
	if len(heard) == 0 {
		return own
	}
	var information Ellipse
	var x, y, vx, vy, weights, trusts float64
	add := func(f *Fix, weight float64) {
		p := f.Cov.inverse().times(weight)
		trust := math.Sqrt(p.det())
		information, weights, trusts = information.plus(p), weights+weight, trusts+trust
		x, y = x+p[0]*(f.X-own.X)+p[1]*(f.Y-own.Y), y+p[1]*(f.X-own.X)+p[2]*(f.Y-own.Y)
		vx, vy = vx+trust*f.VX, vy+trust*f.VY
	}
	add(&own, 1)
	for _, list := range heard {
		if f := match(own.X, own.Y, own.Cov, list, diagonal); f != nil {
			add(f, alpha)
		}
	}
	p := information.inverse()
	if !p.usable() {
		return own
	}
	own.X, own.Y = own.X+p[0]*x+p[1]*y, own.Y+p[1]*x+p[2]*y
	own.VX, own.VY, own.Cov = vx/trusts, vy/trusts, p.times(weights)
	return own
}

// followRumour marks the sources that neighbours find too, and tries one of
// their fixes that is not among them. Such a source pays little, but this
// peer's own readings must still favour it, so a false rumour dies out.
func (t *Tracker) followRumour(heard [][]Fix) bool {
	if t.lone() {
		return false
	}
	known := t.out.Fixes[:0] // the last outcome's memory is free until the next report
	for k := range t.best.sources {
		e := &t.best.sources[k]
		e.vouched = false
		for _, list := range heard {
			e.vouched = e.vouched || match(e.x, e.y, e.cov, list, t.diagonal()) != nil
		}
		known = append(known, Fix{X: e.x, Y: e.y, Cov: e.cov})
	}
	var news []*Fix
	for _, list := range heard {
		for i := range list {
			if f := &list[i]; match(f.X, f.Y, f.Cov, known, t.diagonal()) == nil {
				news = append(news, f)
			}
		}
	}
	if len(news) == 0 || len(known) == MaxEmitters {
		return false
	}
	t.rumours++
	f := news[t.rumours%len(news)]
	if t.try(t.best, f) {
		return true
	}
	// A source that no neighbour finds may be the same signal in the wrong place.
	var unshared []int
	for k := range t.best.sources {
		if !t.best.sources[k].vouched {
			unshared = append(unshared, k)
		}
	}
	if len(unshared) == 0 {
		return false
	}
	without := t.without.set(t.best).remove(unshared[t.rumours/len(news)%len(unshared)])
	t.fit(without, t.effort)
	return t.try(without, f)
}

// try adopts a state with a neighbour's fix added, if that is better than the best.
func (t *Tracker) try(base *state, f *Fix) bool {
	t.hear(base, math.Inf(-1))
	e := t.propose(f.X, f.Y)
	e.vouched = true
	if t.moving() {
		e.vx, e.vy = f.VX, f.VY
	}
	attempt := t.attempt.set(base).add(e)
	t.fit(attempt, t.effort)
	return t.adopt(attempt)
}
