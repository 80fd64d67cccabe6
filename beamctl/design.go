package beamctl

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/beamscout/beamscout/solver"
)

// nullDepth is the share of an element's signal that is taken to get through any
// null, as neither real elements nor estimated directions are exact.
const nullDepth = 0.1

// design is one team's working copy of a belief, cut down to the unknowns that
// its arrays can see. A reading with gradient h and variance σ² changes the
// covariance by −C·h·hᵀ·C / (hᵀ·C·h + σ²), whatever its value, so beams can be
// chosen before any of them is read.
type design struct {
	views    map[string]solver.View
	unknowns []int // in the belief
	cov      mat.Dense
	worth    []float64
	sampling float64 // relative variance from averaging
	// Memory that one call leaves for the next.
	seen          []bool
	gauged        gauge
	slopes, spare []float64
}

// load starts afresh from a belief.
func (d *design) load(b solver.Belief, req Request, team []int) {
	if d.views == nil {
		d.views = map[string]solver.View{}
	}
	clear(d.views)
	d.unknowns, d.worth, d.sampling = d.unknowns[:0], d.worth[:0], 0
	if b.Cov == nil {
		return
	}
	if req.Samples > 0 {
		d.sampling = 1 / float64(req.Samples)
	}
	d.seen = resize(d.seen, len(b.Worth))
	clear(d.seen)
	for _, i := range team {
		s := req.Sensors[i]
		v, ok := b.Views[s.Name]
		if !ok || len(v.Mean) != 2*s.Array.Elements-1 {
			continue
		}
		d.views[s.Name] = v
		for term := range v.Mean {
			for j, slope := range v.Jacobian.RawRowView(term) {
				d.seen[j] = d.seen[j] || slope != 0
			}
		}
	}
	for j, seen := range d.seen {
		if seen {
			d.unknowns, d.worth = append(d.unknowns, j), append(d.worth, b.Worth[j])
		}
	}
	if len(d.unknowns) == 0 {
		clear(d.views)
		return
	}
	n := len(d.unknowns)
	d.slopes, d.spare = resize(d.slopes, n), resize(d.spare, n)
	d.cov.Reset()
	d.cov.ReuseAs(n, n)
	for r, i := range d.unknowns {
		row := d.cov.RawRowView(r)
		for c, j := range d.unknowns {
			row[c] = b.Cov.At(i, j)
		}
	}
}

// gauge values one sensor's beams by their lags c, at a cost that does not
// depend on the number of unknowns: cᵀ·gain·c / (cᵀ·spread·c + σ²).
type gauge struct {
	solver.View
	relative     float64   // a reading's relative variance
	cross        mat.Dense // J·C
	spread, gain []float64 // J·C·Jᵀ and J·C·Worth·C·Jᵀ: lower triangles, doubled off the diagonal
}

// gauge returns nil for a sensor of which the belief says nothing. It is valid until the next call.
func (d *design) gauge(sensor string) *gauge {
	v, ok := d.views[sensor]
	if !ok {
		return nil
	}
	g, terms, slopes, worthy := &d.gauged, len(v.Mean), d.slopes, d.spare
	g.View, g.relative, g.spread, g.gain = v, d.sampling+v.ModelError*v.ModelError, g.spread[:0], g.gain[:0]
	g.cross.Reset()
	g.cross.ReuseAs(terms, len(d.unknowns))
	for a := range terms {
		cross, full := g.cross.RawRowView(a), v.Jacobian.RawRowView(a)
		for r, j := range d.unknowns {
			if slopes[r] = full[j]; slopes[r] != 0 {
				floats.AddScaled(cross, slopes[r], d.cov.RawRowView(r))
			}
		}
		floats.MulTo(worthy, cross, d.worth)
		for b := range a + 1 {
			times := 2.0
			if a == b {
				times = 1
			}
			g.spread = append(g.spread, times*floats.Dot(slopes, g.cross.RawRowView(b)))
			g.gain = append(g.gain, times*floats.Dot(worthy, g.cross.RawRowView(b)))
		}
	}
	return g
}

// forms returns how far a beam would shrink Σ Worth·variance, as a fraction.
func (g *gauge) forms(lags []float64) (gain, variance float64) {
	signal, at := 0.0, 0
	for a, ca := range lags {
		var rowGain, rowSpread float64
		row := lags[:a+1]
		gains, spreads := g.gain[at:][:len(row)], g.spread[at:][:len(row)]
		for b, cb := range row {
			rowGain += gains[b] * cb
			rowSpread += spreads[b] * cb
		}
		gain, variance, signal, at = gain+ca*rowGain, variance+ca*rowSpread, signal+ca*g.Mean[a], at+len(row)
	}
	level := g.Noise + max(signal, 0) + nullDepth*g.Mean[0]
	return gain, max(variance, 0) + g.relative*level*level
}

func (g *gauge) value(lags []float64) float64 {
	gain, variance := g.forms(lags)
	return gain / variance
}

// observe shrinks the covariance as a reading through a beam will.
func (d *design) observe(g *gauge, lags []float64) {
	_, variance := g.forms(lags)
	if !(variance > 0) {
		return
	}
	along := d.spare
	clear(along)
	for a, c := range lags {
		floats.AddScaled(along, c, g.cross.RawRowView(a))
	}
	for r, v := range along {
		floats.AddScaled(d.cov.RawRowView(r), -v/variance, along)
	}
}
