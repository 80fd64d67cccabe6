package kernel

// sumPlain works in runs short enough for 32-bit sums, which suit a 32-bit Pi.
func sumPlain(t *Totals, iq []byte, flip byte) {
	for len(iq) >= 2 {
		run := iq[:min(len(iq), runBytes)]
		iq = iq[len(run):]
		var sumI, sumQ, squares, clipped int32
		for k := 1; k < len(run); k += 2 {
			i, q := int32(int8(run[k-1]^flip)), int32(int8(run[k]^flip))
			sumI += i
			sumQ += q
			power := i*i + q*q
			squares += power
			if power >= 127*127 {
				clipped += onRail(i) + onRail(q)
			}
		}
		t.I += int64(sumI)
		t.Q += int64(sumQ)
		t.Squares += int64(squares)
		t.Clipped += int64(clipped)
	}
}

func onRail(v int32) int32 {
	if v == -128 || v == 127 {
		return 1
	}
	return 0
}

func windowPlain(dst []float32, iq []byte, w []float32, flip byte, dcI, dcQ float32) {
	re, im := dst[:len(w)], dst[len(w):][:len(w)]
	for k, weight := range w {
		re[k] = (float32(int8(iq[2*k]^flip)) - dcI) * weight
		im[k] = (float32(int8(iq[2*k+1]^flip)) - dcQ) * weight
	}
}

func butterfliesPlain(dst, src, w []float32) {
	n, half := len(w), len(w)/2
	aRe, bRe, aIm, bIm := src[:half], src[half:][:half], src[n:][:half], src[n+half:][:half]
	wRe, wIm := w[:half], w[half:][:half]
	for k := range aRe {
		dRe, dIm := aRe[k]-bRe[k], aIm[k]-bIm[k]
		re, im := (*[2]float32)(dst[2*k:]), (*[2]float32)(dst[n+2*k:])
		re[0], re[1] = aRe[k]+bRe[k], dRe*wRe[k]-dIm*wIm[k]
		im[0], im[1] = aIm[k]+bIm[k], dRe*wIm[k]+dIm*wRe[k]
	}
}

func addPowerPlain(sum *[Lanes]float32, re, im []float32, stride int, turns []complex64) {
	var sumRe, sumIm [Lanes]float32
	for j, turn := range turns {
		rowRe, rowIm := (*[Lanes]float32)(re[j*stride:]), (*[Lanes]float32)(im[j*stride:])
		for r := range Lanes {
			sumRe[r] += rowRe[r]*real(turn) - rowIm[r]*imag(turn)
			sumIm[r] += rowRe[r]*imag(turn) + rowIm[r]*real(turn)
		}
	}
	for r := range Lanes {
		sum[r] += sumRe[r]*sumRe[r] + sumIm[r]*sumIm[r]
	}
}
