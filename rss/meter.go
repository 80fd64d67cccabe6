package rss

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/beamscout/beamscout/dsp"
	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/phasedarray"
)

// FloorDB is the level of a reading that has no power or no samples. It is
// finite so that it survives JSON and CSV.
const FloorDB = -200.0

// Config says what a Meter measures.
type Config struct {
	// Tuning is how the receiver was opened. Levels are referred to its gain.
	// Behind a converter, its centre is the frequency at the antenna.
	Tuning hal.Tuning
	// Mirrored says that a converter turns the spectrum round.
	Mirrored bool
	// Samples is how many to integrate in a slot.
	Samples int
	// Channels are measured from one capture, and each gives a reading. With
	// none, the one reading is of the whole sampled band less DC.
	Channels []dsp.Channel
	// Settle is how much of the stream to drop after the fence, for slow shifters.
	Settle time.Duration
	// Deadline bounds a slot. 0 means 3 s beyond what the samples take.
	Deadline time.Duration
	// FixedGain turns gain ranging off.
	FixedGain bool
	// Calibration corrects each beam. The zero value changes nothing.
	Calibration phasedarray.Calibration
	// FullScaleDBm is the level that reads 0 dBFS at the configured gain. With
	// it, readings are in dBm.
	FullScaleDBm *float64
}

// Meter makes readings. One goroutine uses it at a time.
type Meter struct {
	cfg        Config
	receiver   hal.Receiver
	beamformer hal.Beamformer
	gain       ranger
	deadline   deadline

	sums     *dsp.Sums        // of the whole band
	channels *dsp.Channelizer // nil without channels

	command, actual phasedarray.Weights
	readings        []Reading
}

// NewMeter returns a meter. The beamformer is nil for one antenna.
func NewMeter(receiver hal.Receiver, beamformer hal.Beamformer, cfg Config) (*Meter, error) {
	if cfg.Samples < 2 || !(cfg.Tuning.RateHz > 0) {
		return nil, fmt.Errorf("rss: a reading needs at least 2 samples at a rate above 0, not %d at %g Hz", cfg.Samples, cfg.Tuning.RateHz)
	}
	if n := len(cfg.Calibration.PhasesDeg); n > 0 {
		if err := cfg.Calibration.Check(n); err != nil {
			return nil, fmt.Errorf("rss: calibration: %w", err)
		}
	}
	m := &Meter{receiver: receiver, beamformer: beamformer, sums: new(dsp.Sums)}
	if len(cfg.Channels) > 0 {
		heard := slices.Clone(cfg.Channels)
		for i := range heard {
			if cfg.Mirrored {
				heard[i].FreqHz = 2*cfg.Tuning.CentreHz - heard[i].FreqHz
			}
		}
		var err error
		if m.channels, err = dsp.NewChannelizer(cfg.Tuning.CentreHz, cfg.Tuning.RateHz, heard); err != nil {
			return nil, fmt.Errorf("rss: %w", err)
		}
		m.sums, cfg.Samples = m.channels.Band(), max(cfg.Samples, m.channels.MinSamples())
	}
	if cfg.Deadline <= 0 {
		capture := cfg.Settle + time.Duration(float64(cfg.Samples)/cfg.Tuning.RateHz*float64(time.Second))
		cfg.Deadline = 3*time.Second + maxCaptures*capture
	}
	m.cfg, m.readings = cfg, make([]Reading, max(len(cfg.Channels), 1))
	m.gain = newRanger(receiver, cfg.Tuning.GainDB, cfg.FixedGain)
	return m, nil
}

// Measure runs one slot: it sets the beam, drops the samples taken before that,
// and integrates. It returns one reading a channel, for the caller to give a
// sensor, slot and time. They and their weights are valid until the next call.
//
// The readings come even with an error, marked with Faults; the error gives the
// cause, and is io.EOF at the end of a recording. A slot that fails does not
// spoil the next. On the steady path Measure allocates nothing.
func (m *Meter) Measure(ctx context.Context, beam phasedarray.Weights) ([]Reading, error) {
	applied, beamErr := m.setBeam(beam)
	faults, err := m.rangedCapture(m.deadline.start(ctx, m.cfg.Deadline))
	if m.deadline.stop() && errors.Is(err, context.Canceled) && ctx.Err() == nil {
		err = &hal.Problem{
			Code:  "slot-deadline",
			Cause: fmt.Sprintf("the radio did not deliver a slot's samples within %v", m.cfg.Deadline.Round(time.Millisecond)),
			Cure:  "check its cable and power, or lower the sample rate",
			Err:   context.DeadlineExceeded,
		}
	}
	if beamErr != nil {
		faults |= BeamFailed
		err = errors.Join(err, &hal.Problem{
			Code: "beam-failed", Cause: "the beam could not be set", Err: beamErr,
			Cure: "check the shifters' power and wiring, and that no other program holds their pins",
		})
	}
	for i := range m.readings {
		m.readings[i] = m.reading(i, applied, faults)
	}
	return m.readings, err
}

// GainDB returns the receiver's gain, as ranging has left it.
func (m *Meter) GainDB() float64 { return m.gain.nowDB }

// setBeam returns the weights that the elements really have, or none after an error.
func (m *Meter) setBeam(beam phasedarray.Weights) (phasedarray.Weights, error) {
	if m.beamformer == nil {
		return phasedarray.Weights{}, nil
	}
	cal := &m.cfg.Calibration
	if len(cal.PhasesDeg) > 0 {
		if err := beam.Check(len(cal.PhasesDeg)); err != nil {
			return phasedarray.Weights{}, err
		}
		m.command = cal.Command(m.command, beam)
		beam = m.command
	}
	set, err := m.beamformer.SetBeam(beam)
	if err != nil {
		return phasedarray.Weights{}, err
	}
	if len(cal.PhasesDeg) == 0 {
		return set, nil
	}
	m.actual = cal.Actual(m.actual, set)
	return m.actual, nil
}

// rangedCapture captures until the gain suits the signal, a few times at most.
func (m *Meter) rangedCapture(ctx context.Context) (Faults, error) {
	lowered := false
	for captures := 1; ; captures++ {
		*m.sums = dsp.Sums{}
		if m.channels != nil {
			m.channels.Reset()
		}
		if err := m.gain.apply(ctx); err != nil {
			return Gap, err
		}
		faults, err := m.capture(ctx)
		if err != nil {
			return faults | Gap, err
		}
		if clips(m.sums) {
			faults |= Clipped
		}
		// Raising the gain again after clipping would only hunt between bursts.
		if !m.gain.adjust(m.sums, !lowered) || captures == maxCaptures {
			return faults, nil
		}
		lowered = lowered || faults&Clipped != 0
	}
}

// capture integrates samples that were taken after the call. What is queued is
// told by its stream position, since no length of sleep bounds its age.
func (m *Meter) capture(ctx context.Context) (Faults, error) {
	next, err := m.receiver.Fence(ctx)
	if err != nil {
		return 0, err
	}
	next += int64(math.Ceil(m.cfg.Settle.Seconds() * m.cfg.Tuning.RateHz))
	var faults Faults
	for missing, first := int64(m.cfg.Samples), true; missing > 0; {
		block, err := m.receiver.Read(ctx)
		if err == nil {
			err = ctx.Err() // a receiver with blocks queued need not look at the deadline
		}
		if err != nil {
			return faults, err
		}
		from, end := max(next, block.Start), block.Start+int64(len(block.IQ)/2)
		if from >= end {
			continue
		}
		// A loss in the first block may well lie before the fence, so start after it.
		if first && block.Gap {
			first, next = false, end
			continue
		}
		if block.Gap || !first && block.Start > next {
			faults |= Gap
		}
		if block.Late {
			faults |= Late
		}
		next = min(end, from+missing)
		if iq := block.IQ[2*(from-block.Start) : 2*(next-block.Start)]; m.channels != nil {
			m.channels.Add(iq, block.Unsigned)
		} else {
			m.sums.Add(iq, block.Unsigned)
		}
		missing, first = missing-(next-from), false
	}
	return faults, nil
}

// reading turns the last capture into a channel's reading.
func (m *Meter) reading(channel int, applied phasedarray.Weights, faults Faults) Reading {
	r := Reading{FreqHz: m.cfg.Tuning.CentreHz, Weights: applied, LevelDB: FloorDB, Unit: DBFS, Faults: faults}
	power, samples, share := m.sums.PowerLessDC(), m.sums.Samples(), 1.0
	if m.channels != nil {
		c := m.cfg.Channels[channel]
		power, samples = m.channels.Power(channel)
		r.FreqHz, share = c.FreqHz, c.WidthHz/m.cfg.Tuning.RateHz
	}
	offsetDB := 0.0
	if m.cfg.FullScaleDBm != nil {
		r.Unit, offsetDB = DBm, *m.cfg.FullScaleDBm
	}
	// A beam's gain is defined for weights of unit mean power, so what the
	// attenuators took is given back.
	power = m.gain.refer(power, m.sums, share) / applied.MeanPower()
	if r.Samples = int(samples); power > 0 {
		r.LevelDB = max(dsp.DB(power)+offsetDB, FloorDB)
	}
	return r
}
