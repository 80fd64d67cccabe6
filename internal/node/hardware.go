package node

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/beamscout/beamscout/boards"
	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/internal/rig"
	"github.com/beamscout/beamscout/internal/scenario"
	"github.com/beamscout/beamscout/rss"
)

// reopenEvery is the time between tries at a board that will not open.
const reopenEvery = 3 * time.Second

// hardware is a daemon's board, real or emulated.
type hardware struct {
	profile     boards.Profile
	calibration *rig.Calibration // may be nil
	log         *slog.Logger
	// An emulated board is a sensor of a world, at the time of the present slot.
	world  *scenario.World
	sensor int
	timeS  float64

	board   *boards.Board
	meter   *rss.Meter // nil until the board is open
	triedAt time.Time
	err     error // why the last slot failed
}

// open opens the board, unless it is open or has just refused. A driver that
// is open mends its own radio from then on.
func (h *hardware) open(ctx context.Context, now time.Time) error {
	if h.world != nil {
		h.timeS = unixS(now) - h.world.StartUnixS
	}
	if h.meter != nil {
		return nil
	}
	if now.Sub(h.triedAt) < reopenEvery {
		return h.err
	}
	h.triedAt = now
	if h.world != nil {
		h.board, h.err = boards.Emulate(h.profile, h.world.Emulated(h.sensor, func() float64 { return h.timeS }))
	} else {
		h.board, h.err = boards.Open(ctx, h.profile, h.log)
	}
	if h.err == nil {
		if h.meter, h.err = rig.NewMeter(h.board, h.calibration); h.err != nil {
			h.err = errors.Join(h.err, h.close())
		}
	}
	return h.err
}

// slotS returns the usual time between readings, which long captures stretch.
func (h *hardware) slotS(period time.Duration) float64 {
	return max(period.Seconds(), float64(h.profile.Radio.Samples)/h.profile.Radio.RateHz)
}

func (h *hardware) appendProblems(dst []hal.Problem, now time.Time) []hal.Problem {
	if h.err != nil {
		return append(dst, asProblem(h.err, "radio-failed", "run `beamscout doctor`"))
	}
	if h.board == nil {
		return dst
	}
	return append(dst, h.calibration.Misfits(rig.SetupOf(h.board), now)...)
}

func (h *hardware) stats() (stats hal.Stats, ok bool) {
	if h.board == nil {
		return hal.Stats{}, false
	}
	reporter, ok := h.board.Receiver.(hal.StatsReporter)
	if !ok {
		return hal.Stats{}, false
	}
	return reporter.Stats(), true
}

// close halts the shifters and the radio.
func (h *hardware) close() error {
	if h.board == nil {
		return nil
	}
	board := h.board
	h.board, h.meter = nil, nil
	return board.Close()
}
