package boards

import (
	"cmp"
	"context"
	"log/slog"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/hal/hackrf"
	"github.com/beamscout/beamscout/hal/replay"
	"github.com/beamscout/beamscout/hal/rtltcp"
)

// openRadio sets the board's receiver and tuning.
func (b *Board) openRadio(ctx context.Context, log *slog.Logger) error {
	r := b.Profile.Radio
	centreHz, err := r.centreHz()
	if err != nil {
		return err
	}
	b.Tuning, b.Mirrored = hal.Tuning{CentreHz: centreHz, RateHz: r.RateHz, GainDB: r.GainDB}, r.LOHz > centreHz
	tuning := b.Tuning
	tuning.CentreHz = r.tunedHz(centreHz)

	var receiver hal.Receiver
	switch r.Driver {
	case DriverHackRF:
		receiver, err = hackrf.Open(ctx, hackrf.Config{Tuning: tuning, Serial: r.Serial, Amp: r.Amp, BiasTee: r.BiasTee, Log: log})
	case DriverRTLTCP:
		receiver, err = rtltcp.Open(ctx, rtltcp.Config{Tuning: tuning, Address: r.Address, BiasTee: r.BiasTee, PPM: r.PPM, Log: log})
	default:
		receiver, err = b.openRecording()
	}
	if err == nil {
		b.Receiver = receiver
	}
	return err
}

// openRecording takes the tuning from the recording, as far as that knows it.
func (b *Board) openRecording() (hal.Receiver, error) {
	r := &b.Profile.Radio
	recording, err := replay.Open(replay.Config{Path: r.File, RateHz: r.RateHz, Loop: r.Loop})
	if err != nil {
		return nil, err
	}
	known := recording.Tuning()
	b.Tuning.CentreHz, b.Tuning.RateHz = cmp.Or(known.CentreHz, r.FreqHz), cmp.Or(known.RateHz, r.RateHz)
	b.Tuning.GainDB = known.GainDB
	r.FreqHz, r.RateHz = cmp.Or(r.FreqHz, known.CentreHz), b.Tuning.RateHz
	return recording, nil
}
