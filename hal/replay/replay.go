package replay

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"time"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/hal/recording"
)

const (
	// Blocks are small, as what a meter leaves of one is lost to the next slot.
	blockSamples = 4096
	maxGainDB    = 200
)

// Config chooses a recording.
type Config struct {
	// Path is a file that recording.Open takes.
	Path string
	// RateHz is the sample rate of a recording that does not give its own.
	RateHz float64
	// Loop starts again at the end, with a gap, rather than ending with io.EOF.
	Loop bool
	// RealTime gives samples no faster than they were taken, and lets a fence
	// skip those whose time has passed. Otherwise none is skipped.
	RealTime bool
}

// Receiver is a recording being played.
type Receiver struct {
	cfg     Config
	file    *recording.File // nil once closed
	tuning  hal.Tuning
	began   time.Time
	timer   *time.Timer
	next    int64
	scale   float64 // from full scale 1 to 8 bits
	raw, iq []byte
	values  []float64
}

var _ interface {
	hal.Receiver
	hal.GainSetter
} = (*Receiver)(nil)

// Open opens a recording.
func Open(cfg Config) (*Receiver, error) {
	file, err := recording.Open(cfg.Path, "")
	if err != nil {
		return nil, err
	}
	r := &Receiver{
		cfg: cfg, file: file, tuning: hal.Tuning{CentreHz: file.CentreHz, RateHz: cmp.Or(file.RateHz, cfg.RateHz)},
		began: time.Now(), timer: time.NewTimer(0), scale: 128, raw: make([]byte, blockSamples*file.Format.Size()),
	}
	if cfg.RealTime && !(r.tuning.RateHz >= 1 && r.tuning.RateHz <= 1e12) {
		return nil, errors.Join(fmt.Errorf("%s does not give its sample rate; set one, to play it in real time", cfg.Path), file.Close())
	}
	return r, nil
}

// Tuning returns the recording's centre and rate, each 0 if unknown. Its gain counts as 0 dB.
func (r *Receiver) Tuning() hal.Tuning { return r.tuning }

// Read implements hal.Receiver.
func (r *Receiver) Read(ctx context.Context) (hal.Block, error) {
	if err := r.usable(ctx); err != nil {
		return hal.Block{}, err
	}
	if r.cfg.RealTime {
		due := time.Duration(float64(r.next+blockSamples) / r.tuning.RateHz * float64(time.Second))
		r.timer.Reset(due - time.Since(r.began))
		select {
		case <-r.timer.C:
		case <-ctx.Done():
			return hal.Block{}, context.Cause(ctx)
		}
	}
	b := hal.Block{Start: r.next}
	data, err := r.fill()
	if errors.Is(err, io.EOF) && r.cfg.Loop {
		b.Gap = true
		data, err = r.rewind()
	}
	if err != nil {
		return hal.Block{}, err
	}
	if ok, unsigned := r.file.Format.EightBit(); ok {
		b.IQ, b.Unsigned = data, unsigned
	} else {
		b.IQ = r.narrow(data)
	}
	r.next += int64(len(b.IQ) / 2)
	return b, nil
}

// fill reads the next whole samples.
func (r *Receiver) fill() ([]byte, error) {
	n, err := io.ReadFull(r.file, r.raw)
	if n -= n % r.file.Format.Size(); n > 0 {
		return r.raw[:n], nil
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = io.EOF
	}
	return nil, err
}

func (r *Receiver) rewind() ([]byte, error) {
	file, err := recording.Open(r.cfg.Path, "")
	if err != nil {
		return nil, err
	}
	_ = r.file.Close() // it was only read
	r.file = file
	return r.fill()
}

// narrow rounds samples to 8 bits. One that is not a number goes to a rail,
// where it counts as clipping and spoils the reading.
func (r *Receiver) narrow(data []byte) []byte {
	r.values, r.iq = r.file.Format.Decode(r.values[:0], data), r.iq[:0]
	for _, v := range r.values {
		if math.IsNaN(v) {
			v = math.Inf(1)
		}
		r.iq = append(r.iq, byte(int8(min(max(math.Round(v*r.scale), -128), 127))))
	}
	return r.iq
}

// Fence implements hal.Receiver.
func (r *Receiver) Fence(ctx context.Context) (int64, error) {
	if err := r.usable(ctx); err != nil {
		return 0, err
	}
	if r.cfg.RealTime {
		return max(r.next, int64(time.Since(r.began).Seconds()*r.tuning.RateHz)), nil
	}
	return r.next, nil
}

// SetGain implements hal.GainSetter. An 8-bit recording has only 0 dB.
func (r *Receiver) SetGain(ctx context.Context, gainDB float64) (float64, error) {
	if err := r.usable(ctx); err != nil {
		return 0, err
	}
	if math.IsNaN(gainDB) {
		return 0, errors.New("the gain is not a number")
	}
	if ok, _ := r.file.Format.EightBit(); ok {
		return 0, nil
	}
	gainDB = min(max(gainDB, -maxGainDB), maxGainDB)
	r.scale = 128 * math.Pow(10, gainDB/20)
	return gainDB, nil
}

// Close implements hal.Receiver.
func (r *Receiver) Close() error {
	if r.file == nil {
		return nil
	}
	file := r.file
	r.file = nil
	return file.Close()
}

func (r *Receiver) usable(ctx context.Context) error {
	if r.file == nil {
		return fmt.Errorf("%s: %w", r.cfg.Path, fs.ErrClosed)
	}
	return context.Cause(ctx)
}
