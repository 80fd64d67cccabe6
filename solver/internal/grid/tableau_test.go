package grid

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"
)

func randomProblem(seed uint64, rows, cols int) *problem {
	rng := rand.New(rand.NewPCG(seed, 2))
	draw := func(n int) []float64 {
		v := make([]float64, n)
		for i := range v {
			v[i] = 0.1 + rng.ExpFloat64()
		}
		return v
	}
	p := &problem{a: mat.NewDense(rows, cols, draw(rows*cols)), weight: draw(rows), target: draw(rows), stiffness: make([]float64, cols), centre: draw(cols)}
	if seed%2 == 0 {
		p.stiffness = draw(cols)
	}
	p.normalise()
	return p
}

// downhill returns minus half the cost's gradient in the scaled unknowns, from scratch.
func downhill(t *problem, solution []entry) []float64 {
	x := make([]float64, len(t.scale))
	for _, e := range solution {
		x[e.col] = e.value
	}
	slope := make([]float64, len(x))
	for i, w := range t.weight {
		floats.AddScaled(slope, w*(t.target[i]-floats.Dot(t.a.RawRowView(i), x)), t.a.RawRowView(i))
	}
	for j := range slope {
		slope[j] = t.scale[j] * (slope[j] + t.stiffness[j]*(t.centre[j]-x[j]))
	}
	return slope
}

// The problem is convex, so the Karush-Kuhn-Tucker conditions prove the minimum.
func TestLassoMeetsTheConditionsOfAMinimum(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rows, cols := rapid.IntRange(1, 20).Draw(t, "rows"), rapid.IntRange(1, 30).Draw(t, "cols")
		lambda := rapid.SampledFrom([]float64{0.001, 0.1, 1}).Draw(t, "lambda")
		var warm []entry
		for _, col := range rapid.SliceOf(rapid.IntRange(0, cols+2)).Draw(t, "warm") {
			warm = append(warm, entry{col: col})
		}
		p, penalty := randomProblem(rapid.Uint64().Draw(t, "seed"), rows, cols), make([]float64, cols)
		floats.AddConst(lambda, penalty)
		x := new(lasso).solve(nil, p, penalty, warm, cols)
		slopes := downhill(p, x)
		if steepest := floats.Max(slopes); steepest > lambda+1e-5 {
			t.Fatalf("a slope of %g is left under a penalty of %g", steepest, lambda)
		}
		for _, e := range x {
			if e.value <= 0 || slopes[e.col] < lambda-1e-5 {
				t.Fatalf("%+v has slope %g under a penalty of %g", e, slopes[e.col], lambda)
			}
		}
	})
}

func TestMovesGainWhatTheyPromise(t *testing.T) {
	p := pruner{price: make([]float64, 12)}
	floats.Span(p.price, 1, 3)
	checked := 0
	for out := none; out < 3; out++ {
		for in := 3; in < 12; in++ {
			var tab tableau
			tab.reset(randomProblem(3, 20, 12), 12)
			for col := range 3 {
				tab.add(col)
			}
			before, gain, value := p.total(&tab), p.gains(&tab, out)[in], tab.entering(in, out)
			if gain == hopeless {
				continue
			}
			if checked++; out != none {
				tab.drop(out)
			}
			tab.add(in)
			if got := before - p.total(&tab); math.Abs(got-gain) > 1e-7 || math.Abs(tab.fit[tab.place[in]-1]-value) > 1e-7 {
				t.Errorf("%d for %d gained %g, not %g", in, out, got, gain)
			}
			if !floats.EqualApprox(tab.slope, downhill(tab.problem, tab.solution(nil)), 1e-7) {
				t.Errorf("%d for %d left the slopes wrong", in, out)
			}
		}
	}
	if checked < 10 {
		t.Fatalf("only %d moves were possible", checked)
	}
}
