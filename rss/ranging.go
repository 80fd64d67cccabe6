package rss

import (
	"context"
	"math"

	"github.com/beamscout/beamscout/dsp"
	"github.com/beamscout/beamscout/hal"
)

const (
	// The gain goes up under lowDBFS and down on clipping. Noise starts to clip
	// above -9 dBFS, so between the two it stays put.
	lowDBFS = -35.0
	// Going up it aims low, which leaves room for bursts and stronger beams.
	raisedDBFS, loweredDBFS = -28.0, -22.0
	minStepDB, maxStepDB    = 6.0, 24.0
	// clippedShare of the values on a rail costs noise 0.01 dB, at -7.3 dBFS.
	clippedShare = 1e-3
	// maxCaptures bounds the tries at one slot.
	maxCaptures = 5
	// roundingPower is what rounding I and Q to steps of 1/128 adds: -49.9 dBFS.
	roundingPower = 2.0 / 12 / (128 * 128)
)

// clips ignores a single value on a rail, which short captures meet by chance.
func clips(s *dsp.Sums) bool {
	return float64(s.Clipped()) > max(clippedShare*2*float64(s.Samples()), 1)
}

// ranger keeps a receiver's gain where eight bits serve the signal.
type ranger struct {
	setter        hal.GainSetter // nil if the gain cannot change
	fixed         bool
	configuredDB  float64
	nowDB, wantDB float64
	pending       bool
	// minDB and maxDB are the receiver's limits, once they have been met.
	minDB, maxDB float64
}

// newRanger starts with the configured gain pending, to learn what the
// receiver really made of it.
func newRanger(receiver hal.Receiver, gainDB float64, fixed bool) ranger {
	setter, ok := receiver.(hal.GainSetter)
	return ranger{
		setter: setter, fixed: fixed || !ok, pending: ok,
		configuredDB: gainDB, nowDB: gainDB, wantDB: gainDB,
		minDB: math.Inf(-1), maxDB: math.Inf(1),
	}
}

// apply sets a pending gain. One that fails stays pending, as the gain is unknown.
func (r *ranger) apply(ctx context.Context) error {
	if !r.pending {
		return nil
	}
	applied, err := r.setter.SetGain(ctx, r.wantDB)
	if err != nil {
		return err
	}
	if applied == r.nowDB && r.wantDB >= applied+minStepDB {
		r.maxDB = applied
	} else if applied == r.nowDB && r.wantDB <= applied-minStepDB {
		r.minDB = applied
	}
	r.nowDB, r.pending = applied, false
	return nil
}

// adjust chooses the next gain from a capture, and reports whether it differs.
func (r *ranger) adjust(s *dsp.Sums, mayRaise bool) bool {
	levelDB := dsp.DB(s.PowerLessDC())
	step := func(db float64) float64 { return min(max(db, minStepDB), maxStepDB) }
	switch {
	case r.fixed:
	case clips(s):
		r.wantDB, r.pending = r.nowDB-step(levelDB-loweredDBFS), r.nowDB > r.minDB
	case levelDB < lowDBFS && mayRaise:
		r.wantDB, r.pending = r.nowDB+step(raisedDBFS-levelDB), r.nowDB < r.maxDB
	}
	return r.pending
}

// refer returns a power, taken in a share of the band, as it would be at the
// configured gain. Rounding adds the same power at every gain, so levels taken
// at different gains agree only without it (Sheppard's correction). That holds
// while the signal spans a few steps.
func (r *ranger) refer(power float64, band *dsp.Sums, share float64) float64 {
	if !r.fixed && band.PowerLessDC() > 4*roundingPower {
		power = max(power-share*roundingPower, power/4)
	}
	return power * math.Pow(10, (r.configuredDB-r.nowDB)/10)
}
