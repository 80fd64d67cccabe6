package field

import "math"

// effort bounds a fit: it ends after so many steps, or at one that promises
// less than this fall in cost.
type effort struct {
	steps     int
	tolerance float64
}

// workspace is the memory that fits and scans reuse.
type workspace struct {
	predictor                 predictor
	scaled, dots              []float64
	scale, pull, coherentPull []float64
	weights                   []float64
	here, there               evaluation
	factor                    normal
	step, scratch             []float64
	trial                     state
	scanner                   scanner
	activity                  activity
}

// fit improves st by Levenberg-Marquardt and sets its score, by Laplace's
// approximation: cost + ½ ln det(curvature · prior covariance). It leaves the
// factor of the curvature in the workspace.
func (p *problem) fit(st *state, e effort) {
	w, l := &p.work, p.layout(st)
	w.step = resize(w.step, l.shared()+len(p.sensors)*l.own())
	w.scratch = resize(w.scratch, l.shared()+l.own())
	p.evaluate(st, &w.here)
	damping := 0.0
	for range e.steps {
		if !w.factor.factor(&w.here.normal, damping) {
			break
		}
		if halfLogDet, promise := w.factor.summary(); promise < e.tolerance {
			if damping > 0 {
				break
			}
			st.score = w.here.cost + w.here.logPrior + halfLogDet
			return
		}
		w.factor.step(w.step, w.scratch)
		trial := w.trial.set(st)
		trial.move(l, w.step)
		if damping == 0 {
			p.spend(trial)
		}
		p.evaluate(trial, &w.there)
		if !(w.there.restricted(st) < w.here.restricted(st)) {
			damping = max(damping*8, 0.03)
			continue
		}
		*st, w.trial = w.trial, *st
		w.here, w.there = w.there, w.here
		if damping /= 4; damping < 0.005 {
			damping = 0
		}
	}
	st.score = math.Inf(1)
	if w.factor.factor(&w.here.normal, 0) && !math.IsNaN(w.here.cost) {
		halfLogDet, _ := w.factor.summary()
		st.score = w.here.cost + w.here.logPrior + halfLogDet
	}
}

// spend counts the unknowns that each sensor's readings determine: 1 for a link
// that they pin down and 0 for one left to its prior, and a share of the motion.
func (p *problem) spend(st *state) {
	l := p.layout(st)
	perLink := 1 + float64(l.motion)/float64(max(len(p.sensors), l.motion))
	for i := range st.receivers {
		used := 0.0
		for k := range st.sources {
			used += perLink * max(1-1/square(p.shadowing*p.work.factor.own[i].row(k)[0]), 0)
		}
		st.receivers[i].spent = min(used/p.sensors[i].rows, 0.8)
	}
}
