package field

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// background is what a sensor reads besides the sources, as linear powers, and
// the jitter of its levels.
type background struct{ scatter, noise, jitter float64 }

func (st *state) background(i int) background {
	r := st.receivers[i]
	return background{math.Exp(r.scatter), math.Exp(r.noise), math.Exp(st.jitter)}
}

// expect returns a reading's mean, and the variance of its logarithm with the
// part of it that scatter causes. Scatter c adds to the signal S that it came
// from as a field of random phase, so the power is Rician, with variance c² + 2cS.
func (b background) expect(signal, coherent, fixedVariance float64) (mean, variance, scattered float64) {
	mean = b.noise + b.scatter + signal
	scattered = b.scatter * (b.scatter + 2*coherent) / (mean * mean)
	return mean, fixedVariance + b.jitter + scattered, scattered
}

// misfit is minus the log density of a Student-t error, but for its ½ ln variance.
func misfit(residual, variance float64) float64 {
	return (tailDegrees + 1) / 2 * math.Log(1+residual*residual/(tailDegrees*variance))
}

// evaluation is a state's cost, minus the log of its posterior density, with
// the normal equations for a step from there.
type evaluation struct {
	normal
	cost float64
	// logSpread is each sensor's share of the cost that is Σ ½ ln variance.
	logSpread []float64
	// logPrior is the sum of the logarithms of the priors' spreads.
	logPrior float64
	turns    []turn // by sensor, then source
}

// restricted is the cost that the fit minimises. It leaves out the share of
// ½ ln variance that fitted unknowns have used up, as restricted maximum
// likelihood does; otherwise each new emitter would make the errors look smaller.
func (ev *evaluation) restricted(st *state) float64 {
	cost := ev.cost
	for i, r := range st.receivers {
		cost -= r.spent * ev.logSpread[i]
	}
	return cost
}

func (p *problem) evaluate(st *state, ev *evaluation) {
	l := p.layout(st)
	ev.reset(len(p.sensors), l)
	ev.cost, ev.logPrior, ev.logSpread = 0, 0, zeroed(ev.logSpread, len(p.sensors))
	ev.turns = ev.turns[:0]
	predictions := p.predict(st)
	for i := range p.sensors {
		p.addReadings(st, i, &predictions[i], ev)
		p.addSensorPriors(st, i, ev)
	}
	p.addSharedPriors(st, ev)
}

// addReadings adds one sensor's readings: their exact gradient, and a curvature
// that is Gauss-Newton's for the mean and Fisher's for the variance.
func (p *problem) addReadings(st *state, i int, f *prediction, ev *evaluation) {
	s, l, b := &p.sensors[i], p.layout(st), st.background(i)
	p.work.scale, p.work.pull = resize(p.work.scale, f.rows), resize(p.work.pull, f.rows)
	p.work.coherentPull = resize(p.work.coherentPull, f.rows)
	scale, pull, coherentPull := p.work.scale, p.work.pull, p.work.coherentPull
	byScatter, byNoise := f.slopeOf(l.scatter()), f.slopeOf(l.noise())
	var scatterPull, scatterCurve, jitterPull, jitterCurve float64
	for j, signal := range f.total {
		mean, variance, scattered := b.expect(signal, f.coherent[j], s.variance[j])
		residual, weight := s.logPower[j]-math.Log(mean), s.weight[j]
		logSpread := weight * math.Log(variance) / 2
		ev.cost += weight*misfit(residual, variance) + logSpread
		ev.logSpread[i] += logSpread

		z2 := residual * residual / variance
		trust := (tailDegrees + 1) / (tailDegrees + z2)
		costByVariance := weight * (1 - st.receivers[i].spent - trust*z2) / (2 * variance)
		varianceByMean, varianceByCoherent := -2*scattered/mean, 2*b.scatter/(mean*mean)
		varianceByScatter := 2 * (b.scatter + f.coherent[j]) / (mean * mean)
		fisher := weight * tailDegrees / (2 * (tailDegrees + 3) * variance * variance)

		scale[j] = math.Sqrt(weight*trust/(variance*mean*mean) + fisher*square(varianceByMean+varianceByCoherent))
		pull[j] = -weight*trust*residual/(variance*mean) + costByVariance*varianceByMean
		coherentPull[j] = costByVariance * varianceByCoherent
		byScatter[j], byNoise[j] = b.scatter, b.noise
		scatterPull += costByVariance * varianceByScatter * b.scatter
		jitterPull += costByVariance * b.jitter
		scatterCurve += fisher * square((varianceByScatter+varianceByMean)*b.scatter)
		jitterCurve += fisher * square(b.jitter)
	}
	ev.add(i, l.heading(), floats.Dot(f.coherentTurn, coherentPull), 0)
	unknowns, whole := l.own()+l.sources*l.motion, floats.Dot(f.coherent, coherentPull)
	p.work.dots = zeroed(p.work.dots, 2*unknowns)
	pulls, coherentPulls := p.work.dots[:unknowns], p.work.dots[unknowns:]
	addDots(pulls, pull, f.slopes)
	addDots(coherentPulls, coherentPull, f.slopes)
	for k, share := range f.share {
		ev.add(i, k, share*(2*coherentPulls[k]-whole), 0)
		for a := l.own() + l.x(k); a < l.own()+l.x(k+1); a++ {
			ev.add(i, a, share*coherentPulls[a], 0)
		}
	}
	p.work.scaled = resize(p.work.scaled, len(f.slopes))
	scaled := p.work.scaled
	for a := range unknowns {
		ev.add(i, a, pulls[a], 0)
		floats.MulTo(scaled[a*f.rows:][:f.rows], f.slopeOf(a), scale)
	}
	for a := range unknowns {
		addDots(ev.row(i, a)[:unknowns-a], scaled[a*f.rows:][:f.rows], scaled[a*f.rows:])
	}
	for k, e := range st.sources {
		t, x := turn{dx: e.y - s.Y, dy: s.X - e.x}, l.own()+l.x(k)
		for j, byX := range f.slopeOf(x) {
			slope := byX*t.dx + f.slopeOf(x + 1)[j]*t.dy
			t.gradient, t.curvature = t.gradient+slope*(pull[j]+f.share[k]*coherentPull[j]), t.curvature+square(slope*scale[j])
		}
		ev.turns = append(ev.turns, t)
	}
	ev.add(i, l.scatter(), scatterPull, scatterCurve)
	// A power is the exponential of its unknown, which adds the gradient to the
	// curvature. Gauss-Newton leaves that out, and overshoots on faint links.
	for a := range l.heading() {
		row := ev.row(i, a)
		row[0] += max(row[len(row)-1], 0)
	}
	ev.add(i, l.own()+l.jitter(), jitterPull, jitterCurve)
}
