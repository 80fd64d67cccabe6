package hackrf

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/hal/hackrf/internal/libhackrf"
	"github.com/beamscout/beamscout/hal/internal/stream"
)

const (
	checkEvery = 125 * time.Millisecond
	stallAfter = time.Second // 15 transfers at the lowest rate
	stuckAfter = 5 * time.Second
	// A stream that has run this long was cured, and its next stall gets the mildest remedy again.
	curedAfter = 30 * time.Second
)

// device is an open radio, as libhackrf.Device is.
type device interface {
	Serial() string
	Firmware() string
	Tune(centreHz, rateHz float64) error
	SetGains(lnaDB, vgaDB int) error
	SetFrontEnd(amp, biasTee bool) error
	Start(sink func(iq []byte)) error
	Stop() error
	Streaming() bool
	Counters() (libhackrf.Counters, bool)
	Reset() error
	Close() error
}

type request struct {
	count, setGain bool
	gainDB         int
}

type answer struct {
	down    error // why there is no stream
	newest  int64 // no sample past this position had been taken
	counted bool  // newest is the radio's own count, not a bound
	lost    span
}

// keeper is the goroutine that keeps the stream running. It alone calls the
// library, so a call that never returns holds up nobody else.
type keeper struct {
	queue      *stream.Queue
	requests   chan request // closed to end it
	answers    chan answer
	done, hung chan struct{}

	identity                              atomic.Pointer[Identity]
	shortfalls, restarts, reopens, resets atomic.Uint64

	cfg      Config
	open     func(serial string) (device, error)
	gainDB   int
	radio    device // nil while down
	down     error
	counter  counter
	started  time.Time
	stalls   int // since the stream was last cured
	failures int // to open, in a row
	retryAt  time.Time
}

func newKeeper(cfg Config, id Identity, open func(string) (device, error)) *keeper {
	k := &keeper{
		queue:    stream.NewQueue(queueBlocks, transferBytes),
		requests: make(chan request), answers: make(chan answer, 1), done: make(chan struct{}), hung: make(chan struct{}),
		cfg: cfg, open: open, gainDB: nearestGain(cfg.Tuning.GainDB),
	}
	k.identity.Store(&id)
	return k
}

// ask has the keeper serve a request. Once it is taken, only the watchdog cuts
// it short, so that the caller always knows what the radio was told.
func (k *keeper) ask(ctx context.Context, req request) (answer, error) {
	if ctx.Err() != nil {
		return answer{}, context.Cause(ctx)
	}
	select {
	case k.requests <- req:
	case <-k.hung:
		return answer{}, stuck()
	case <-ctx.Done():
		return answer{}, context.Cause(ctx)
	}
	select {
	case a := <-k.answers:
		return a, nil
	case <-k.hung:
		return answer{}, stuck()
	}
}

func (k *keeper) run() {
	watchdog := time.AfterFunc(stuckAfter, sync.OnceFunc(func() {
		close(k.hung)
		k.queue.Fail(stuck())
	}))
	ticker := time.NewTicker(checkEvery)
	defer close(k.done)
	defer watchdog.Stop()
	defer ticker.Stop()
	k.connect()
	for {
		watchdog.Stop()
		select {
		case <-ticker.C:
			watchdog.Reset(stuckAfter)
			k.check()
		case req, more := <-k.requests:
			watchdog.Reset(stuckAfter)
			if !more {
				k.release()
				return
			}
			k.answers <- k.serve(req)
		}
	}
}

func (k *keeper) serve(req request) answer {
	if k.radio != nil && req.setGain {
		if err := k.radio.SetGains(splitGain(req.gainDB)); err != nil {
			k.fail(stalled(err)) // one stage may have changed, so start afresh with the old gain
		} else {
			k.gainDB = req.gainDB
		}
	}
	if k.radio == nil || !req.count {
		return answer{down: k.down}
	}
	before, _ := k.queue.Progress()
	if now, ok := k.radio.Counters(); ok {
		after, _ := k.queue.Progress()
		if since, shortfalls, ok := k.counter.update(now, before, after); ok {
			a := answer{newest: since.to, counted: true}
			if shortfalls > 0 {
				a.lost = since
				k.shortfalls.Add(uint64(shortfalls))
			}
			return a
		}
	}
	return answer{newest: before + pipelineSamples}
}

// check judges the stream by the bytes that arrive, since the library can
// claim to be streaming when none do.
func (k *keeper) check() {
	_, arrived := k.queue.Progress()
	switch {
	case k.radio == nil:
		if !time.Now().Before(k.retryAt) {
			k.connect()
		}
	case !k.radio.Streaming():
		k.mend(stalled(errors.New("the USB stream ended")))
	case time.Since(arrived) >= stallAfter:
		k.mend(stalled(fmt.Errorf("none for %v", stallAfter)))
	case time.Since(k.started) >= curedAfter:
		k.stalls = 0
	}
}

// mend answers stalls in turn with a restart, a reopening and a reset.
func (k *keeper) mend(fault error) {
	remedy := k.stalls % 3
	if remedy == 0 && k.identity.Load().OldLibrary {
		remedy++
	}
	k.stalls = remedy + 1
	k.queue.Fail(fault)
	k.cfg.Log.Warn("the HackRF stalled", "cause", errors.Unwrap(fault), "remedy", [...]string{"restart", "reopen", "reset"}[remedy])
	switch remedy {
	case 0:
		k.restarts.Add(1)
		if k.radio.Stop() == nil && k.startStream() == nil {
			return
		}
	case 2:
		k.resets.Add(1)
		_ = k.radio.Reset() // it may leave the bus before it answers
	}
	k.fail(fault)
}

// fail gives the radio up until the next try.
func (k *keeper) fail(fault error) {
	k.release()
	k.failures++
	k.down, k.retryAt = fault, time.Now().Add(stream.Backoff(k.failures))
	k.queue.Fail(fault)
}

// release frees the radio. Errors are of no use here: it may be unplugged.
func (k *keeper) release() {
	if k.radio != nil {
		_ = k.radio.Stop()
		_ = k.radio.Close()
		k.radio = nil
	}
}

// connect opens the radio and applies every setting, as a replugged one has none.
func (k *keeper) connect() {
	id := *k.identity.Load()
	var err error
	if id.Serial != "" {
		k.radio, err = k.open(id.Serial) // the same one, if it is there
	}
	if id.Serial == "" || errors.Is(err, libhackrf.ErrAbsent) {
		k.radio, err = k.open(k.cfg.Serial)
	}
	if err == nil {
		id.Serial, id.Firmware = k.radio.Serial(), k.radio.Firmware()
		err = k.radio.Tune(k.cfg.Tuning.CentreHz, k.cfg.Tuning.RateHz)
	}
	if err == nil {
		err = k.startStream()
	}
	if err != nil {
		k.fail(cannotOpen(k.cfg.Serial, err))
		return
	}
	if last := k.identity.Swap(&id); last.Serial != "" {
		k.reopens.Add(1)
		k.cfg.Log.Info("the HackRF is open again", "serial", id.Serial)
		if last.Serial != id.Serial {
			k.cfg.Log.Warn("this is another HackRF, so a calibration may no longer fit", "was", last.Serial)
		}
	}
	k.down, k.failures = nil, 0
}

func (k *keeper) startStream() error {
	if err := k.radio.SetFrontEnd(k.cfg.Amp, k.cfg.BiasTee); err != nil {
		return err
	}
	if err := k.radio.SetGains(splitGain(k.gainDB)); err != nil {
		return err
	}
	origin := k.queue.Begin()
	k.counter, k.started = counter{origin: origin, checked: origin}, time.Now()
	return k.radio.Start(func(iq []byte) { k.queue.Put(hal.Block{IQ: iq}) })
}
