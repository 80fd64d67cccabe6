package grid

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// jitter is added to the diagonal of the Gram matrix, so that a column which
// depends on the active ones can still enter and push one of them out.
const jitter = 1e-10

// entry is one unknown that is not zero.
type entry struct {
	col   int
	value float64
}

// problem is weighted least squares with a diagonal prior:
//
//	minimise Σ weight[i]·(target[i] − a[i,:]·x)² + Σ stiffness[j]·(x[j] − centre[j])²
//
// It is solved for u = x/scale, which gives each column unit length, so that a
// value counts standard deviations. With G the Gram matrix of the scaled
// columns, the cost is then uᵀ·G·u − 2·pullᵀ·u and a constant.
type problem struct {
	a                 *mat.Dense
	weight, target    []float64
	stiffness, centre []float64

	scale, pull []float64 // set by normalise
	byRow       []float64 // scratch
}

// drawn reports whether there is a prior, which covers all cells or none.
func (p *problem) drawn() bool { return p.stiffness[0] > 0 }

// normalise must follow any change to the problem.
func (p *problem) normalise() {
	rows, cols := p.a.Dims()
	p.scale, p.pull, p.byRow = zeros(p.scale, cols), zeros(p.pull, cols), zeros(p.byRow, rows)
	length2 := p.scale
	for i, w := range p.weight {
		for j, v := range p.a.RawRowView(i)[:len(length2)] {
			length2[j] += w * v * v
		}
		p.byRow[i] = w * p.target[i]
	}
	addRows(p.pull, p.a, p.byRow)
	for j := range cols {
		if sum := length2[j] + p.stiffness[j]; sum > 0 {
			p.scale[j] = 1 / math.Sqrt(sum)
		}
		p.pull[j] = p.scale[j] * (p.pull[j] + p.stiffness[j]*p.centre[j])
	}
}

// weighted returns a scaled column times the row weights, in the scratch.
func (p *problem) weighted(col int) []float64 {
	raw := p.a.RawMatrix()
	for i, w := range p.weight {
		p.byRow[i] = w * p.scale[col] * raw.Data[i*raw.Stride+col]
	}
	return p.byRow
}

// unscale appends values on some columns, in the problem's own units.
func (p *problem) unscale(dst []entry, cols []int, values []float64) []entry {
	for i, col := range cols {
		dst = append(dst, entry{col, values[i] * p.scale[col]})
	}
	return dst
}
