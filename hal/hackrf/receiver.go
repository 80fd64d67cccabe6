package hackrf

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"math"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/hal/hackrf/internal/libhackrf"
	"github.com/beamscout/beamscout/hal/internal/stream"
)

// queueBlocks bounds the queue at 4 MiB: 105 ms at 20 MS/s.
const queueBlocks = 16

// Identity says which radio and library are in use.
type Identity struct {
	Serial, Firmware string // empty until a radio has opened
	Library          string // its release
	// OldLibrary marks a release before 2022.09, which has no byte count and
	// cannot be trusted to restart a stream.
	OldLibrary bool
}

// Receiver is a HackRF's stream. Its faults are of type *hal.Problem.
type Receiver struct {
	keeper *keeper
	closed bool

	fence, checked int64 // shortfalls are known up to checked
	gaps           []span
}

// span is a stretch of the stream, somewhere in which samples were lost.
type span struct{ from, to int64 }

var _ interface {
	hal.Receiver
	hal.GainSetter
	hal.StatsReporter
} = (*Receiver)(nil)

// Open starts receiving. It fails only on bad settings or a missing library. A
// radio that is absent, forbidden or busy is reported by the methods, and tried
// again until Close.
func Open(ctx context.Context, cfg Config) (*Receiver, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	lib, err := libhackrf.Load()
	if err != nil {
		return nil, noLibrary(err)
	}
	return start(ctx, cfg, Identity{Library: lib.Release(), OldLibrary: lib.Old()}, func(serial string) (device, error) {
		d, err := lib.Open(serial)
		if err != nil {
			return nil, err
		}
		return d, nil
	})
}

func start(ctx context.Context, cfg Config, id Identity, open func(serial string) (device, error)) (*Receiver, error) {
	if cfg.Log == nil {
		cfg.Log = slog.New(slog.DiscardHandler)
	}
	if id.OldLibrary {
		cfg.Log.Warn("libhackrf is older than 2022.09, so each beam waits for the whole USB queue; update it", "release", id.Library)
	}
	if cfg.Tuning.RateHz < leastGoodRateHz {
		cfg.Log.Warn("below 8 MS/s a HackRF lets in signals from outside the band; prefer 8 MS/s and a channel width")
	}
	r := &Receiver{keeper: newKeeper(cfg, id, open)}
	go r.keeper.run()
	// Waiting for the first try lets Identity name the radio.
	if _, err := r.keeper.ask(ctx, request{}); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

// Read implements hal.Receiver. It leaves out blocks that lie wholly before the last fence.
func (r *Receiver) Read(ctx context.Context) (hal.Block, error) {
	if err := r.usable(); err != nil {
		return hal.Block{}, err
	}
	b, err := r.keeper.queue.Read(ctx)
	if err != nil {
		return b, err
	}
	end := b.Start + int64(len(b.IQ)/2)
	if end > r.checked || b.Gap { // after a restart, checked is of the old stream
		// The samples carry no mark of a loss. Only the radio's counter shows one.
		a, err := r.keeper.ask(context.WithoutCancel(ctx), request{count: true})
		if err != nil {
			return hal.Block{}, err
		}
		r.note(a)
	}
	kept := r.gaps[:0]
	for _, gap := range r.gaps {
		b.Gap = b.Gap || gap.from < end && gap.to >= max(b.Start, r.fence)
		if gap.to >= end {
			kept = append(kept, gap)
		}
	}
	r.gaps = kept
	return b, nil
}

// Fence implements hal.Receiver. It goes by the radio's own byte count, or by
// the length of the whole USB queue where that count is absent or not valid.
func (r *Receiver) Fence(ctx context.Context) (int64, error) {
	a, err := r.command(ctx, request{count: true})
	if err != nil {
		return 0, err
	}
	r.note(a)
	r.fence, r.gaps = max(r.fence, a.newest+settleSamples), r.gaps[:0]
	r.keeper.queue.Skip(r.fence)
	return r.fence, nil
}

// SetGain implements hal.GainSetter. Samples after the next fence have the new gain.
func (r *Receiver) SetGain(ctx context.Context, gainDB float64) (float64, error) {
	if math.IsNaN(gainDB) {
		return 0, errors.New("the gain is not a number")
	}
	applied := nearestGain(gainDB)
	if _, err := r.command(ctx, request{setGain: true, gainDB: applied}); err != nil {
		return 0, err
	}
	return float64(applied), nil
}

// Stats implements hal.StatsReporter.
func (r *Receiver) Stats() hal.Stats {
	k := r.keeper
	return hal.Stats{
		DeviceShortfalls: k.shortfalls.Load(), HostDroppedSamples: k.queue.Dropped(),
		Restarts: k.restarts.Load(), Reopens: k.reopens.Load(), Resets: k.resets.Load(),
	}
}

// Identity describes the radio that opened last. Any goroutine may ask.
func (r *Receiver) Identity() Identity { return *r.keeper.identity.Load() }

// Close implements hal.Receiver. It leaves the radio idle, with amplifier and bias tee off.
func (r *Receiver) Close() error {
	if r.closed {
		return nil
	}
	r.closed = true
	close(r.keeper.requests)
	select {
	case <-r.keeper.done:
		return nil
	case <-r.keeper.hung:
		return stuck()
	}
}

func (r *Receiver) usable() error {
	if r.closed {
		return fmt.Errorf("the HackRF: %w", fs.ErrClosed)
	}
	select {
	case <-r.keeper.hung:
		return stuck()
	default:
		return nil
	}
}

// command makes a request that needs a running radio.
func (r *Receiver) command(ctx context.Context, req request) (answer, error) {
	if err := r.usable(); err != nil {
		return answer{}, err
	}
	a, err := r.keeper.ask(ctx, req)
	if err == nil && a.down != nil {
		err = stream.Pace(ctx, a.down)
	}
	return a, err
}

func (r *Receiver) note(a answer) {
	if a.counted {
		r.checked = a.newest
	}
	if a.lost != (span{}) {
		r.gaps = append(r.gaps, a.lost)
	}
}
