package level

import (
	"math"
	"slices"
)

const (
	maxUnknowns = 2 + 3*maxEmitters
	// sharedObstacles widens a surveyed link's variance, as neighbouring sensors
	// stand behind the same obstacles and so tell less than independent ones.
	sharedObstacles = 1.4
)

// hypothesis holds what a scan takes as given.
type hypothesis struct {
	sigma float64 // of the shadowing and gain of a link that was not surveyed
	power normal
}

// path is the way from an emitter to a sensor.
type path struct {
	logRange       float64 // over the network's radius
	dX, dY         float64 // its gradient
	gain, variance float64
}

// workspace is the memory of a fit.
type workspace struct {
	newest   []path // from the cell's emitter, which does not move
	gradient [maxUnknowns]float64
	hessian  triangle
}

// pathTo describes the path from a point that is known only to within a
// variance, which blurs the level by that times the square of its slope.
func (p *problem) pathTo(o *observation, h hypothesis, x, y, blur float64) path {
	dx, dy := x-o.X, y-o.Y
	r2 := max(dx*dx+dy*dy+blur, 1)
	way := path{logRange: 0.5*math.Log(r2) - p.logRadius, variance: h.sigma * h.sigma}
	if r2 > 1 {
		way.dX, way.dY = dx/r2, dy/r2
	}
	if o.Link != nil {
		var sigma float64
		way.gain, sigma = o.Link.Gain(x, y)
		way.variance = sigma * sigma * sharedObstacles
	}
	way.variance += square(p.exponent.mean) * blur / r2
	return way
}

// aim puts the newest emitter, the last in u, in a cell.
func (p *problem) aim(u []float64, h hypothesis, c cell) {
	u[len(u)-2], u[len(u)-1] = c.at.x, c.at.y
	p.work.newest = p.work.newest[:0]
	for i := range p.obs {
		p.work.newest = append(p.work.newest, p.pathTo(&p.obs[i], h, c.at.x, c.at.y, c.variance()))
	}
}

// firstPower returns the power at which the newest emitter would just explain
// one sensor's signal alone, plus a sigma.
func (p *problem) firstPower(exponent float64) float64 {
	power := math.Inf(1)
	for i, way := range p.work.newest {
		power = min(power, p.obs[i].signal+exponent*way.logRange-way.gain+math.Sqrt(way.variance))
	}
	return power
}

// predict returns the mean and variance of a sensor's signal,
//
//	mean = ln(Σ exp(power - exponent · logRange + gain) + unknown floor)
//
// and writes the mean's gradient, less the newest emitter's position, to slope.
func (p *problem) predict(i int, u []float64, h hypothesis, slope []float64) (mean, variance float64) {
	o, count := &p.obs[i], (len(u)-2)/3
	var ways [maxEmitters]path
	var shares [maxEmitters]float64
	for k := range count - 1 {
		e := u[emitterAt(k):]
		ways[k] = p.pathTo(o, h, e[xAt], e[yAt], 0)
	}
	ways[count-1] = p.work.newest[i]
	logTerm := func(k int) float64 { return u[emitterAt(k)] - u[exponentAt]*ways[k].logRange + ways[k].gain }

	mean = logTerm(0)
	total, floor := 1.0, 0.0
	shares[0] = 1
	for k := 1; k < count; k++ {
		shares[k] = math.Exp(logTerm(k) - mean)
		total += shares[k]
	}
	if o.Noise == 0 {
		floor = math.Exp(u[floorAt] - mean)
		total += floor
	}
	if total > 1 {
		mean += math.Log(total)
	}

	slope[exponentAt], slope[floorAt] = 0, floor/total
	variance = o.variance + floor/total*square(min(h.sigma, 1.5*unlikeFloors))
	for k := range count {
		share, at := shares[k]/total, emitterAt(k)
		variance += share * ways[k].variance
		slope[exponentAt] -= share * ways[k].logRange
		slope[at+powerAt] = share
		if k < count-1 {
			slope[at+xAt], slope[at+yAt] = -share*u[exponentAt]*ways[k].dX, -share*u[exponentAt]*ways[k].dY
		}
	}
	return mean, variance
}

// cost returns the negative log of likelihood times prior, less the prior on
// positions. It leaves the gradient and Gauss-Newton Hessian in the workspace,
// for which variances and shadowing maps count as constant.
func (p *problem) cost(u []float64, h hypothesis) float64 {
	n := len(u) - 2
	var buf [maxUnknowns]float64
	slope, gradient, hessian := buf[:n], p.work.gradient[:n], &p.work.hessian
	clear(gradient)
	hessian.reset(n)
	cost := 0.0
	scale := 1.0 // the densities' factors, multiplied up to save logarithms
	for i := range p.obs {
		mean, variance := p.predict(i, u, h, slope)
		miss := p.obs[i].signal - mean
		pull, weight := -miss/variance, 1/variance
		if p.obs[i].quiet {
			sigma := math.Sqrt(variance)
			below, hazard := belowCut(miss / sigma)
			cost -= below
			pull, weight = hazard/sigma, hazard*(hazard+miss/sigma)/variance
		} else {
			cost += miss*miss/(2*variance) + logRoot2Pi
			scale *= variance
		}
		for a, s := range slope {
			gradient[a] += pull * s
		}
		hessian.addOuter(weight, slope)
	}
	prior := func(at int, d normal) {
		z := (u[at] - d.mean) / d.sigma
		cost += z*z/2 + logRoot2Pi
		scale *= d.sigma * d.sigma
		gradient[at] += z / d.sigma
		hessian.row(at)[at] += 1 / (d.sigma * d.sigma)
	}
	prior(exponentAt, p.exponent)
	prior(floorAt, p.floor)
	for at := emitterAt(0); at < n; at += 3 {
		prior(at+powerAt, h.power)
		if at+1 < n { // no emitter is less certain than the network is wide
			hessian.row(at + xAt)[at+xAt] += 2 / square(p.region.radius)
			hessian.row(at + yAt)[at+yAt] += 2 / square(p.region.radius)
		}
	}
	return cost + 0.5*math.Log(scale)
}

// belowCut returns ln Φ(a) and φ(a)/Φ(a) for the standard normal.
func belowCut(a float64) (logChance, hazard float64) {
	switch {
	case a > 5:
		return 0, 0
	case a < -20: // the first terms of the asymptotic series
		hazard = -a - 1/a
		return -a*a/2 - logRoot2Pi - math.Log(hazard), hazard
	}
	chance := math.Erfc(-a/math.Sqrt2) / 2
	return math.Log(chance), math.Exp(-a*a/2-logRoot2Pi) / chance
}

// node is the posterior given that the newest emitter is in a cell.
type node struct {
	cell
	u       []float64
	covs    [][3]float64 // of the earlier emitters
	logMass float64
}

// fit improves a node's unknowns by damped Gauss-Newton steps, and weighs it by
// Laplace's approximation. The newest emitter must be aimed at its cell.
func (p *problem) fit(n *node, h hypothesis) {
	const maxTries, settled = 8, 0.02
	free := len(n.u) - 2
	var buf [2][maxUnknowns]float64
	trial, step := append(buf[0][:0], n.u...), buf[1][:free]
	best, reach := math.Inf(1), 1.0
	var factor triangle
	n.logMass = math.Inf(-1)
	for range maxTries {
		if cost := p.cost(trial, h); cost < best && factor.cholesky(&p.work.hessian) {
			best = cost
			copy(n.u, trial)
			n.logMass = -cost - factor.logRootDet() + float64(free)*logRoot2Pi
			copy(step, p.work.gradient[:])
			if factor.solve(step) < 2*settled {
				break
			}
			reach = p.trust(step)
		} else if reach /= 3; reach < 0.1 || math.IsInf(best, 1) {
			break
		}
		for a := range step {
			trial[a] = n.u[a] - reach*step[a]
		}
		for at := emitterAt(0); at+1 < free; at += 3 {
			trial[at+xAt], trial[at+yAt] = p.region.confine(trial[at+xAt], trial[at+yAt])
		}
	}
	if math.IsInf(best, 1) {
		return
	}
	n.logMass += math.Log(n.size())
	for e := range slices.Chunk(n.u[emitterAt(0):], 3) {
		n.logMass += p.region.logDensity(point{e[xAt], e[yAt]})
	}
	for at := emitterAt(0); at+1 < free; at += 3 {
		n.covs = append(n.covs, factor.inversePair(at+xAt))
	}
}

// trust returns how much of a step the linear model can be trusted for.
func (p *problem) trust(step []float64) float64 {
	longest := max(math.Abs(step[floorAt])/(10*dB), 1)
	for at := emitterAt(0); at < len(step); at += 3 {
		longest = max(longest, math.Abs(step[at+powerAt])/(15*dB))
		if at+1 < len(step) {
			longest = max(longest, math.Hypot(step[at+xAt], step[at+yAt])/(0.4*p.region.radius))
		}
	}
	return 1 / longest
}
