package rtltcp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"math"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/hal/internal/stream"
)

const (
	blockBytes  = 16384
	queueBlocks = 128 // 2 MiB: half a second at 2 MS/s
	// transit allows for the delay of even the promptest samples.
	transit = 20 * time.Millisecond
	// commandTakes allows for the server to pass a command on to the tuner.
	commandTakes = 100 * time.Millisecond
)

// Receiver is an rtl_tcp server's stream. Its faults are of type *hal.Problem.
type Receiver struct {
	cfg     Config
	dial    func(ctx context.Context, network, address string) (net.Conn, error)
	queue   *stream.Queue
	stop    context.CancelFunc
	done    chan struct{}
	reopens atomic.Uint64
	closed  bool

	mu        sync.Mutex
	conn      net.Conn // nil while down
	down      error
	tuner     tuner
	gainDB    float64
	clock     sampleClock
	settledAt time.Time // when the last command will have taken effect
}

var _ interface {
	hal.Receiver
	hal.GainSetter
	hal.StatsReporter
} = (*Receiver)(nil)

// Open starts receiving. It fails only on bad settings. A server that cannot be
// reached is reported by the methods, and tried again until Close.
func Open(ctx context.Context, cfg Config) (*Receiver, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	return start(ctx, cfg, (&net.Dialer{Timeout: stallAfter}).DialContext)
}

func start(ctx context.Context, cfg Config, dial func(context.Context, string, string) (net.Conn, error)) (*Receiver, error) {
	cfg.Address = cmp.Or(cfg.Address, defaultAddress)
	cfg.Log = cmp.Or(cfg.Log, slog.New(slog.DiscardHandler))
	running, stop := context.WithCancel(context.WithoutCancel(ctx))
	r := &Receiver{cfg: cfg, dial: dial, queue: stream.NewQueue(queueBlocks, blockBytes), stop: stop, done: make(chan struct{}), gainDB: cfg.Tuning.GainDB}
	tried := make(chan struct{})
	go r.run(running, sync.OnceFunc(func() { close(tried) }))
	select {
	case <-tried:
		return r, nil
	case <-ctx.Done():
		return nil, errors.Join(context.Cause(ctx), r.Close())
	}
}

// Read implements hal.Receiver. It leaves out blocks that lie wholly before the last fence.
func (r *Receiver) Read(ctx context.Context) (hal.Block, error) {
	if err := r.usable(ctx); err != nil {
		return hal.Block{}, err
	}
	return r.queue.Read(ctx)
}

// Fence implements hal.Receiver, by the clock: it lies beyond any backlog.
func (r *Receiver) Fence(ctx context.Context) (position int64, err error) {
	err = r.whileUp(ctx, func() error {
		position = r.clock.positionAt(time.Now().Add(max(transit, time.Until(r.settledAt))))
		r.queue.Skip(position)
		return nil
	})
	return position, err
}

// SetGain implements hal.GainSetter. Samples after the next fence have the new gain.
func (r *Receiver) SetGain(ctx context.Context, gainDB float64) (appliedDB float64, err error) {
	if math.IsNaN(gainDB) {
		return 0, errors.New("the gain is not a number")
	}
	err = r.whileUp(ctx, func() error {
		tenths := r.tuner.nearestGain(gainDB, r.cfg.Tuning.GainDB)
		if err := send(r.conn, appendCommand(nil, setGain, tenths)); err != nil {
			_ = r.conn.Close() // the gain is unknown now, so start afresh
			return r.stalled(err)
		}
		appliedDB = float64(tenths) / 10
		r.gainDB, r.settledAt = appliedDB, time.Now().Add(transit+commandTakes)
		return nil
	})
	return appliedDB, err
}

// Stats implements hal.StatsReporter. The server tells nothing of its own losses.
func (r *Receiver) Stats() hal.Stats {
	return hal.Stats{HostDroppedSamples: r.queue.Dropped(), Reopens: r.reopens.Load()}
}

// Close implements hal.Receiver.
func (r *Receiver) Close() error {
	r.closed = true
	r.stop()
	<-r.done
	return nil
}

func (r *Receiver) usable(ctx context.Context) error {
	if r.closed {
		return fmt.Errorf("rtl_tcp: %w", fs.ErrClosed)
	}
	return context.Cause(ctx)
}

// whileUp calls f under the lock, if there is a connection.
func (r *Receiver) whileUp(ctx context.Context, f func() error) error {
	if err := r.usable(ctx); err != nil {
		return err
	}
	r.mu.Lock()
	err := r.down
	if err == nil {
		err = f()
	}
	r.mu.Unlock()
	if err != nil {
		return stream.Pace(ctx, err)
	}
	return nil
}
