package rig

import (
	"time"

	"github.com/beamscout/beamscout/boards"
	"github.com/beamscout/beamscout/rss"
)

// emulatedDeadline is long, so that a busy machine does not change a seeded run.
const emulatedDeadline = time.Minute

// NewMeter returns the meter of an opened board. The calibration may be nil;
// its Misfits say where it no longer fits the board.
func NewMeter(b *boards.Board, cal *Calibration) (*rss.Meter, error) {
	p := b.Profile
	cfg := rss.Config{
		Tuning: b.Tuning, Mirrored: b.Mirrored, Samples: p.Radio.Samples, Channels: p.Radio.Channels(),
		Settle: time.Duration(p.Shifter.SettleS * float64(time.Second)), FixedGain: p.Radio.FixedGain,
	}
	if b.Bus != nil {
		cfg.Deadline = emulatedDeadline
	}
	if cal != nil {
		if err := cal.apply(p, &cfg); err != nil {
			return nil, err
		}
	}
	return rss.NewMeter(b.Receiver, b.Beamformer, cfg)
}
