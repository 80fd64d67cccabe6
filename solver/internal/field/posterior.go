package field

import "math"

// posterior is the covariance of the last fit's unknowns. With the factor U of
// the curvature it is U⁻¹U⁻ᵀ.
type posterior struct {
	layout
	size int
	// columns holds the shared columns of U⁻¹, each in the order of a step.
	columns []float64
	// variance is the diagonal, in the order of a step.
	variance []float64
}

// describe fills c for st, which must be the state last fitted.
func (p *problem) describe(st *state, c *posterior) {
	f, l, scratch := &p.work.factor, p.layout(st), p.work.scratch
	c.layout, c.size = l, l.shared()+len(p.sensors)*l.own()
	c.columns, c.variance = resize(c.columns, c.size*l.shared()), zeroed(c.variance, c.size)
	for a := range l.shared() {
		column := c.columns[a*c.size:][:c.size]
		f.shared.inverseColumn(a, column)
		f.extend(column, scratch, 0)
		for b, v := range column {
			c.variance[b] += v * v
		}
	}
	for i := range f.own {
		f.own[i].variances(c.variance[c.of(i, 0):], scratch)
	}
}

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
		for j, row := range s.Rows {
			_, variance, scattered := b.expect(predictions[i].total[j], predictions[i].coherent[j], sampleVariance(row))
			s.weight[j] = (tailDegrees + 1) / (tailDegrees + 3) * variance / (variance + (repeats-1)*scattered)
		}
	}
	p.evaluate(st, &w.here)
	w.factor.factor(&w.here.normal, 0)
	p.describe(st, c)
	kept := w.weights
	for i := range p.sensors {
		kept = kept[copy(p.sensors[i].weight, kept):]
	}
}

// of returns the place of one of a sensor's own unknowns.
func (c *posterior) of(sensor, unknown int) int { return c.shared() + sensor*c.own() + unknown }

// between returns the covariance of two unknowns that are not one sensor's own.
func (c *posterior) between(a, b int) float64 {
	sum := 0.0
	for at := 0; at < len(c.columns); at += c.size {
		sum += c.columns[at+a] * c.columns[at+b]
	}
	return sum
}

func (c *posterior) position(k int) Ellipse {
	x := c.x(k)
	return Ellipse{c.variance[x], c.between(x, x+1), c.variance[x+1]}
}

// learn moves the spreads of the link gains and headings a share of the way to
// what the site shows, by MacKay's rule: σ² = Σ off² / Σ (1 - variance/σ²). The
// usual value counts as a few more cases.
func (p *problem) learn(st *state, c *posterior, share float64) {
	const usualLinks, usualHeadings = 6, 1
	shadows, links := usualLinks*square(usualShadowing), float64(usualLinks)
	errors, headings := usualHeadings*square(usualHeadingError), float64(usualHeadings)
	for i, r := range st.receivers {
		errors += square(r.heading)
		headings += max(1-c.variance[c.of(i, c.heading())]/square(p.headingError), 0)
		for k := range st.sources {
			if p.sensors[i].Link != nil {
				break
			}
			level, power := c.of(i, k), c.power(k)
			off, _ := p.shadow(st, k, i)
			shadows += square(off)
			links += max(1-(c.variance[level]+c.variance[power]-2*c.between(level, power))/square(p.shadowing), 0)
		}
	}
	p.shadowing += share * (math.Sqrt(shadows/links) - p.shadowing)
	p.headingError += share * (math.Sqrt(errors/headings) - p.headingError)
}
