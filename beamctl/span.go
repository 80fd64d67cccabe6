package beamctl

import (
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/beamscout/beamscout/solver"
)

// span says how much of a beam's amplitude pattern over the site, u = wᵀA, lies
// outside the patterns U of beams already held. Adding u multiplies det(U·Uᴴ)
// by that part's squared length, so the largest is the D-optimal choice.
//
// It works on the inner products of the elements' patterns, which are fewer
// than the grid's points.
type span struct {
	first []int // where each sensor's elements start, and the last one's end
	whole [][]complex128
	rest  [][]complex128 // whole, less what lies in the span
	along []complex128
}

const (
	spanSide = 10 // points along a side of the area, as in the paper
	// spanRidge keeps the determinant above zero once the beams span everything.
	spanRidge = 1e-3
)

func newSpan(sensors []solver.Sensor, freqHz float64, known solver.Result) *span {
	sp := &span{first: []int{0}}
	for j, s := range sensors {
		sp.first = append(sp.first, sp.first[j]+s.Array.Elements)
	}
	n := sp.first[len(sensors)]
	sp.along = make([]complex128, n)
	for range n {
		sp.whole, sp.rest = append(sp.whole, make([]complex128, n)), append(sp.rest, make([]complex128, n))
	}
	a := known.Area
	if a == (solver.Area{}) { // nothing solved yet: any ground round the sensors will do
		a = solver.Area{X0M: sensors[0].XM - 50, Y0M: sensors[0].YM - 50, X1M: sensors[0].XM + 50, Y1M: sensors[0].YM + 50}
	}
	for point := range spanSide * spanSide {
		x := a.X0M + (a.X1M-a.X0M)*(float64(point%spanSide)+0.5)/spanSide
		y := a.Y0M + (a.Y1M-a.Y0M)*(float64(point/spanSide)+0.5)/spanSide
		for j, s := range sensors {
			response(sp.along[sp.first[j]:sp.first[j+1]], s, freqHz, known.Exponent, x, y)
		}
		addOuter(sp.whole, 1, sp.along)
	}
	return sp
}

func (sp *span) forget() {
	for i, row := range sp.whole {
		copy(sp.rest[i], row)
	}
}

// add puts a beam of the j-th sensor into the span.
func (sp *span) add(j int, taps []complex128) {
	clear(sp.along)
	for m, w := range taps {
		cmplxs.AddScaled(sp.along, cmplx.Conj(w), sp.rest[sp.first[j]+m])
	}
	if length2 := sp.form(sp.rest, j, taps) + spanRidge*sp.form(sp.whole, j, taps); length2 > 0 {
		addOuter(sp.rest, -1/length2, sp.along)
	}
}

// novelty returns the share of a beam's pattern that is outside the span.
func (sp *span) novelty(j int, taps []complex128) float64 {
	return sp.form(sp.rest, j, taps) / sp.form(sp.whole, j, taps)
}

// form returns wᴴ·m·w over the j-th sensor's elements.
func (sp *span) form(m [][]complex128, j int, taps []complex128) float64 {
	var sum complex128
	for a, wa := range taps {
		var inner complex128
		for b, v := range m[sp.first[j]+a][sp.first[j]:sp.first[j+1]] {
			inner += v * taps[b]
		}
		sum += cmplx.Conj(wa) * inner
	}
	return real(sum)
}

// addOuter adds scale·conj(v)·vᵀ to m.
func addOuter(m [][]complex128, scale float64, v []complex128) {
	for i, row := range m {
		cmplxs.AddScaled(row, complex(scale, 0)*cmplx.Conj(v[i]), v)
	}
}
