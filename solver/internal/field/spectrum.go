package field

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// hint is what one sensor's residuals say of a new source in one direction.
type hint struct {
	gain    float64 // in log likelihood, were it at the level that fits best
	level   float64 // ln of that level
	ceiling float64 // ln of the highest level that would pass unnoticed
}

// spectrum holds a sensor's hints. An array's are even in the sine of the
// angle, and serve both of its sides; measured patterns' go once round.
type spectrum struct {
	hints      []hint
	round      bool
	sinH, cosH float64
	// bases holds the basis of each hint's direction, for an array of this k·d.
	bases   []float64
	endfire float64
}

// towards returns the hint for a unit vector east and north.
func (sp *spectrum) towards(east, north float64) *hint {
	share := (east*sp.cosH - north*sp.sinH + 1) / 2
	if sp.round {
		share = math.Atan2(2*share-1, east*sp.sinH+north*sp.cosH)/(2*math.Pi) + 0.5
	}
	n := len(sp.hints)
	return &sp.hints[min(max(int(share*float64(n)), 0), n-1)]
}

// angle returns the sine and cosine of hint b's angle from broadside.
func (sp *spectrum) angle(b int) (sin, cos float64) {
	share := (float64(b) + 0.5) / float64(len(sp.hints))
	if sp.round {
		return math.Sincos(2 * math.Pi * (share - 0.5))
	}
	sin = 2*share - 1
	return sin, math.Sqrt(1 - sin*sin)
}

// tabulate fills the bases, unless it has them already.
func (sp *spectrum) tabulate(s *sensor) {
	terms := s.Terms()
	if !sp.round && sp.endfire == s.Endfire && len(sp.bases) == len(sp.hints)*terms {
		return
	}
	sp.bases, sp.endfire = resize(sp.bases, len(sp.hints)*terms), s.Endfire
	slope := make([]float64, terms)
	for b := range sp.hints {
		sin, cos := sp.angle(b)
		s.BasisAt(sin, cos, sp.bases[b*terms:][:terms], slope)
	}
}

// directions returns how many hints resolve a sensor's beams: 12 across a beam's width.
func directions(s *sensor) int {
	if s.Patterns != nil {
		return 360
	}
	return min(int(12*float64(s.Elements)*max(s.Endfire/math.Pi, 0.5)), 2000)
}

// listen fills sensor i's spectrum, for a source on the air from sinceS on. It
// is linear least squares on the residual powers, in which the known sources
// may still give way a little.
func (p *problem) listen(st *state, i int, f *prediction, sinceS float64, sp *spectrum) {
	s, sc := &p.sensors[i], &p.work.scanner
	known := p.reduce(st, i, f, sinceS)
	terms := s.Terms()
	sp.round, sp.hints = s.Patterns != nil, resize(sp.hints, directions(s))
	sp.sinH, sp.cosH = math.Sincos(s.Heading + st.receivers[i].heading)

	// The errors' scale is unknown, so a fall in the squares counts by its
	// share of them. Two usual readings keep that share under 1.
	squares := max(sc.system.row(known + terms)[0], 0) + 2
	rows := s.rows*(1-st.receivers[i].spent) + 2
	sp.tabulate(s)
	sc.unfold(known, terms)
	for b := range sp.hints {
		basis := sp.bases[b*terms:][:terms]
		sc.products = zeroed(sc.products, terms+1)
		addDots(sc.products, basis, sc.unfolded)
		curve, pull := max(floats.Dot(sc.products[:terms], basis), 0)+1/square(s.mean), sc.products[terms]
		noticed := math.Sqrt(squares / (rows * curve))
		z := pull / curve / noticed
		h := hint{gain: math.Inf(-1), ceiling: math.Log(noticed / (1 + max(-z, 0)))}
		if z > 1 {
			h.level = h.ceiling + math.Log(z)
			h.gain = -rows/2*math.Log(max(1-z*z/rows, 1e-3)) - math.Log(max(p.shadowing*z, 1))
		}
		sp.hints[b] = h
	}
}

// unfold writes out the beam terms' block of the reduced system in full, with the
// residual's column as a last row, so that a direction takes one product.
func (sc *scanner) unfold(known, terms int) {
	sc.unfolded = resize(sc.unfolded, (terms+1)*terms)
	for t := range terms {
		for off, v := range sc.system.row(known + t) {
			if sc.unfolded[(t+off)*terms+t] = v; t+off < terms {
				sc.unfolded[t*terms+t+off] = v
			}
		}
	}
}

// reduce builds the normal equations of [known unknowns, beam terms, residual]
// in the scanner, eliminates the known ones and returns their count.
func (p *problem) reduce(st *state, i int, f *prediction, sinceS float64) int {
	const givePerRad = 100 // a known source may turn by about half a degree
	s, l, b, sc := &p.sensors[i], p.layout(st), st.background(i), &p.work.scanner
	n, known := f.rows, 2*l.sources+1
	size := known + s.Terms() + 1
	sc.columns = zeroed(sc.columns, size*n)
	for j, row := range s.Rows {
		mean, variance, _ := b.expect(f.total[j], f.coherent[j], s.variance[j])
		scale := math.Sqrt(s.weight[j] / (variance * mean * row.Power))
		for k := range st.sources {
			e, x := &st.sources[k], l.own()+l.x(k)
			sc.columns[2*k*n+j] = scale * f.slopeOf(k)[j]
			sc.columns[(2*k+1)*n+j] = scale * (f.slopeOf(x)[j]*(e.y-s.Y) - f.slopeOf(x + 1)[j]*(e.x-s.X)) / givePerRad
		}
		sc.columns[(known-1)*n+j] = scale * (b.scatter + b.noise*min(s.noiseSpread, 1))
		if row.TimeS >= sinceS {
			for t, c := range row.Beam {
				sc.columns[(known+t)*n+j] = scale * c
			}
		}
		sc.columns[(size-1)*n+j] = scale * (row.Power - mean)
	}
	sc.system.reset(size, size)
	for a := range size {
		addDots(sc.system.row(a), sc.columns[a*n:][:n], sc.columns[a*n:])
		if a < known {
			sc.system.row(a)[0]++
		}
	}
	if !sc.system.eliminate(known) {
		clear(sc.system.data)
	}
	return known
}
