package field

// The fit's time goes into these two loops, over rows of 10 to 50 numbers.
// At that length a call into BLAS costs as much as the work, and on arm64 gonum
// has no assembly to make up for it.

// addDots adds to out[b] the dot product of x with row b of rows. Taking four
// rows at a time loads x once, and keeps four sums in flight.
func addDots(out, x, rows []float64) {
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
