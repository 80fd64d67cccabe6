package field

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// triangle is the top rows of a symmetric matrix, each from its diagonal on,
// with a gradient as the last column.
type triangle struct {
	rows, width int
	data        []float64
}

func (t *triangle) reset(rows, width int) {
	t.rows, t.width, t.data = rows, width, zeroed(t.data, rows*width)
}

func (t *triangle) set(from *triangle) {
	t.rows, t.width, t.data = from.rows, from.width, append(t.data[:0], from.data...)
}

func (t *triangle) row(a int) []float64 { return t.data[a*t.width+a : (a+1)*t.width] }

// eliminate replaces the first n rows by those of the Cholesky factor, and the
// rest by their Schur complement. It is false if a pivot is not positive.
func (t *triangle) eliminate(n int) bool {
	for a := range n {
		pivot := t.row(a)
		if !(pivot[0] > 0 && pivot[0] < math.MaxFloat64) {
			return false
		}
		floats.Scale(1/math.Sqrt(pivot[0]), pivot)
		for b := 1; a+b < t.rows; b++ {
			subtractScaled(t.row(a+b), pivot[b], pivot[b:])
		}
	}
	return true
}

// substitute completes x, whose entries beyond the rows are known, so that the
// factor times x is minus pull times the gradient.
func (t *triangle) substitute(x []float64, pull float64) {
	for a := t.rows - 1; a >= 0; a-- {
		row := t.row(a)
		last := len(row) - 1
		x[a] = -(pull*row[last] + floats.Dot(row[1:last], x[a+1:t.width-1])) / row[0]
	}
}

// variances adds to each entry of out that of the diagonal of the inverse of
// the factored rows.
func (t *triangle) variances(out, scratch []float64) {
	for c := range t.rows {
		t.inverseColumn(c, scratch)
		for a := range c + 1 {
			out[a] += square(scratch[a])
		}
	}
}

// inverseColumn writes column c of the factor's inverse into x[:rows].
func (t *triangle) inverseColumn(c int, x []float64) {
	clear(x[:t.rows])
	x[c] = 1 / t.row(c)[0]
	for a := c - 1; a >= 0; a-- {
		row := t.row(a)
		x[a] = -floats.Dot(row[1:c-a+1], x[a+1:c+1]) / row[0]
	}
}

// normal holds normal equations in the shape of an arrow: a sensor's own
// unknowns meet only each other and the shared ones. Eliminating them sensor by
// sensor keeps the cost of a step linear in the sensors.
type normal struct {
	own    []triangle
	shared triangle
	// paired counts the leading shared unknowns, which come as x and y.
	paired int
}

func (n *normal) reset(sensors int, l layout) {
	own, shared := l.own(), l.shared()
	n.paired = l.power(0)
	n.own = resize(n.own, sensors)
	for i := range n.own {
		n.own[i].reset(own, own+shared+1)
	}
	n.shared.reset(shared, shared+1)
}

// row returns the row of an unknown, counting a sensor's own and then the shared ones.
func (n *normal) row(sensor, unknown int) []float64 {
	own := &n.own[sensor]
	if unknown < own.rows {
		return own.row(unknown)
	}
	return n.shared.row(unknown - own.rows)
}

func (n *normal) add(sensor, unknown int, gradient, curvature float64) {
	row := n.row(sensor, unknown)
	row[0] += curvature
	row[len(row)-1] += gradient
}

// addResidual adds ½·weight·residual², given its slopes in some rising unknowns.
func (n *normal) addResidual(sensor int, unknowns []int, slopes []float64, residual, weight float64) {
	for a, unknown := range unknowns {
		row, scaled := n.row(sensor, unknown), weight*slopes[a]
		for b := a; b < len(unknowns); b++ {
			row[unknowns[b]-unknown] += scaled * slopes[b]
		}
		row[len(row)-1] += scaled * residual
	}
}

// factor makes n the Cholesky factor of from, with its diagonal grown by a share.
func (n *normal) factor(from *normal, damping float64) bool {
	load := func(t, from *triangle) {
		t.set(from)
		for a := range t.rows {
			t.row(a)[0] *= 1 + damping
		}
	}
	n.own = resize(n.own, len(from.own))
	load(&n.shared, &from.shared)
	for a := 0; a < from.paired; a += 2 { // x and y grow alike, so that a fit turns with the site
		uneven := damping * (from.shared.row(a)[0] - from.shared.row(a + 1)[0]) / 2
		n.shared.row(a)[0] -= uneven
		n.shared.row(a + 1)[0] += uneven
	}
	for i := range n.own {
		own := &n.own[i]
		load(own, &from.own[i])
		if !own.eliminate(own.rows) {
			return false
		}
		for a := range own.rows {
			coupling := own.row(a)[own.rows-a:]
			for b := range n.shared.rows {
				subtractScaled(n.shared.row(b), coupling[b], coupling[b:])
			}
		}
	}
	return n.shared.eliminate(n.shared.rows)
}

// step writes a factor's Newton step: the shared unknowns, then each sensor's.
func (n *normal) step(step, scratch []float64) {
	n.shared.substitute(step, 1)
	n.extend(step, scratch, 1)
}

// extend fills in each sensor's unknowns from the shared ones at the head of x.
func (n *normal) extend(x, scratch []float64, pull float64) {
	shared := n.shared.rows
	for i := range n.own {
		own := n.own[i].rows
		copy(scratch[own:], x[:shared])
		n.own[i].substitute(scratch, pull)
		copy(x[shared+i*own:], scratch[:own])
	}
}

// summary returns half the log determinant of a factor's matrix, and the fall
// in cost that its step promises.
func (n *normal) summary() (halfLogDet, promise float64) {
	visit := func(t *triangle) {
		for a := range t.rows {
			row := t.row(a)
			halfLogDet += math.Log(row[0])
			promise += square(row[len(row)-1]) / 2
		}
	}
	for i := range n.own {
		visit(&n.own[i])
	}
	visit(&n.shared)
	return halfLogDet, promise
}
