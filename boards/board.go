package boards

import (
	"context"
	"errors"
	"io"
	"log/slog"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/hal/emulator"
	"github.com/beamscout/beamscout/hal/pi"
)

// Board is opened hardware.
type Board struct {
	Profile  Profile
	Receiver hal.Receiver
	// Beamformer is nil for one antenna.
	Beamformer hal.Beamformer
	// Tuning is the sampled band. Behind a converter, its centre is the
	// frequency at the antenna, and Mirrored says that the spectrum is turned round.
	Tuning   hal.Tuning
	Mirrored bool
	// Bus holds an emulated board's pins and ports, and is nil on a real one.
	Bus *emulator.Bus

	header io.Closer
}

// Open opens a profile's hardware. A radio that is absent is not an error here:
// the Receiver reports it, and keeps trying. A profile whose driver is
// "emulated" opens in real time, with one emitter 20° right of broadside; for
// any other world use Emulate. Drivers log their recoveries to log, if any.
func Open(ctx context.Context, p Profile, log *slog.Logger) (*Board, error) {
	if p.Radio.Driver == DriverEmulated {
		return Emulate(p, emulator.World{NoiseDB: -45, RealTime: true, Air: func(_ float64, dst []emulator.Source) []emulator.Source {
			return append(dst, emulator.Source{XM: 10.26, YM: 28.19})
		}})
	}
	if err := p.Validate(); err != nil {
		return nil, err
	}
	b := &Board{Profile: p}
	err := b.openChips()
	if err == nil {
		err = b.openRadio(ctx, log)
	}
	if err != nil {
		return nil, errors.Join(err, b.Close())
	}
	return b, nil
}

func (b *Board) openChips() error {
	if b.Profile.ULA().Omni() {
		return nil
	}
	header, err := pi.Open()
	if err != nil {
		return err
	}
	b.header = header
	array, err := wire(b.Profile, header)
	if err == nil {
		b.Beamformer = array
	}
	return err
}

// Close halts the chips and frees the radio, the ports and the pins.
func (b *Board) Close() error {
	var errs []error
	if b.Beamformer != nil {
		errs = append(errs, b.Beamformer.Halt())
	}
	if b.Receiver != nil {
		errs = append(errs, b.Receiver.Close())
	}
	if b.header != nil {
		errs = append(errs, b.header.Close())
	}
	return errors.Join(errs...)
}
