package fusion

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/sync/errgroup"

	"github.com/beamscout/beamscout/internal/estimator"
	"github.com/beamscout/beamscout/internal/fusion/store"
	"github.com/beamscout/beamscout/uplink"
)

const (
	// history is how much of the stream fills the windows of a channel just taken on.
	history = 3 * time.Second
	// leaveAfter is the silence after which a node or a channel is forgotten.
	leaveAfter = 10 * time.Minute

	inboxSize                            = 1024
	shortestStep, usualStep, longestStep = 20 * time.Millisecond, 100 * time.Millisecond, time.Second
)

// site is the loop of one site. One goroutine owns it.
type site struct {
	*worker
	name     string
	duty     duty
	members  map[string]*member
	channels map[float64]*channel
	steps    int64
	// strangers holds when each node without a description was first heard.
	strangers map[string]time.Time

	arrivals chan store.Arrival
	notes    chan *nats.Msg // health, and other workers' estimates
	remote   map[float64]remoteEstimate
	feeding  sync.WaitGroup
	stopFeed context.CancelFunc
}

func newSite(w *worker, name string) *site {
	return &site{
		worker: w, name: name, members: map[string]*member{}, channels: map[float64]*channel{}, remote: map[float64]remoteEstimate{},
		arrivals: make(chan store.Arrival, inboxSize), notes: make(chan *nats.Msg, inboxSize), stopFeed: func() {},
		strangers: map[string]time.Time{},
	}
}

func (s *site) run(ctx context.Context, duties <-chan duty) {
	defer s.feeding.Wait()
	for _, kind := range []uplink.Kind{uplink.KindHealth, uplink.KindEstimate} {
		if s.View == nil {
			break // only the map needs them
		}
		if sub, err := s.conn.ChanSubscribe(uplink.Subject(kind, s.name, "*"), s.notes); err == nil { // it fails only once closed
			defer func() { _ = sub.Unsubscribe() }()
		}
	}
	gap := usualStep
	tick := time.NewTicker(gap)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case d := <-duties:
			s.take(ctx, d)
		case a := <-s.arrivals:
			s.arrive(a)
		case msg := <-s.notes:
			s.takeNote(msg)
		case <-tick.C:
			s.catchUp()
			s.step(time.Now())
			if want := s.stepGap(); want != gap {
				gap = want
				tick.Reset(gap)
			}
		}
	}
}

// catchUp takes in what came during the last solve, so that a slow solver
// solves less often instead of falling ever further behind.
func (s *site) catchUp() {
	for range len(s.notes) {
		s.takeNote(<-s.notes)
	}
	for began := time.Now(); len(s.arrivals) > 0 && time.Since(began) < longestStep; {
		if s.arrive(<-s.arrivals); len(s.arrivals) == 0 {
			runtime.Gosched() // the feed may hold more
		}
	}
}

// take follows a change of duty. For a frequency gained, it reads the last of the stream again.
func (s *site) take(ctx context.Context, d duty) {
	gained := s.duty.layout.Nodes == nil || slices.ContainsFunc(d.freqsHz, func(hz float64) bool { return !s.tracks(hz) })
	moved := d.layout.Origin != s.duty.layout.Origin
	s.duty = d
	maps.DeleteFunc(s.channels, func(hz float64, _ *channel) bool { return !s.tracks(hz) })
	for name, m := range s.members {
		if moved || d.layout.Nodes[name] != m.description {
			s.place(m)
		}
	}
	if !gained {
		return
	}
	s.stopFeed()
	ctx, s.stopFeed = context.WithCancel(ctx)
	s.feeding.Go(func() {
		s.store.FollowReadings(ctx, s.name, history, func(a store.Arrival) {
			select {
			case s.arrivals <- a:
			case <-ctx.Done():
			}
		})
	})
}

func (s *site) tracks(freqHz float64) bool {
	_, found := slices.BinarySearch(s.duty.freqsHz, freqHz)
	return found
}

// arrive tracks those readings of a batch that are fresh. All are already stored.
func (s *site) arrive(a store.Arrival) {
	if a.Err != nil {
		if !a.History {
			s.refuse(a.Node, a.Err)
		}
		return
	}
	m := s.member(a.Node, a.At)
	if m == nil {
		return
	}
	m.clock.Observe(&a.Batch, a.At)
	oldest := time.Now().Add(-s.cfg.maxDelay())
	if a.History {
		oldest = a.At.Add(-s.cfg.maxDelay())
	}
	for i, stamped := range a.Batch.Readings {
		r := stamped.Reading
		at, known := m.clock.When(&a.Batch, i, a.At)
		if !known || at.Before(oldest) {
			m.late = a.At
			continue
		}
		if !a.History && !m.admit(a.At) {
			continue
		}
		r.TimeS = s.seconds(at)
		if !a.History {
			s.view().Reading(r)
		}
		c, err := s.channel(r.FreqHz)
		if c != nil {
			err = c.add(m.sensor, r, a.Batch.Run, at, !a.History)
		} else if !slices.Contains(m.description.FreqsHz, r.FreqHz) {
			err = fmt.Errorf("its description does not list %g Hz", r.FreqHz)
		}
		if err != nil && !a.History {
			m.refused, m.refusal = a.At, err
			s.refuse(a.Node, err)
		}
	}
}

// channel returns the channel of a frequency, or nil if this worker does not track it.
func (s *site) channel(freqHz float64) (*channel, error) {
	if c := s.channels[freqHz]; c != nil || !s.tracks(freqHz) {
		return c, nil
	}
	if len(s.channels) == estimator.MaxFrequencies {
		return nil, fmt.Errorf("a worker tracks at most %d frequencies of a site; give each channel one exact frequency, or split the site", estimator.MaxFrequencies)
	}
	c, err := newChannel(s.worker, s.name, freqHz)
	if err == nil {
		s.channels[freqHz] = c
	}
	return c, err
}

// step solves and steers every channel, and shows the result.
func (s *site) step(now time.Time) {
	s.steps++
	for name, m := range s.members {
		if now.Sub(m.heard) > leaveAfter {
			s.leave(name)
		}
	}
	maps.DeleteFunc(s.channels, func(_ float64, c *channel) bool { return len(c.listeners) == 0 })
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for _, c := range s.channels {
		group.Go(func() error {
			c.step(now, s.steps, s.duty.layout.Origin)
			return nil
		})
	}
	_ = group.Wait() // a step cannot fail
	if s.duty.shown {
		s.show(now)
	}
}

// stepGap returns the time between solves: the configured one, or the members' shortest slot.
func (s *site) stepGap() time.Duration {
	if s.cfg.Track.Step != 0 {
		return time.Duration(s.cfg.Track.Step)
	}
	gap := longestStep
	for _, m := range s.members {
		gap = min(gap, cmp.Or(time.Duration(m.description.SlotS*float64(time.Second)), usualStep))
	}
	return max(gap, shortestStep)
}
