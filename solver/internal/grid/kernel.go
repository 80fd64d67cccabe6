package grid

import (
	"slices"

	"gonum.org/v1/gonum/mat"
)

// addRows adds Σ weights[i]·m[i,:] to dst, which may be shorter than a row.
// Most of a solve is spent here. gonum has no arm64 assembly for it, and its
// plain Go loads and stores dst once a row; this does so once in four rows.
func addRows(dst []float64, m *mat.Dense, weights []float64) {
	raw, n := m.RawMatrix(), len(dst)
	row := func(i int) []float64 { return raw.Data[i*raw.Stride:][:n] }
	i := 0
	for ; i+4 <= len(weights); i += 4 {
		addFour(dst, row(i), row(i+1), row(i+2), row(i+3), (*[4]float64)(weights[i:]))
	}
	for ; i < len(weights); i++ {
		addScaled(dst, weights[i], row(i))
	}
}

// addFour stays out of line so that its loop has the registers to itself.
//
//go:noinline
func addFour(dst, a, b, c, d []float64, w *[4]float64) {
	a, b, c, d = a[:len(dst)], b[:len(dst)], c[:len(dst)], d[:len(dst)]
	wa, wb, wc, wd := w[0], w[1], w[2], w[3]
	for j := range dst {
		dst[j] += (wa*a[j] + wb*b[j]) + (wc*c[j] + wd*d[j])
	}
}

// subtractOuter takes weights[i]·src from each row i of m, four rows at a time.
func subtractOuter(m *mat.Dense, weights, src []float64) {
	raw := m.RawMatrix()
	row := func(i int) []float64 { return raw.Data[i*raw.Stride:][:len(src)] }
	i := 0
	for ; i+4 <= len(weights); i += 4 {
		subtractFour(src, row(i), row(i+1), row(i+2), row(i+3), (*[4]float64)(weights[i:]))
	}
	for ; i < len(weights); i++ {
		addScaled(row(i), -weights[i], src)
	}
}

//go:noinline
func subtractFour(src, a, b, c, d []float64, w *[4]float64) {
	a, b, c, d = a[:len(src)], b[:len(src)], c[:len(src)], d[:len(src)]
	wa, wb, wc, wd := w[0], w[1], w[2], w[3]
	for j, v := range src {
		a[j] -= wa * v
		b[j] -= wb * v
		c[j] -= wc * v
		d[j] -= wd * v
	}
}

func addScaled(dst []float64, weight float64, src []float64) {
	src = src[:len(dst)]
	for j := range dst {
		dst[j] += weight * src[j]
	}
}

// zeros returns n zeros, in the memory of s if they fit.
func zeros[T any](s []T, n int) []T {
	s = slices.Grow(s[:0], n)[:n]
	clear(s)
	return s
}

// reshape makes m a matrix of zeros, in its own memory if they fit.
func reshape(m *mat.Dense, rows, cols int) {
	m.Reset()
	m.ReuseAs(rows, cols)
}

// ensure gives m a shape, and leaves what it holds to chance.
func ensure(m *mat.Dense, rows, cols int) {
	if r, c := m.Dims(); r != rows || c != cols {
		reshape(m, rows, cols)
	}
}

// dot returns Σ a[i]·b[i] over the length of a. Four sums run side by side, as
// one would wait on each addition.
func dot(a, b []float64) float64 {
	var s0, s1, s2, s3 float64
	b = b[:len(a)]
	i := 0
	for ; i < len(a)-3; i += 4 {
		s0, s1, s2, s3 = s0+a[i]*b[i], s1+a[i+1]*b[i+1], s2+a[i+2]*b[i+2], s3+a[i+3]*b[i+3]
	}
	for ; i < len(a); i++ {
		s0 += a[i] * b[i]
	}
	return (s0 + s1) + (s2 + s3)
}
