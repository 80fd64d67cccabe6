package field

import (
	"cmp"
	"math"
	"slices"
)

// scanner proposes new sources. It walks out along the directions in which
// single sensors hear most that is unexplained, and asks all the others about
// each point. Having no grid, it turns with the site and suits any size of one.
type scanner struct {
	spectra                     []spectrum
	system                      triangle
	columns, unfolded, products []float64
	rays                        []ray
	links                       []link
	found                       []candidate
	// seeds are places where an emitter has been, which start ahead by their gain.
	seeds    []candidate
	proposal source
	sinceS   float64
	exponent float64
}

type ray struct {
	sensor, hint int
	gain         float64
}

// link is one sensor's view of a point.
type link struct {
	*hint
	path      float64 // ln of the expected level of a source of power 1
	precision float64
}

type candidate struct{ x, y, gain float64 }

// hear fills every sensor's spectrum, for sources on the air from sinceS on.
func (p *problem) hear(st *state, sinceS float64) {
	sc := &p.work.scanner
	sc.spectra, sc.links = resize(sc.spectra, len(p.sensors)), resize(sc.links, len(p.sensors))
	sc.sinceS, sc.exponent = sinceS, st.exponent
	predictions := p.predict(st)
	for i := range p.sensors {
		p.listen(st, i, &predictions[i], sinceS, &sc.spectra[i])
	}
}

// scan returns distinct places along so many rays of the last hearing, best
// first. They are valid until the next scan.
func (p *problem) scan(rays int) []candidate {
	sc := &p.work.scanner
	sc.rays, sc.found = sc.rays[:0], sc.found[:0]
	for i, sp := range sc.spectra {
		for b, h := range sp.hints {
			peak := (b == 0 || h.gain > sp.hints[b-1].gain) && (b+1 == len(sp.hints) || h.gain >= sp.hints[b+1].gain)
			if peak && h.gain > 0 && p.sensors[i].Directional() {
				sc.rays = append(sc.rays, ray{i, b, h.gain})
			}
		}
	}
	slices.SortStableFunc(sc.rays, func(a, b ray) int { return cmp.Compare(b.gain, a.gain) })
	for _, r := range sc.rays[:min(rays, len(sc.rays))] {
		sp := &sc.spectra[r.sensor]
		sin, cos := sp.angle(r.hint)
		p.walk(&p.sensors[r.sensor], sin*sp.cosH+cos*sp.sinH, cos*sp.cosH-sin*sp.sinH)
		if !sp.round && !p.lone() {
			p.walk(&p.sensors[r.sensor], sin*sp.cosH-cos*sp.sinH, -cos*sp.cosH-sin*sp.sinH)
		}
	}
	for _, c := range sc.seeds {
		if _, gain := p.weigh(c.x, c.y); gain > 0 {
			sc.found = append(sc.found, candidate{c.x, c.y, gain + c.gain})
		}
	}
	slices.SortStableFunc(sc.found, func(a, b candidate) int { return cmp.Compare(b.gain, a.gain) })
	distinct := sc.found[:0]
	for _, c := range sc.found {
		if !slices.ContainsFunc(distinct, func(d candidate) bool { return p.near(c.x, c.y, d.x, d.y) }) {
			distinct = append(distinct, c)
		}
	}
	return distinct
}

// walk keeps the best two points along a ray. Its steps grow with the range,
// and faster once it has left the box.
func (p *problem) walk(s *sensor, east, north float64) {
	sc, diagonal := &p.work.scanner, p.diagonal()
	first, last := diagonal/200, 4*diagonal
	if p.lone() {
		first, last = ringM, ringM
	}
	none := candidate{gain: math.Inf(-1)}
	best, second, before, rising := none, none, none, true
	keep := func(c candidate) {
		if c.gain > best.gain {
			best, second = c, best
		} else if c.gain > second.gain {
			second = c
		}
	}
	for r := first; r <= last; {
		c := candidate{x: s.X + r*east, y: s.Y + r*north}
		dx, dy := p.stray(c.x, c.y)
		cost, _ := p.strayCost(dx, dy)
		_, gain := p.weigh(c.x, c.y)
		c.gain = gain - cost
		if rising && c.gain < before.gain {
			keep(before)
		}
		before, rising = c, c.gain >= before.gain
		r += min(r/4, diagonal/200+r/40) + math.Hypot(dx, dy)/4
	}
	if rising {
		keep(before)
	}
	for _, c := range [...]candidate{best, second} {
		if c.gain > 0 {
			sc.found = append(sc.found, c)
		}
	}
}

// weigh returns the best power for a source at a point, and about how much log
// evidence it would gain. Each sensor either hears it, at the level that fits
// best, or has it hidden under its ceiling; both are judged by the shadowing.
func (p *problem) weigh(x, y float64) (power, gain float64) {
	sc := &p.work.scanner
	sum, weight := 0.0, 0.0
	for i := range sc.links {
		s := &p.sensors[i]
		at := sightOf(x-s.X, y-s.Y)
		mean, spread := p.linkPrior(s, x, y)
		k := link{sc.spectra[i].towards(at.east, at.north), mean - sc.exponent*math.Log(at.range2)/2, 1 / square(spread)}
		if k.gain > 0 {
			sum, weight = sum+k.gain*(k.level-k.path), weight+k.gain
		}
		sc.links[i] = k
	}
	if weight == 0 {
		return p.usualPower, 0
	}
	next := sum / weight
	for range 2 {
		power, weight = next, 1/square(powerSpread)
		sum, gain = weight*p.usualPower, -weight*square(power-p.usualPower)/2
		for _, k := range sc.links {
			level, worth := k.settle(power)
			if gain += worth; level != power+k.path {
				sum, weight = sum+k.precision*(level-k.path), weight+k.precision
			}
		}
		next = sum / weight
	}
	return next, gain + weight*square(next-power)/2
}

// settle returns the likeliest level of a source of some power, and its gain.
func (k link) settle(power float64) (level, gain float64) {
	expected := power + k.path
	level = expected
	if expected > k.ceiling {
		level, gain = k.ceiling, -k.precision*square(expected-k.ceiling)/2
	}
	if heard := k.gain - k.precision*square(expected-k.level)/2; heard > gain {
		return k.level, heard
	}
	return level, gain
}

// propose returns a source at a point, with the levels that the last hearing
// suggests. It is valid until the next proposal.
func (p *problem) propose(x, y float64) *source {
	sc := &p.work.scanner
	power, _ := p.weigh(x, y)
	e := &sc.proposal
	*e = source{x: x, y: y, power: power, level: resize(e.level, len(p.sensors)), quiet: e.quiet[:0]}
	for i, k := range sc.links {
		e.level[i], _ = k.settle(power)
	}
	if !math.IsInf(sc.sinceS, -1) {
		e.quiet = append(e.quiet, span{math.Inf(-1), sc.sinceS})
	}
	return e
}

// near reports whether two points look alike from every sensor: they are closer
// than a tenth of the range to the nearest one.
func (p *problem) near(x0, y0, x1, y1 float64) bool {
	return math.Hypot(x1-x0, y1-y0) < max(p.nearest((x0+x1)/2, (y0+y1)/2)/10, p.diagonal()/200)
}

func (p *problem) nearest(x, y float64) float64 {
	least := math.Inf(1)
	for i := range p.sensors {
		least = min(least, square(x-p.sensors[i].X)+square(y-p.sensors[i].Y))
	}
	return math.Sqrt(least)
}
