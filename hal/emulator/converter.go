package emulator

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/beamscout/beamscout/hal"
)

const (
	fullScale = 128
	// The DC offset, in steps of the converter: a spike of -36 dBFS.
	offsetI, offsetQ = 1.7, -1.1
	// burstSamples is how finely the edges of bursts are placed.
	burstSamples = 32
	normalBits   = 12
)

// exposure is what reached the converter during one block, as powers of full scale.
type exposure struct {
	taken, gap bool
	timeS      float64
	white      float64 // noise, and the steady sources that fill the band
	parts      []part  // the other sources
}

type part struct {
	Source
	power float64
}

// converter turns exposures into 8-bit samples. Independent Gaussian signals
// add to one Gaussian of their summed power, so its cost does not grow with
// the number of sources.
type converter struct {
	tuning hal.Tuning
	random *rand.PCG
	normal [1 << normalBits]float32 // quantiles of the unit normal
	iq     [2 * blockSamples]byte

	// These exist once a source with a width has been heard.
	fft          *fourier.CmplxFFT
	shaped, bins []complex128
	density      []float64
	window       []float64
}

func newConverter(seed uint64, t hal.Tuning) *converter {
	c := &converter{tuning: t, random: rand.NewPCG(seed, 2)}
	energy := 0.0
	for i := range c.normal {
		x := math.Erfinv((2*float64(i)+1)/float64(len(c.normal)) - 1)
		c.normal[i] = float32(x)
		energy += x * x
	}
	for i := range c.normal {
		c.normal[i] /= float32(math.Sqrt(energy / float64(len(c.normal))))
	}
	return c
}

// convert returns a block's samples, which are valid until the next call.
func (c *converter) convert(e *exposure) []byte {
	run := blockSamples
	for i := range e.parts {
		if e.parts[i].WidthHz > 0 && c.fft == nil {
			c.plan()
		} else if e.parts[i].WidthHz <= 0 {
			run = burstSamples
		}
	}
	if c.fft != nil {
		c.shape(e)
	}
	for from := 0; from < blockSamples; from += run {
		power := e.white
		for i := range e.parts {
			if p := &e.parts[i]; p.WidthHz <= 0 {
				power += p.power * p.onShare(e.timeS+float64(from)/c.tuning.RateHz, float64(run)/c.tuning.RateHz)
			}
		}
		c.fill(from, from+run, power)
	}
	return c.iq[:]
}

// fill writes white noise of a power, plus the shaped signal if there is one.
func (c *converter) fill(from, to int, power float64) {
	const mask = 1<<normalBits - 1
	sigma := float32(fullScale * math.Sqrt(min(power, 1e12)/2))
	for n := from; n < to; n += 2 {
		bits := c.random.Uint64()
		i0, q0 := offsetI+sigma*c.normal[bits&mask], offsetQ+sigma*c.normal[bits>>16&mask]
		i1, q1 := offsetI+sigma*c.normal[bits>>32&mask], offsetQ+sigma*c.normal[bits>>48&mask]
		if c.fft != nil {
			i0, q0 = i0+float32(real(c.shaped[n])), q0+float32(imag(c.shaped[n]))
			i1, q1 = i1+float32(real(c.shaped[n+1])), q1+float32(imag(c.shaped[n+1]))
		}
		out := c.iq[2*n : 2*n+4]
		out[0], out[1], out[2], out[3] = quantise(i0), quantise(q0), quantise(i1), quantise(q1)
	}
}

// quantise rounds and clips to two's complement.
func quantise(v float32) byte {
	return byte(min(max(int32(v+fullScale+0.5), 0), 255)) ^ 0x80
}

func (c *converter) plan() {
	const n = 2 * blockSamples
	c.fft = fourier.NewCmplxFFT(n)
	c.shaped, c.bins = make([]complex128, n), make([]complex128, n)
	c.density, c.window = make([]float64, n), make([]float64, n)
	for i := range c.window {
		c.window[i] = math.Sin(math.Pi * (float64(i) + 0.5) / n)
	}
}

// shape leaves one block of the sources that have a width at the start of
// c.shaped. It draws their spectrum, and overlaps frames of two blocks under a
// sine window, whose squares add to one, so that block edges do not splatter.
// A frame's tail reaches one block on, so a change takes that long to settle.
func (c *converter) shape(e *exposure) {
	const n, mask = 2 * blockSamples, 1<<normalBits - 1
	clear(c.density)
	binHz := c.tuning.RateHz / n
	for i := range e.parts {
		p := &e.parts[i]
		if p.WidthHz <= 0 {
			continue
		}
		centre := (p.carrier(c.tuning.CentreHz)-c.tuning.CentreHz)/binHz + 0.5
		low, high := centre-p.WidthHz/binHz/2, centre+p.WidthHz/binHz/2
		power := min(p.power, 1e12) * p.onShare(e.timeS, blockSamples/c.tuning.RateHz)
		for bin := max(math.Floor(low), -n/2); bin < min(high, n/2); bin++ {
			c.density[(int(bin)+n)%n] += power * (min(bin+1, high) - max(bin, low)) / (high - low)
		}
	}
	for i, power := range c.density {
		bits, sigma := c.random.Uint64(), fullScale*math.Sqrt(power/2)
		c.bins[i] = complex(sigma*float64(c.normal[bits&mask]), sigma*float64(c.normal[bits>>16&mask]))
	}
	c.fft.Sequence(c.bins, c.bins)
	for i := range blockSamples {
		j := i + blockSamples
		c.shaped[i] = c.shaped[j] + c.bins[i]*complex(c.window[i], 0)
		c.shaped[j] = c.bins[j] * complex(c.window[j], 0)
	}
}
