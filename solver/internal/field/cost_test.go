package field

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/solver/internal/model"
)

// lobes is a pair of measured patterns.
type lobes struct{}

func (lobes) Beams() []string { return []string{"a", "b"} }

func (lobes) Gains(angle float64, gain, slope []float64) {
	gain[0], slope[0] = 2+math.Sin(angle), math.Cos(angle)
	gain[1], slope[1] = 2+math.Cos(3*angle), -3*math.Sin(3*angle)
}

// randomCase has every kind of sensor, prior and source, away from any optimum.
func randomCase(rng *rand.Rand, moving bool) (*problem, *state) {
	var sensors []*model.Sensor
	for i := range 4 {
		s := &model.Sensor{X: 100 * rng.Float64(), Y: 100 * rng.Float64(), Heading: 6 * rng.Float64(), Elements: []int{8, 5, 1, 1}[i], Endfire: 3}
		if i == 3 {
			s.Patterns = lobes{}
		}
		for j := range 12 {
			w := phasedarray.Weights{}
			for range s.Elements {
				w.PhasesDeg = append(w.PhasesDeg, 360*rng.Float64())
			}
			row := model.Row{Beam: w.AppendLags(nil), Power: 1e-4 * (0.1 + rng.ExpFloat64()), Samples: 256, TimeS: float64(j-11) / 4}
			if s.Patterns != nil {
				row.Beam = []float64{float64(j % 2), float64(1 - j%2)}
			}
			s.Rows = append(s.Rows, row)
		}
		sensors = append(sensors, s)
	}
	p := newProblem(Settings{Box: model.Box{X1: 100, Y1: 100}, FalseAlarm: 0.01})
	p.load(sensors)
	st := p.empty()
	for k := range 3 {
		e := source{x: 40*float64(k) + 30*rng.Float64() + 5, y: 100 * rng.Float64(), power: rng.NormFloat64()}
		for range sensors {
			e.level = append(e.level, -10+rng.NormFloat64())
		}
		if moving {
			p.speedSpread, e.vx, e.vy = 1, rng.NormFloat64(), rng.NormFloat64()
			e.quiet, e.past = []span{{-1, -1 + 0.3*float64(k)}}, memory{timeS: -3, x: 50, y: 50, variance: float64(k)}
		}
		st.add(&e)
	}
	for i := range st.receivers {
		st.receivers[i] = receiver{scatter: -12 + rng.NormFloat64(), noise: -11 + rng.NormFloat64(), heading: 0.01 * rng.NormFloat64(), spent: 0.3}
	}
	return p, st
}

// dense writes out arrow-shaped equations in the order of a step.
func dense(n *normal) (*mat.SymDense, *mat.VecDense) {
	shared, own := n.shared.rows, n.own[0].rows
	size := shared + own*len(n.own)
	h, g := mat.NewSymDense(size, nil), mat.NewVecDense(size, nil)
	for i := range n.own {
		place := func(unknown int) int {
			if unknown < own {
				return shared + i*own + unknown
			}
			return unknown - own
		}
		for a := range own + shared {
			row := n.row(i, a)
			g.SetVec(place(a), row[len(row)-1])
			for b, v := range row[:len(row)-1] {
				h.SetSym(place(a), place(a+b), v)
			}
		}
	}
	return h, g
}

func TestEveryDerivativeMatchesANumericalOne(t *testing.T) {
	for seed := range uint64(12) {
		p, st := randomCase(rand.New(rand.NewPCG(seed, 0)), seed%2 == 0)
		var ev evaluation
		p.evaluate(st, &ev)
		_, gradient := dense(&ev.normal)
		for a := range gradient.Len() {
			const h = 1e-5
			costAt := func(d float64) float64 {
				step, moved := make([]float64, gradient.Len()), new(state).set(st)
				step[a] = d
				moved.move(p.layout(st), step)
				p.evaluate(moved, &ev)
				return ev.restricted(moved)
			}
			if got, want := gradient.AtVec(a), (costAt(h)-costAt(-h))/(2*h); math.Abs(got-want) > 1e-4*(1+math.Abs(want)) {
				t.Errorf("seed %d, unknown %d: derivative %g, numerically %g", seed, a, got, want)
			}
		}
	}
}

func TestEliminationBySensorEqualsADenseSolve(t *testing.T) {
	p, st := randomCase(rand.New(rand.NewPCG(1, 0)), true)
	p.fit(st, effort{})
	h, g := dense(&p.work.here.normal)
	var chol mat.Cholesky
	var want mat.VecDense
	var cov mat.SymDense
	if !chol.Factorize(h) || chol.SolveVecTo(&want, g) != nil || chol.InverseTo(&cov) != nil {
		t.Fatal("the curvature is not positive definite")
	}
	p.work.factor.step(p.work.step, p.work.scratch)
	var c posterior
	p.describe(st, &c)
	for a, got := range p.work.step {
		if math.Abs(got+want.AtVec(a)) > 1e-8 || math.Abs(c.variance[a]/cov.At(a, a)-1) > 1e-8 || math.Abs(c.between(0, a)-cov.At(0, a)) > 1e-8 {
			t.Errorf("unknown %d: step %g and variance %g, want %g and %g", a, got, c.variance[a], -want.AtVec(a), cov.At(a, a))
		}
	}
	if got, _ := p.work.factor.summary(); math.Abs(2*got-chol.LogDet()) > 1e-8 {
		t.Errorf("log determinant %g, want %g", 2*got, chol.LogDet())
	}
}

func TestSeriesMatchPackageMath(t *testing.T) {
	for x := -0.9; x < 0.9; x += 0.01 {
		sin, cos := sincosNearZero(x)
		if math.Abs(sin-math.Sin(x)) > 1e-7 || math.Abs(cos-math.Cos(x)) > 1e-7 {
			t.Errorf("sincosNearZero(%g) = %g, %g", x, sin, cos)
		}
		for _, a := range []float64{0.5, 1.35, 4} {
			if got := powNearOne(2+x, 2, a); math.Abs(got/math.Pow(1+x/2, a)-1) > 2e-7 {
				t.Errorf("powNearOne(%g, 2, %g) = %g", 2+x, a, got)
			}
		}
	}
}
