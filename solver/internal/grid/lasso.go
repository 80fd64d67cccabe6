package grid

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

const (
	// tolerance is the slope, in standard deviations, that counts as level.
	tolerance = 1e-7
	// entriesPerGradient is how many columns are tried between two gradients,
	// each of which costs as much as several tries.
	entriesPerGradient = 8
)

// lasso minimises a problem's cost + 2·Σ penalty[j]·u[j] under u ≥ 0. Where
// nothing is negative the L1 norm is linear, so the active-set method of Lawson
// and Hanson (1974, chapter 23) reaches the exact minimum. The Cholesky factor
// of the active columns is updated as they come and go, never refactored.
type lasso struct {
	*problem
	penalty []float64

	active  []int
	fit     []float64 // u on the active columns; positive
	columns mat.Dense // the active columns, scaled, a row each
	factor  mat.Dense // L, with L·Lᵀ = G on the active columns
	half    []float64 // L⁻¹·(pull − penalty)

	free, slope []float64 // scratch
}

// solve appends the solution to dst. It starts from the columns of warm, which
// may be dst's memory, and makes at most so many active.
func (l *lasso) solve(dst []entry, p *problem, penalty []float64, warm []entry, most int) []entry {
	rows, cols := p.a.Dims()
	l.problem, l.penalty, l.slope = p, penalty, zeros(l.slope, cols)
	l.active, l.fit, l.half = l.active[:0], l.fit[:0], l.half[:0]
	ensure(&l.columns, most, rows)
	ensure(&l.factor, most, most)
	for _, e := range warm {
		if e.col < cols && len(l.active) < most && !slices.Contains(l.active, e.col) {
			l.extend(e.col, math.Inf(-1))
		}
	}
	l.settle()
	for range 8 * most { // rounding could otherwise cycle for ever
		if !l.improve(most) {
			break
		}
	}
	return l.unscale(dst, l.active, l.fit)
}

// improve lets in the columns with the steepest slopes, and reports whether any came.
func (l *lasso) improve(most int) (improved bool) {
	l.gradient()
	for try := 0; try < entriesPerGradient && len(l.active) < most; try++ {
		col, steepest := none, tolerance
		for j, slope := range l.slope {
			if slope > steepest {
				col, steepest = j, slope
			}
		}
		if col == none {
			break
		}
		if l.slope[col] = 0; l.extend(col, tolerance) {
			l.settle()
			improved = true
		}
	}
	return improved
}

// gradient sets slope to pull − penalty − G·u, and to 0 on the active columns.
func (l *lasso) gradient() {
	clear(l.byRow)
	addRows(l.byRow, &l.columns, l.fit)
	for i, w := range l.weight {
		l.byRow[i] *= w
	}
	clear(l.slope)
	addRows(l.slope, l.a, l.byRow)
	for j, s := range l.slope {
		l.slope[j] = l.pull[j] - l.penalty[j] - l.scale[j]*s
	}
	for _, col := range l.active {
		l.slope[col] = 0
	}
}

// extend makes a column active, at zero, if its slope is above a least one.
func (l *lasso) extend(col int, least float64) bool {
	k, weighted := len(l.active), l.weighted(col)
	row := l.factor.RawRowView(k)
	for i := range k {
		above := l.factor.RawRowView(i)
		row[i] = (dot(weighted, l.columns.RawRowView(i)) - dot(row[:i], above)) / above[i]
	}
	slope := l.pull[col] - l.penalty[col] - dot(l.half, row)
	if !(slope > least) {
		return false
	}
	row[k] = math.Sqrt(max(1+jitter-dot(row[:k], row), jitter))
	column := l.columns.RawRowView(k)
	for i, w := range l.weight {
		column[i] = weighted[i] / w
	}
	l.active, l.fit, l.half = append(l.active, col), append(l.fit, 0), append(l.half, slope/row[k])
	return true
}

// settle walks from the fit towards the best one on the active columns, and
// removes each column that reaches zero on the way.
func (l *lasso) settle() {
	for {
		l.free = append(l.free[:0], l.half...)
		first, reach := none, 1.0
		for i := len(l.free) - 1; i >= 0; i-- {
			row := l.factor.RawRowView(i)
			v := l.free[i] / row[i]
			l.free[i] = v
			addScaled(l.free[:i], -v, row)
			if r := l.fit[i] / max(l.fit[i]-v, jitter); v <= 0 && (first == none || r < reach) {
				first, reach = i, r
			}
		}
		for i, v := range l.free {
			l.fit[i] += reach * (v - l.fit[i])
		}
		if first == none {
			return
		}
		l.remove(first)
	}
}

// remove takes out the i-th active column, and makes the factor triangular
// again by Givens rotations.
func (l *lasso) remove(i int) {
	k := len(l.active) - 1
	for r := i; r < k; r++ {
		copy(l.factor.RawRowView(r), l.factor.RawRowView(r + 1)[:r+2])
		copy(l.columns.RawRowView(r), l.columns.RawRowView(r+1))
	}
	raw := l.factor.RawMatrix()
	for c := i; c < k; c++ {
		a, b := raw.Data[c*raw.Stride+c], raw.Data[c*raw.Stride+c+1]
		length := math.Sqrt(a*a + b*b)
		cos, sin := a/length, b/length
		for r := c; r < k; r++ {
			pair := raw.Data[r*raw.Stride+c:][:2]
			pair[0], pair[1] = cos*pair[0]+sin*pair[1], cos*pair[1]-sin*pair[0]
		}
		l.half[c], l.half[c+1] = cos*l.half[c]+sin*l.half[c+1], cos*l.half[c+1]-sin*l.half[c]
	}
	l.active, l.fit, l.half = slices.Delete(l.active, i, i+1), slices.Delete(l.fit, i, i+1), l.half[:k]
}
