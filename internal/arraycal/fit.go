package arraycal

import (
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/optimize"

	"github.com/beamscout/beamscout/rss"
)

const (
	// A fit must explain this share of the variation between beams.
	minExplained = 0.8
	// A fit that explains less than this may be a local minimum, and is tried again.
	goodExplained = 0.98
	maxStarts     = 8
	// ridge is a faint pull towards equal gains, which decides where the readings
	// cannot: with two elements, they show only the product of their gains.
	ridge = 1e-5
)

// sample is one reading. Its weights are by output, of unit total power, and end
// with a constant, which stands for any signal that no shifter turns.
type sample struct {
	weights []complex128
	power   float64
}

func newSample(r rss.Reading) sample {
	n := len(r.Weights.PhasesDeg)
	s := sample{weights: make([]complex128, n+1), power: math.Pow(10, r.LevelDB/10)}
	for m := range n {
		s.weights[m] = r.Weights.At(m)
	}
	s.weights[n] = 1
	cmplxs.ScaleReal(1/math.Sqrt(float64(max(n, 1))*r.Weights.MeanPower()), s.weights)
	return s
}

// fit is the model power = noise + |Σ gain[o] weight[o]|². The gains share an
// unknown phase, and the last is that of the constant weight.
type fit struct {
	gains     []complex128
	noise     float64
	explained float64
}

func (f fit) field(s sample) (sum complex128) {
	for o, w := range s.weights {
		sum += f.gains[o] * w
	}
	return sum
}

func (f fit) predict(s sample) float64 { return f.noise + abs2(f.field(s)) }

// fitGains solves the phase retrieval problem: a spectral start (Netrapalli, Jain
// and Sanghavi, 2013), then least squares on amplitudes. Amplitudes, because a
// shifter's own error moves the field by about as much in a null as in a lobe.
func fitGains(samples []sample) (fit, error) {
	mean := 0.0
	for _, s := range samples {
		mean += s.power / float64(len(samples))
	}
	random, best := rand.New(rand.NewPCG(2, 2)), fit{explained: math.Inf(-1)}
	start := spectralStart(samples, mean)
	for try := 0; try < maxStarts && best.explained < goodExplained; try++ {
		if f := refine(samples, mean, start); f.explained > best.explained {
			best = f
		}
		for o := range start {
			start[o] = cmplx.Rect(1, 2*math.Pi*random.Float64())
		}
	}
	if !(best.explained >= minExplained) {
		return fit{}, errors.New("the power does not follow the beam; check that the beacon is on and steady, at this frequency and above the noise, " +
			"that nothing else is on the channel, and that the shifters have power and their latches are wired")
	}
	return best, nil
}

// spectralStart returns the leading eigenvector of Σ power · conj(w) wᵀ, by power
// iteration, scaled for a mean power of 1.
func spectralStart(samples []sample, mean float64) []complex128 {
	n := len(samples[0].weights)
	v, next := make([]complex128, n), make([]complex128, n)
	for o := range v {
		v[o] = cmplx.Rect(1, float64(o*o))
	}
	for range 60 {
		clear(next)
		for _, s := range samples {
			z := fit{gains: v}.field(s) * complex(s.power/mean, 0)
			for o, w := range s.weights {
				next[o] += z * cmplx.Conj(w)
			}
		}
		cmplxs.ScaleRealTo(v, math.Sqrt(float64(n))/cmplxs.Norm(next, 2), next)
	}
	return v
}

// refine minimises the misfit from a start, in units of the mean power.
func refine(samples []sample, mean float64, start []complex128) fit {
	x := make([]float64, 0, 2*len(start)+1)
	for _, g := range start {
		x = append(x, real(g), imag(g))
	}
	x = append(x, 0.1)
	m := misfit{samples: samples, mean: mean, fit: fit{gains: make([]complex128, len(start))}}
	scratch := make([]float64, len(x))
	// An error here is a line search that can go no further; the fit is judged below.
	result, _ := optimize.Minimize(optimize.Problem{
		Func: func(x []float64) float64 { return m.at(scratch, x) },
		Grad: func(grad, x []float64) { m.at(grad, x) },
	}, x, &optimize.Settings{MajorIterations: 300, GradientThreshold: 1e-7}, &optimize.LBFGS{})
	if result != nil {
		x = result.X
	}
	m.at(scratch, x)
	f := m.fit
	cmplxs.ScaleReal(math.Sqrt(mean), f.gains)
	f.noise *= mean
	var left, total float64
	for _, s := range samples {
		left += math.Pow(s.power-f.predict(s), 2)
		total += (s.power - mean) * (s.power - mean)
	}
	f.explained = 1 - left/total
	return f
}

// misfit is the mean of (√model - √power)². Its variables are the real and
// imaginary part of each gain, and then the noise's amplitude.
type misfit struct {
	samples []sample
	mean    float64
	fit
}

func (m *misfit) at(grad, x []float64) (cost float64) {
	last := len(x) - 1
	for o := range m.gains {
		m.gains[o] = complex(x[2*o], x[2*o+1])
		cost += ridge * abs2(m.gains[o])
		grad[2*o], grad[2*o+1] = 2*ridge*x[2*o], 2*ridge*x[2*o+1]
	}
	m.noise, grad[last] = x[last]*x[last], 0
	share := 1 / float64(len(m.samples))
	for _, s := range m.samples {
		z := m.field(s)
		amplitude := math.Sqrt(m.noise + abs2(z) + 1e-12)
		residual := amplitude - math.Sqrt(s.power/m.mean)
		cost += share * residual * residual
		pull := 2 * share * residual / amplitude
		for o, w := range s.weights {
			d := z * cmplx.Conj(w)
			grad[2*o] += pull * real(d)
			grad[2*o+1] += pull * imag(d)
		}
		grad[last] += pull * x[last]
	}
	return cost
}

func abs2(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }
