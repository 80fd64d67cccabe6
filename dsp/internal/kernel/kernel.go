// Package kernel holds the inner loops of dsp: in plain Go, and in assembly
// for AVX2 and NEON. The build tag noasm leaves the assembly out.
//
// Complex vectors are split: the real parts, then the imaginary ones. Their
// lengths are multiples of Lanes.
package kernel

// Lanes is the most points that a kernel takes in one step.
const Lanes = 16

// Totals are sums over samples whose values run from -128 to 127.
type Totals struct {
	I, Q    int64
	Squares int64 // of both
	Clipped int64 // values at -128 or 127
}

const (
	// The vector sum takes whole steps, and at most a run of them at once: its
	// 8-bit clip counts then reach 128, and its 16-bit sums -32768 at worst.
	stepBytes = 64
	runBytes  = 64 * stepBytes
)

// Sum totals interleaved I and Q. Unsigned values count from 128.
func Sum(iq []byte, unsigned bool) Totals {
	var t Totals
	for hasVector() && len(iq) >= stepBytes {
		n := min(len(iq)&^(stepBytes-1), runBytes)
		sumVector(&t, iq[:n], signFlip(unsigned))
		iq = iq[n:]
	}
	sumPlain(&t, iq, signFlip(unsigned))
	return t
}

// Window sets dst[k] = (sample[k] - dc) w[k].
func Window(dst []float32, iq []byte, w []float32, unsigned bool, dc complex64) {
	dst, iq = dst[:2*len(w)], iq[:2*len(w)]
	if hasVector() {
		windowVector(dst, iq, w, signFlip(unsigned), real(dc), imag(dc))
		return
	}
	windowPlain(dst, iq, w, signFlip(unsigned), real(dc), imag(dc))
}

// Butterflies does one stage of a transform of n points. With a = src[k] and
// b = src[k+n/2], it sets dst[2k] = a + b and dst[2k+1] = (a - b) w[k].
func Butterflies(dst, src, w []float32) {
	dst, src = dst[:2*len(w)], src[:2*len(w)]
	if hasVector() {
		butterfliesVector(dst, src, w)
		return
	}
	butterfliesPlain(dst, src, w)
}

// AddPower takes x as a row of len(sum) points for each turn, and adds
// |Σ_j turns[j] x[j][r]|² to sum[r].
func AddPower(sum, x []float32, turns []complex64) {
	m, n := len(sum), len(sum)*len(turns)
	re, im := x[:n], x[n:2*n]
	for r := 0; r < m; r += Lanes {
		if hasVector() {
			addPowerVector((*[Lanes]float32)(sum[r:]), re[r:], im[r:], m, turns)
		} else {
			addPowerPlain((*[Lanes]float32)(sum[r:]), re[r:], im[r:], m, turns)
		}
	}
}

// signFlip returns the mask whose exclusive or makes a value two's complement.
func signFlip(unsigned bool) byte {
	if unsigned {
		return 0x80
	}
	return 0
}

// Name names the kernels that this machine runs.
func Name() string {
	if hasVector() {
		return vectorName
	}
	return "plain Go"
}
