package fusion

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/internal/fusion/store"
	"github.com/beamscout/beamscout/internal/view"
	"github.com/beamscout/beamscout/uplink"
)

// worker runs a loop for each site in which it has a channel, or that its map shows.
type worker struct {
	Options
	cfg    *Config
	conn   *nats.Conn
	store  *store.Store
	roster *store.Roster
	crew   *crew
	start  time.Time
	bad    atomic.Uint64

	known map[string]*siteState
	mates map[string][]string
	loops sync.WaitGroup
}

// siteState is what the worker knows of a site, whoever tracks it.
type siteState struct {
	layout  store.Layout
	version uint64
	freqsHz []float64
	pinned  bool // its origin is stored as this worker wants it

	duty   duty
	duties chan duty // to its loop; nil if it has none
	stop   context.CancelFunc
}

// duty is a worker's part in one site.
type duty struct {
	layout  store.Layout
	freqsHz []float64 // those that it tracks, in order
	shown   bool      // on the map
}

func newWorker(cfg *Config, opts Options, conn *nats.Conn, s *store.Store) *worker {
	return &worker{
		Options: opts, cfg: cfg, conn: conn, store: s, start: time.Now(),
		roster: store.NewRoster(), crew: newCrew(conn, cfg.Sites), known: map[string]*siteState{},
	}
}

// seconds returns a time for the trackers: Unix time, but one that never jumps.
func (w *worker) seconds(t time.Time) float64 {
	return float64(w.start.UnixMicro())/1e6 + t.Sub(w.start).Seconds()
}

// refuse counts a bad message, and logs ever more rarely.
func (w *worker) refuse(from string, err error) {
	w.View.Metrics().AddBadMessages(1)
	if n := w.bad.Add(1); n <= 8 || n&(n-1) == 0 {
		w.Log.Warn("dropped a bad message", "from", from, "reason", err, "count", n)
	}
}

func (w *worker) run(ctx context.Context) error {
	_, err := w.conn.Subscribe(workerSubject+"*", func(msg *nats.Msg) {
		if err := w.crew.hear(msg, time.Now()); err != nil {
			w.refuse(msg.Subject, err)
		}
	})
	if err != nil {
		return fmt.Errorf("listen for other workers: %w", err)
	}
	if err := w.store.ServeMarks(ctx); err != nil {
		return err
	}
	news := make(chan struct{}, 1)
	w.loops.Go(func() {
		w.store.FollowRoster(ctx, w.roster, func(subject string, err error) {
			if err != nil {
				w.refuse(subject, err)
			}
			select {
			case news <- struct{}{}:
			default:
			}
		})
	})
	w.loops.Go(func() { every(ctx, pulseGap, w.pulse) })
	if w.cfg.Store.MaxAge != 0 {
		w.loops.Go(func() { every(ctx, time.Minute, func() { w.expire(ctx) }) })
	}
	if w.Ready != nil {
		w.Ready()
	}
	// On a cluster, hear the others before taking a share.
	for wait := time.After(w.firstWait()); ctx.Err() == nil; wait = time.After(pulseGap) {
		select {
		case <-ctx.Done():
		case <-wait:
			w.plan(ctx)
		case <-news:
			if time.Since(w.start) > w.firstWait() {
				w.plan(ctx)
				time.Sleep(20 * time.Millisecond) // let a rush of descriptions gather
			}
		}
	}
	w.loops.Wait()
	w.crew.beat(true)
	_ = w.conn.FlushTimeout(time.Second) // if it is lost, the others notice the silence
	return nil
}

func (w *worker) firstWait() time.Duration {
	if w.cfg.Uplink.URL == "" {
		return 0
	}
	return pulseGap * 3 / 2
}

// every calls do now and after each gap, until ctx ends.
func every(ctx context.Context, gap time.Duration, do func()) {
	tick := time.NewTicker(gap)
	defer tick.Stop()
	for ctx.Err() == nil {
		do()
		select {
		case <-ctx.Done():
		case <-tick.C:
		}
	}
}

func (w *worker) pulse() {
	if w.crew.beat(false); !w.conn.IsConnected() {
		w.crew.excuse(time.Now())
	}
}

func (w *worker) expire(ctx context.Context) {
	if err := w.store.Expire(ctx, time.Duration(w.cfg.Store.MaxAge)); err != nil && ctx.Err() == nil {
		w.Log.Warn("could not delete old readings; trying again in a minute", "reason", err)
	}
}

// plan works out this worker's duties from the roster and the crew, and hands them to the sites' loops.
func (w *worker) plan(ctx context.Context) {
	changed := w.readRoster(ctx)
	if mates := w.crew.alive(time.Now()); !sameCrew(mates, w.mates) {
		if w.mates != nil || len(mates) > 1 {
			w.Log.Info("sharing the channels anew", "workers", len(mates))
		}
		w.mates = mates
	} else if len(changed) == 0 {
		w.showProblems()
		return
	}
	var shards []shard
	for name, s := range w.known {
		for _, hz := range s.freqsHz {
			shards = append(shards, shard{name, hz})
		}
	}
	owners, shown := assign(shards, w.mates), w.shownSite()
	for name, s := range w.known {
		d := duty{layout: s.layout, shown: name == shown && w.View != nil}
		d.freqsHz = slices.DeleteFunc(slices.Clone(s.freqsHz), func(hz float64) bool { return owners[shard{name, hz}] != w.crew.name })
		if changed[name] || d.shown != s.duty.shown || !slices.Equal(d.freqsHz, s.duty.freqsHz) {
			w.hand(ctx, name, s, d)
		}
	}
	w.showProblems()
}

// readRoster returns the sites that have changed.
func (w *worker) readRoster(ctx context.Context) map[string]bool {
	changed := map[string]bool{}
	for _, name := range w.roster.Sites() {
		if w.known[name] == nil {
			w.known[name] = new(siteState)
		}
		s := w.known[name]
		if layout, version := w.roster.Layout(name, s.version); version != s.version {
			freqs := map[float64]bool{}
			for _, d := range layout.Nodes {
				for _, hz := range d.FreqsHz {
					freqs[hz] = true
				}
			}
			s.layout, s.version, changed[name] = layout, version, true
			s.freqsHz = slices.Sorted(maps.Keys(freqs))
		}
		if !s.pinned && serves(w.cfg.Sites, name) {
			w.pinOrigin(ctx, name, s)
		}
	}
	return changed
}

// pinOrigin stores the configured origin, or else the first that a node brings.
func (w *worker) pinOrigin(ctx context.Context, name string, s *siteState) {
	origin := w.cfg.Origin
	if origin == nil && s.layout.Origin == nil {
		origin = s.layout.FirstOrigin()
	}
	if origin != nil {
		s.pinned = w.store.SetOrigin(ctx, name, *origin, w.cfg.Origin != nil) == nil // else at the next plan
	}
}

func (w *worker) shownSite() string {
	switch {
	case len(w.cfg.Sites) > 0:
		return w.cfg.Sites[0]
	case len(w.known) == 0 || w.known[uplink.DefaultSite] != nil:
		return uplink.DefaultSite
	}
	return slices.Min(slices.Collect(maps.Keys(w.known)))
}

// hand starts, updates or stops a site's loop.
func (w *worker) hand(ctx context.Context, name string, s *siteState, d duty) {
	if !slices.Equal(d.freqsHz, s.duty.freqsHz) {
		w.Log.Info("tracking", "site", name, "frequencies", len(d.freqsHz), "of", len(s.freqsHz))
	}
	s.duty = d
	if len(d.freqsHz) == 0 && !d.shown {
		if s.duties != nil {
			s.stop()
			s.duties = nil
		}
		return
	}
	if s.duties == nil {
		ctx, stop := context.WithCancel(ctx)
		duties := make(chan duty, 1)
		s.duties, s.stop = duties, stop
		w.loops.Go(func() { newSite(w, name).run(ctx, duties) })
	}
	select {
	case <-s.duties: // one that it has not yet taken
	default:
	}
	s.duties <- d
}

// showProblems puts the centre's own troubles on the map, and keeps the map alive until a site does.
func (w *worker) showProblems() {
	var problems []hal.Problem
	if !w.conn.IsConnected() {
		problems = append(problems, hal.Problem{
			Code: "uplink-down", Cause: "the NATS servers cannot be reached", Cure: "check them and the network; nodes keep their readings meanwhile",
		})
	}
	if w.known[w.shownSite()] == nil {
		w.View.Publish(view.Update{TimeS: w.seconds(time.Now())})
	}
	w.View.Health("", problems)
}
