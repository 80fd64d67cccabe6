package dsp

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/beamscout/beamscout/dsp/internal/kernel"
)

const (
	// A frame is long enough to put this many bins across the narrowest channel.
	binsAcross = 16
	minFrame   = 256
	maxFrame   = 1 << 17
)

// Channelizer measures the power in several channels of one capture, by
// Welch's method: it averages the spectra of windowed frames that overlap by
// half, and sums each channel's bins. DC is taken away first. The channels
// share most of the work.
//
// A signal a third of the narrowest width outside a channel is at least
// 60 dB down, which is more than 8-bit samples span.
type Channelizer struct {
	spans    []span // by channel
	window   []float32
	spectrum spectrum
	sums     Sums
	pending  []byte // samples that await the rest of their frame
}

// span is a channel's edges, in bins from the centre.
type span struct{ low, high float64 }

// each calls f with every bin of n that the span touches, and the share of it that is inside.
func (s span) each(n int, f func(bin int, inside float64)) {
	for k := math.Round(s.low); k-0.5 < s.high; k++ {
		f(int(k)&(n-1), min(s.high, k+0.5)-max(s.low, k-0.5))
	}
}

// NewChannelizer prepares to measure channels in samples taken at rateHz
// around centreHz. Centre chooses a good centreHz.
func NewChannelizer(centreHz, rateHz float64, channels []Channel) (*Channelizer, error) {
	if err := checkChannels(rateHz, channels); err != nil {
		return nil, err
	}
	n := minFrame
	for _, c := range channels {
		if !(math.Abs(c.FreqHz-centreHz)+c.WidthHz/2 <= rateHz/2) {
			return nil, fmt.Errorf("%v reaches outside the sampled band, %.9g to %.9g MHz", c, (centreHz-rateHz/2)/1e6, (centreHz+rateHz/2)/1e6)
		}
		if least := binsAcross * rateHz / maxFrame; c.WidthHz < least {
			return nil, fmt.Errorf("%v is too narrow for %.6g MS/s; widen it to %.0f Hz, or lower the rate", c, rateHz/1e6, math.Ceil(least))
		}
		for float64(n)*c.WidthHz < binsAcross*rateHz {
			n *= 2
		}
	}
	c := &Channelizer{window: window(n), pending: make([]byte, 0, 2*n)}
	binHz, wanted := rateHz/float64(n), map[int]bool{}
	for _, channel := range channels {
		middle, half := (channel.FreqHz-centreHz)/binHz, channel.WidthHz/binHz/2
		s := span{middle - half, middle + half}
		s.each(n, func(bin int, _ float64) { wanted[bin] = true })
		c.spans = append(c.spans, s)
	}
	c.spectrum = newSpectrum(n, slices.Sorted(maps.Keys(wanted)))
	return c, nil
}

// MinSamples returns the length of a frame. Fewer samples give no result.
func (c *Channelizer) MinSamples() int { return len(c.window) }

// Reset forgets every sample, to begin a new measurement.
func (c *Channelizer) Reset() {
	c.sums, c.pending = Sums{}, c.pending[:0]
	c.spectrum.reset()
}

// Add takes in samples that follow those before, as Sums.Add does.
func (c *Channelizer) Add(iq []byte, unsigned bool) {
	iq = iq[:len(iq)&^1]
	c.sums.Add(iq, unsigned)
	dc := complex64(c.sums.DC() * 128)
	if unsigned {
		dc -= complex(0.5, 0.5) // the kernel centres them on 128
	}
	frame := cap(c.pending)
	for len(c.pending)+len(iq) >= frame {
		iq = iq[copy(c.pending[len(c.pending):frame], iq):]
		kernel.Window(c.spectrum.in, c.pending[:frame], c.window, unsigned, dc)
		c.spectrum.add()
		c.pending = append(c.pending[:0], c.pending[frame/2:frame]...)
	}
	c.pending = append(c.pending, iq...)
}

// Band returns the sums over the whole sampled band, which is what clips the
// converter and so what sets the gain. They change with Add and Reset.
func (c *Channelizer) Band() *Sums { return &c.sums }

// Power returns the mean power in a channel, by its index, and the number of
// independent samples behind it, which is time x width: the power of noise has
// a relative error of 1/sqrt(independent). Both are 0 before MinSamples.
func (c *Channelizer) Power(channel int) (power float64, independent int64) {
	if c.spectrum.frames == 0 {
		return 0, 0
	}
	s := c.spans[channel]
	s.each(len(c.window), func(bin int, inside float64) { power += inside * c.spectrum.sum(bin) })
	// By Parseval, a frame's bins sum to n Σw² = n²/2 times the mean power.
	n, frames := float64(len(c.window)), float64(c.spectrum.frames)
	return power / (frames * n * n / 2 * 128 * 128), int64(math.Round(frames * (s.high - s.low) / 2))
}
