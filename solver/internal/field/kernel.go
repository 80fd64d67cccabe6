package field

import "math"

// The fit's time goes into these loops, over rows of 10 to 50 numbers.
// At that length a call into BLAS costs as much as the work, and on arm64 gonum
// has no assembly to make up for it.

// addDotsPlain is addDots in Go. Taking four rows at a time loads x once, and
// keeps four sums in flight.
func addDotsPlain(out, x, rows []float64) {
	n, b := len(x), 0
	for ; b+4 <= len(out); b += 4 {
		r0, r1, r2, r3 := rows[b*n:][:n], rows[(b+1)*n:][:n], rows[(b+2)*n:][:n], rows[(b+3)*n:][:n]
		var s0, s1, s2, s3 float64
		for j, v := range x {
			s0, s1, s2, s3 = s0+v*r0[j], s1+v*r1[j], s2+v*r2[j], s3+v*r3[j]
		}
		out[b], out[b+1], out[b+2], out[b+3] = out[b]+s0, out[b+1]+s1, out[b+2]+s2, out[b+3]+s3
	}
	for ; b < len(out); b++ {
		r, sum := rows[b*n:][:n], 0.0
		for j, v := range x {
			sum += v * r[j]
		}
		out[b] += sum
	}
}

// subtractScaled takes a·x from y.
func subtractScaled(y []float64, a float64, x []float64) {
	if a == 0 {
		return
	}
	for j, v := range x[:len(y)] {
		y[j] -= a * v
	}
}

// dotTwo returns the dot products of x with a and with b.
func dotTwo(x, a, b []float64) (xa, xb float64) {
	a, b = a[:len(x)], b[:len(x)]
	for j, v := range x {
		xa, xb = xa+v*a[j], xb+v*b[j]
	}
	return xa, xb
}

// fourierSum returns c[0] + Σ c[2l-1] cos lψ + c[2l] sin lψ, and its derivative in ψ.
func fourierSum(c []float64, sin, cos float64) (sum, slope float64) {
	sum = c[0]
	sinL, cosL, sinBefore, cosBefore, l, twice := sin, cos, 0.0, 1.0, 1.0, 2*cos
	for i := 2; i < len(c); i += 2 {
		a, b := c[i-1], c[i]
		sum, slope = sum+(a*cosL+b*sinL), slope+l*(b*cosL-a*sinL)
		sinL, cosL, sinBefore, cosBefore, l = twice*sinL-sinBefore, twice*cosL-cosBefore, sinL, cosL, l+1
	}
	return sum, slope
}

// Angles and ranges change little within a window. There these series, good to
// 1e-7, take a fraction of the time of package math.

func sincosNearZero(x float64) (sin, cos float64) {
	x2 := x * x
	if x2 > 0.1 {
		return math.Sincos(x)
	}
	return x * (1 + x2*(-1.0/6+x2*(1.0/120))), 1 + x2*(-1.0/2+x2*(1.0/24+x2*(-1.0/720)))
}

// powNearOne returns (above/below)ᵃ, for a of at least ½.
func powNearOne(above, below, a float64) float64 {
	z := (above - below) / (above + below)
	if square(a*z) > 0.01 {
		return math.Exp(a * math.Log(above/below))
	}
	u := 2 * a * z * (1 + z*z*(1.0/3+z*z*(1.0/5+z*z*(1.0/7))))
	u2 := u * u
	return 1 + u + u2*(1.0/2+u*(1.0/6)+u2*(1.0/24+u*(1.0/120)))
}
