package iqfile

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/beamscout/beamscout/dsp"
	"github.com/beamscout/beamscout/hal/recording"
)

// bufferBytes is a whole number of samples in every format, and stays in the
// processor's cache between the read and the sum.
const bufferBytes = 128 << 10

// Power is what a recording holds. Powers are linear, with full scale at 1.
type Power struct {
	Samples        int64
	WithDC, LessDC float64
	ClippedShare   float64 // of the I and Q values; 0 for floating point
	SpareBytes     int     // at the end, too few for a sample
}

// Measure reads r to its end. Channels may be nil; they take 8-bit samples only.
// It tells progress how many more bytes it has read.
func Measure(ctx context.Context, r io.Reader, format recording.Format, channels *dsp.Channelizer, progress func(bytes int)) (Power, error) {
	eightBit, unsigned := format.EightBit()
	if channels != nil && !eightBit {
		return Power{}, fmt.Errorf("a channel is measured in 8-bit samples, not %v; `beamscout node` can replay these through a board with width_hz", format)
	}
	narrow, wide := new(dsp.Sums), wideSums{format: format}
	if channels != nil {
		narrow = channels.Band()
	}
	buffer := make([]byte, bufferBytes)
	for {
		n, err := io.ReadFull(r, buffer)
		last := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
		if err != nil && !last {
			return Power{}, err
		}
		if ctx.Err() != nil {
			return Power{}, errors.New("interrupted before the end")
		}
		spare := n % format.Size()
		switch data := buffer[:n-spare]; {
		case channels != nil:
			channels.Add(data, unsigned)
		case eightBit:
			narrow.Add(data, unsigned)
		default:
			if err := wide.add(data); err != nil {
				return Power{}, err
			}
		}
		progress(n)
		switch {
		case !last:
		case narrow.Samples()+wide.samples == 0:
			return Power{}, errors.New("it holds no samples")
		case eightBit:
			return Power{narrow.Samples(), narrow.Power(), narrow.PowerLessDC(), float64(narrow.Clipped()) / float64(2*narrow.Samples()), spare}, nil
		default:
			return wide.power(spare), nil
		}
	}
}

// wideSums is dsp.Sums for samples of more than 8 bits.
type wideSums struct {
	format           recording.Format
	values           []float64
	samples, clipped int64
	i, q, squares    float64
}

func (s *wideSums) add(data []byte) error {
	s.values = s.format.Decode(s.values[:0], data)
	peak := s.format.Peak()
	var i, q, squares float64 // summing by buffer keeps rounding small
	for k := 1; k < len(s.values); k += 2 {
		re, im := s.values[k-1], s.values[k]
		power := re*re + im*im
		if !(power < 1e200) {
			return fmt.Errorf("sample %d is (%g, %g), which is no signal; is the format really %v?", s.samples+int64(k/2), re, im, s.format)
		}
		i, q, squares = i+re, q+im, squares+power
		if power >= peak*peak {
			s.clipped += onRail(re, peak) + onRail(im, peak)
		}
	}
	s.samples += int64(len(s.values) / 2)
	s.i, s.q, s.squares = s.i+i, s.q+q, s.squares+squares
	return nil
}

func onRail(v, peak float64) int64 {
	if math.Abs(v) >= peak {
		return 1
	}
	return 0
}

func (s *wideSums) power(spare int) Power {
	n := float64(s.samples)
	dc := (s.i*s.i + s.q*s.q) / (n * n)
	return Power{s.samples, s.squares / n, max(0, s.squares/n-dc), float64(s.clipped) / (2 * n), spare}
}
