package field

import "math"

// addPrior adds a Gaussian prior on one unknown that lies off its centre.
func (ev *evaluation) addPrior(sensor, unknown int, off, spread float64) {
	ev.cost += square(off/spread) / 2
	ev.logPrior += math.Log(spread)
	ev.add(sensor, unknown, off/square(spread), 1/square(spread))
}

// addLikeness adds a Student-t prior, with 2 degrees of freedom, on how far an
// unknown lies off the usual one of its kind: most are alike, and a few far apart.
func (ev *evaluation) addLikeness(sensor, unknown, usual int, off, spread float64) {
	soft := 2 * square(spread)
	ev.cost += 1.5 * math.Log1p(off*off/soft)
	ev.logPrior += math.Log(spread * 2 / math.SqrtPi)
	ev.addResidual(sensor, []int{unknown, usual}, []float64{1, -1}, off, 3/(soft+off*off))
}

func (p *problem) addSensorPriors(st *state, i int, ev *evaluation) {
	s, r, l := &p.sensors[i], st.receivers[i], p.layout(st)
	ev.addLikeness(i, l.scatter(), l.own()+l.usualScatter(), r.scatter-s.scatter-st.scatter, scatterLikeness)
	ev.addPrior(i, l.noise(), r.noise-s.noise, s.noiseSpread)
	ev.addPrior(i, l.heading(), r.heading, p.headingError)
	for k := range st.sources {
		e := &st.sources[k]
		at := sightOf(e.x-s.X, e.y-s.Y)
		off, spread := p.shadow(st, k, i)
		ev.cost += square(off/spread) / 2
		ev.logPrior += math.Log(spread)
		unknowns := [...]int{k, l.own() + l.x(k), l.own() + l.x(k) + 1, l.own() + l.power(k), l.own() + l.exponent()}
		dx, dy := at.slope(0, st.exponent)
		slopes := [...]float64{1, dx, dy, -1, math.Log(at.range2) / 2}
		ev.addResidual(i, unknowns[:], slopes[:], off, 1/square(spread))
	}
}

// shadow returns how far the level of source k at sensor i lies from what its
// power and range foretell, and how far it may.
func (p *problem) shadow(st *state, k, i int) (off, spread float64) {
	s, e := &p.sensors[i], &st.sources[k]
	mean, spread := p.linkPrior(s, e.x, e.y)
	return e.level[i] - e.power + st.exponent*s.LogRange(e.x, e.y) - mean, spread
}

func (p *problem) addSharedPriors(st *state, ev *evaluation) {
	l := p.layout(st)
	centre, spread := p.exponentPrior()
	ev.addPrior(0, l.own()+l.exponent(), st.exponent-centre, spread)
	ev.addPrior(0, l.own()+l.jitter(), st.jitter-math.Log(usualJitter), jitterSpread)
	ev.addPrior(0, l.own()+l.usualPower(), st.power-p.usualPower, powerSpread)
	ev.addPrior(0, l.own()+l.usualScatter(), st.scatter, scatterSpread)
	for k := range st.sources {
		e, x := &st.sources[k], l.own()+l.x(k)
		ev.addLikeness(0, l.own()+l.power(k), l.own()+l.usualPower(), e.power-st.power, powerLikeness)
		ev.cost += p.switchCost(e)
		if pastX, pastY, spread := e.past.foretell(p.nowS); spread > 0 && spread < p.placeSpread() {
			ev.addPlanePrior(x, e.x-pastX, e.y-pastY, spread)
		} else { // a flat prior has no centre, but still bounds the posterior's width
			ev.addPrior(0, x, 0, p.placeSpread())
			ev.addPrior(0, x+1, 0, p.placeSpread())
		}
		if dx, dy := p.stray(e.x, e.y); dx != 0 || dy != 0 {
			cost, weight := p.strayCost(dx, dy)
			d := math.Hypot(dx, dy)
			ev.cost += cost
			ev.addResidual(0, []int{x, x + 1}, []float64{dx / d, dy / d}, d, weight)
		}
		if p.moving() {
			ev.addPlanePrior(x+2, e.vx, e.vy, p.speedSpread)
		}
	}
}

// addPlanePrior adds a bivariate Student-t prior, with 2 degrees of freedom, on
// two shared unknowns. Its long tail lets an emitter drive, or turn sharply.
func (ev *evaluation) addPlanePrior(first int, dx, dy, spread float64) {
	soft, d2 := 2*square(spread), dx*dx+dy*dy
	weight := 4 / (soft + d2)
	ev.cost += 2 * math.Log1p(d2/soft)
	ev.logPrior += 2 * math.Log(spread)
	ev.add(0, first, weight*dx, weight)
	ev.add(0, first+1, weight*dy, weight)
}
