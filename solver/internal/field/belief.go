package field

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// maxBeliefLinks bounds a Belief, whose covariance grows with the square of the
// links. With more, their gains are taken as known.
const maxBeliefLinks = 160

// Belief is the posterior over each source's x and y, then its level at each
// sensor, and then the levels of the leads.
type Belief struct {
	Cov   *mat.SymDense // nil without sources or leads
	Worth []float64
	Views []View // by sensor
}

// View is what a sensor would read: Floor + beam·Mean, with gradient beamᵀ·Jacobian.
type View struct {
	Floor, Error float64
	Mean         []float64
	Jacobian     *mat.Dense
}

// beliefMemory is what one Belief leaves for the next.
type beliefMemory struct {
	Belief
	cov             mat.SymDense
	leads           []lead
	places, loudest []int
	basis, slope    []float64
}

// Belief returns the posterior after the last step. Its memory is valid until the next call.
func (t *Tracker) Belief() Belief {
	st, c, leads, b := t.best, &t.posterior, t.leads(), &t.belief
	if len(st.sources)+len(leads) == 0 {
		return Belief{}
	}
	places := b.places[:0] // of the unknowns in the posterior
	b.Worth = b.Worth[:0]
	for k := range st.sources {
		// An error in metres is a standard deviation, which falls by Δvariance/2σ.
		worth := 1 / c.position(k).major()
		places, b.Worth = append(places, c.x(k), c.x(k)+1), append(b.Worth, worth, worth)
	}
	links := len(t.sensors)*len(st.sources) <= maxBeliefLinks
	for i := 0; links && i < len(t.sensors); i++ {
		for k := range st.sources {
			places, b.Worth = append(places, c.of(i, k)), append(b.Worth, 0)
		}
	}
	b.places, b.Cov, b.Views = places, &b.cov, resize(b.Views, len(t.sensors))
	b.Cov.Reset()
	b.Cov.ReuseAsSym(len(places) + len(leads))
	for a, row := range places {
		for d := a; d < len(places); d++ {
			b.Cov.SetSym(a, d, c.between(row, places[d]))
		}
	}
	for i := range t.sensors {
		if links {
			t.addOwnCovariance(b.Cov, i)
		}
		t.view(&b.Views[i], i, len(places)+len(leads), links)
	}
	for j, l := range leads {
		b.Cov.SetSym(len(places)+j, len(places)+j, leadVariance)
		b.Worth = append(b.Worth, l.worthM/leadVariance)
		b.Views[l.sensor].Jacobian.SetCol(len(places)+j, l.response)
	}
	return b.Belief
}

// addOwnCovariance adds what a sensor's levels would keep if the shared unknowns were known.
func (t *Tracker) addOwnCovariance(cov *mat.SymDense, i int) {
	own, column, n := &t.work.factor.own[i], t.work.scratch, len(t.best.sources)
	first := (2 + i) * n
	for c := range own.rows {
		own.inverseColumn(c, column)
		for a := range n {
			for b := a; b < n; b++ {
				cov.SetSym(first+a, first+b, cov.At(first+a, first+b)+column[a]*column[b])
			}
		}
	}
}

func (t *Tracker) view(v *View, i, unknowns int, links bool) {
	s, st, b := &t.sensors[i], t.best, t.best.background(i)
	if v.Jacobian == nil {
		v.Jacobian = new(mat.Dense)
	}
	v.Jacobian.Reset()
	v.Jacobian.ReuseAs(s.Terms(), unknowns)
	v.Floor, v.Mean = b.noise+b.scatter, zeroed(v.Mean, s.Terms())
	basis, slope := zeroed(t.belief.basis, s.Terms()), zeroed(t.belief.slope, s.Terms())
	t.belief.basis, t.belief.slope = basis, slope
	for k := range st.sources {
		e := &st.sources[k]
		at, level := sightOf(e.x-s.X, e.y-s.Y), math.Exp(e.level[i])
		s.Basis(s.Angle(e.x, e.y)-st.receivers[i].heading, basis, slope)
		for term := range basis {
			v.Mean[term] += level * basis[term]
			dx, dy := at.slope(level*slope[term], 0)
			v.Jacobian.Set(term, 2*k, dx)
			v.Jacobian.Set(term, 2*k+1, dy)
			if links {
				v.Jacobian.Set(term, (2+i)*len(st.sources)+k, level*basis[term])
			}
		}
	}
	_, variance, _ := b.expect(v.Mean[0], v.Mean[0]/2, 0)
	v.Error = math.Sqrt(variance)
}
