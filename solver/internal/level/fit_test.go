package level

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/beamscout/beamscout/solver/internal/model"
)

func TestGradientMatchesANumericalOne(t *testing.T) {
	// With one variance for every link and floor, the cost's gradient is exact.
	h := hypothesis{sigma: 3 * dB, power: normal{-10, 2}}
	p := newProblem(Input{Sensors: []Sensor{
		{Sensor: &model.Sensor{}, Level: -8},
		{Sensor: &model.Sensor{X: 90, Noise: 1e-5}, Level: -9, FloorSigma: 0.1},
		{Sensor: &model.Sensor{Y: 80, Noise: 1e-4}, Level: math.Log(1e-4), FloorSigma: 0.1},
		{Sensor: &model.Sensor{X: 70, Y: 95}, Level: -11},
	}})
	u := []float64{2.6, -11, -10, 20, 30, -10.5, 0, 0}
	p.aim(u, h, cell{at: point{60, 70}})
	want := fd.Gradient(nil, func(u []float64) float64 { return p.cost(u, h) }, u, &fd.Settings{Formula: fd.Central})[:6]
	p.cost(u, h)
	if got := p.work.gradient[:6]; !floats.EqualApprox(got, want, 1e-6) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestBelowCutIsSmoothIntoItsTail(t *testing.T) {
	for _, a := range []float64{-30, -20, -3, 0, 4} {
		_, got := belowCut(a)
		want := fd.Derivative(func(a float64) float64 { l, _ := belowCut(a); return l }, a, &fd.Settings{Formula: fd.Central, Step: 0.01})
		if math.Abs(got-want) > 1e-3 {
			t.Errorf("at %g the hazard is %g, want %g", a, got, want)
		}
	}
}

func TestTriangleAgreesWithGonum(t *testing.T) {
	var a, factor triangle
	a.reset(3)
	sym := mat.NewSymDense(3, nil)
	for _, v := range [][]float64{{1, 2, 3}, {0, 1, -1}, {2, 0, 1}, {1, 1, 5}} {
		a.addOuter(0.5, v)
		sym.SymRankOne(sym, 0.5, mat.NewVecDense(3, v))
	}
	var inverse mat.Dense
	if err := inverse.Inverse(sym); err != nil || !factor.cholesky(&a) {
		t.Fatal("no inverse", err)
	}
	pair := factor.inversePair(1)
	got := append(pair[:], 2*factor.logRootDet())
	if want := []float64{inverse.At(1, 1), inverse.At(1, 2), inverse.At(2, 2), math.Log(mat.Det(sym))}; !floats.EqualApprox(got, want, 1e-9) {
		t.Errorf("got %v, want %v", got, want)
	}
	if a.reset(2); factor.cholesky(&a) {
		t.Error("a zero matrix was factored")
	}
}
