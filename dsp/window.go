package dsp

import "math"

// kaiserAlpha trades the width of a channel's edge for what leaks past it.
const kaiserAlpha = 4

// window returns the Kaiser-Bessel-derived window of n points:
// w[k]² = sum(kaiser[0..k]) / sum(kaiser[0..n/2]), mirrored. As
// w[k]² + w[k+n/2]² = 1, frames that overlap by half weigh every sample alike,
// so a short burst counts in full wherever it falls.
func window(n int) []float32 {
	half := n / 2
	running := make([]float64, half+1)
	total := 0.0
	for k := range running {
		x := 2*float64(k)/float64(half) - 1
		total += besselI0(math.Pi * kaiserAlpha * math.Sqrt(1-x*x))
		running[k] = total
	}
	w := make([]float32, n)
	for k := range half {
		w[k] = float32(math.Sqrt(running[k] / total))
		w[n-1-k] = w[k]
	}
	return w
}

// besselI0 sums the series I0(x) = Σ ((x/2)^k / k!)².
func besselI0(x float64) float64 {
	sum, term := 1.0, 1.0
	for k := 1.0; term > 1e-12*sum; k++ {
		term *= x * x / (4 * k * k)
		sum += term
	}
	return sum
}
