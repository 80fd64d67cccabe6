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
	// dispersion scales the covariances of positions.
	dispersion float64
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
	return Ellipse{c.variance[x], c.between(x, x+1), c.variance[x+1]}.times(c.dispersion)
}

// learn moves the spreads of the link gains and headings a share of the way to
// what the site shows, by MacKay's rule: σ² = Σ off² / Σ (1 - variance/σ²). The
// usual value counts as a few more cases.
func (p *problem) learn(st *state, c *posterior, share float64) {
	const usualLinks, usualHeadings = 6, 1
	var shadows, links, errors, headings float64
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
	p.shadowing += share * (spreadOf(shadows, links, usualShadowing, usualLinks) - p.shadowing)
	p.headingError += share * (spreadOf(errors, headings, usualHeadingError, usualHeadings) - p.headingError)
}

// spreadOf pools the cases seen with some of the usual value. Once enough
// cases show far less than that, as in a clear channel, it gives way to them.
func spreadOf(squares, cases, usual, usualCases float64) float64 {
	if cases >= 4 {
		usual = min(usual, max(2*math.Sqrt(squares/cases), usual/200))
	}
	return math.Sqrt((squares + usualCases*square(usual)) / (cases + usualCases))
}
