package field

import "math"

// hiddenEchoes scales the scatter that a fit cannot see, as it lies within the
// direct path's own beam. It makes ellipses true in simulated echoes, where
// without it they are half the area; in a clear channel it changes little.
const hiddenEchoes = 9

// assess fills c with the covariance to be reported. The fit takes readings as
// independent, but scatter moves M readings of an array of M elements together
// with all the rest, so here each counts for its share. Fisher's information of
// a Student-t is (ν+1)/(ν+3) of the curvature that the fit uses.
func (p *problem) assess(st *state, c *posterior) {
	w, predictions := &p.work, p.predict(st)
	w.weights = w.weights[:0]
	for i := range p.sensors {
		s, b := &p.sensors[i], st.background(i)
		w.weights = append(w.weights, s.weight...)
		repeats := max(2*float64(len(s.Rows))/float64(s.Terms()+1), 1)
		repeats *= 1 + hiddenEchoes*math.Sqrt(b.scatter/s.mean)
		for j := range s.Rows {
			_, variance, scattered := b.expect(predictions[i].total[j], predictions[i].coherent[j], s.variance[j])
			s.weight[j] = (tailDegrees + 1) / (tailDegrees + 3) * variance / (variance + (repeats-1)*scattered)
		}
	}
	p.revisit(st)
	p.describe(st, c)
	kept := w.weights
	for i := range p.sensors {
		kept = kept[copy(p.sensors[i].weight, kept):]
	}
}

// revisit puts the curvature of a fitted state back into the workspace.
func (p *problem) revisit(st *state) {
	p.evaluate(st, &p.work.here)
	p.work.factor.factor(&p.work.here.normal, 0)
}

// turn is what one sensor's readings say of turning one source about it: the
// cost's gradient and curvature, along a step (dx, dy).
type turn struct{ dx, dy, gradient, curvature float64 }

// dispersion compares how far each link's bearing would move, were it free,
// with how far the errors say that it should. Echoes close to the direct path
// bend bearings without spoiling the fit, and only this shows them. It returns
// χ² over its degrees of freedom, with a few more of them that say 1. The
// workspace must hold the curvature of st, as it does straight after its fit.
func (p *problem) dispersion(st *state) float64 {
	const usual, least, tellingRad = 4, 0.5, 0.015
	w, l := &p.work, p.layout(st)
	squares, freedom := 0.0, 0.0
	for k := range st.sources {
		links := 0.0
		for i := range p.sensors {
			t, own := w.here.turns[i*l.sources+k], &w.factor.own[i]
			free, gradient := t.curvature, t.gradient
			for a := range own.rows {
				coupling := own.row(a)[own.rows+l.x(k)-a:]
				along := coupling[0]*t.dx + coupling[1]*t.dy
				free, gradient = free-along*along, gradient-along*coupling[len(coupling)-1]
			}
			// A step is one radian, so this leaves out links that tell no bearing.
			if free > 1/square(tellingRad) {
				squares, links = squares+square(gradient)/free, links+1
			}
		}
		freedom += max(links-2, 0)
	}
	return max((squares+usual)/(freedom+usual), least)
}
