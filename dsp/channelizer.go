package dsp

import (
	"fmt"
	"math"
	"slices"

	"github.com/beamscout/beamscout/dsp/internal/kernel"
)

const (
	// A frame is long enough to put this many bins across the narrowest channel.
	binsAcross = 16
	minFrame   = 256
	maxFrame   = 1 << 17
	// Frames are summed in single precision for speed, and moved to double
	// precision this often, before rounding builds up.
	framesPerFlush = 256
)

// Channelizer measures the power in several channels of one capture, by
// Welch's method: it averages the spectra of windowed frames that overlap by
// half, and sums each channel's bins. DC is taken away first. More channels
// cost next to nothing.
//
// A signal a third of the narrowest width outside a channel is at least
// 60 dB down, which is more than 8-bit samples span.
type Channelizer struct {
	channels []Channel
	centreHz float64
	rateHz   float64
	window   []float32
	fft      fft

	sums    Sums
	pending []byte    // samples that await the rest of their frame
	recent  []float32 // |X|² summed since the last flush, in the transform's order
	earlier []float64 // and before it
	frames  int64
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
	return &Channelizer{
		channels: slices.Clone(channels), centreHz: centreHz, rateHz: rateHz,
		window: window(n), fft: newFFT(n),
		pending: make([]byte, 0, 2*n), recent: make([]float32, n), earlier: make([]float64, n),
	}, nil
}

// MinSamples returns the length of a frame. Fewer samples give no result.
func (c *Channelizer) MinSamples() int { return len(c.window) }

// Reset forgets every sample, to begin a new measurement.
func (c *Channelizer) Reset() {
	c.sums, c.pending, c.frames = Sums{}, c.pending[:0], 0
	clear(c.recent)
	clear(c.earlier)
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
		c.addFrame(c.pending[:frame], unsigned, dc)
		c.pending = append(c.pending[:0], c.pending[frame/2:frame]...)
	}
	c.pending = append(c.pending, iq...)
}

func (c *Channelizer) addFrame(iq []byte, unsigned bool, dc complex64) {
	kernel.Window(c.fft.in, iq, c.window, unsigned, dc)
	kernel.AddPower(c.recent, c.fft.transform())
	if c.frames++; c.frames%framesPerFlush == 0 {
		for k, p := range c.recent {
			c.earlier[k] += float64(p)
		}
		clear(c.recent)
	}
}

// Band returns the sums over the whole sampled band, which is what clips the
// converter and so what sets the gain. They change with Add and Reset.
func (c *Channelizer) Band() *Sums { return &c.sums }

// Power returns the mean power in a channel, by its index, and the number of
// independent samples behind it, which is time x width: the power of noise has
// a relative error of 1/sqrt(independent). Both are 0 before MinSamples.
func (c *Channelizer) Power(channel int) (power float64, independent int64) {
	if c.frames == 0 {
		return 0, 0
	}
	n := float64(len(c.window))
	binHz := c.rateHz / n
	low := (c.channels[channel].lowHz() - c.centreHz) / binHz
	high := (c.channels[channel].highHz() - c.centreHz) / binHz
	for bin := math.Round(low); bin-0.5 < high; bin++ {
		inside := min(high, bin+0.5) - max(low, bin-0.5)
		k := c.fft.index(int(bin))
		power += inside * (c.earlier[k] + float64(c.recent[k]))
	}
	// By Parseval, a frame's bins sum to n Σw² = n²/2 times the mean power.
	frames := float64(c.frames)
	return power / (frames * n * n / 2 * 128 * 128), int64(math.Round(frames * (high - low) / 2))
}
