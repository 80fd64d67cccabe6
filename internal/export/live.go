package export

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"github.com/beamscout/beamscout/internal/view"
)

// How often live exports go out. Files go seldom, to spare an SD card.
const (
	filePeriod    = 5 * time.Second
	cotPeriod     = time.Second
	cotNodePeriod = 30 * time.Second
)

// Live keeps files and a Cursor-on-Target receiver up to date with a view.
type Live struct {
	files files
	cot   *cotLink
	view  *view.View
	log   *slog.Logger

	written   uint64 // the version of the view that the files show
	nodesSent time.Time
	nodeCount int
}

// NewLive checks the settings.
func NewLive(s Settings, v *view.View, log *slog.Logger) (*Live, error) {
	files, cot, err := s.open()
	if err != nil {
		return nil, err
	}
	return &Live{files: files, cot: cot, view: v, log: log}, nil
}

// Run exports until ctx ends, and then once more. A failure on the way is
// logged and tried again; only one at the end is returned.
func (l *Live) Run(ctx context.Context) error {
	var group sync.WaitGroup
	group.Go(func() { l.every(ctx, filePeriod, l.writeFiles) })
	if l.cot != nil {
		group.Go(func() { l.every(ctx, cotPeriod, l.sendEvents) })
	}
	group.Wait()
	if l.cot != nil {
		// A receiver that is away is routine, and no reason to fail a shutdown.
		last, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
		defer cancel()
		if err := errors.Join(l.sendEvents(last), l.cot.finish()); err != nil {
			l.log.Warn("the last export failed", "error", err)
		}
	}
	return l.writeFiles(ctx)
}

// every runs an export soon and then once a period, and logs when it starts or stops failing.
func (l *Live) every(ctx context.Context, period time.Duration, export func(context.Context) error) {
	const complainEvery = 5 * time.Minute
	var complained time.Time
	successes := 0
	for wait := min(period, time.Second); ; wait = period {
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
		}
		err := export(ctx)
		switch {
		case ctx.Err() != nil:
		case err != nil:
			l.view.Metrics().ExportFailed()
			if successes = 0; time.Since(complained) > complainEvery {
				l.log.Warn("an export failed, and will be tried again", "error", err)
				complained = time.Now()
			}
		default:
			// A send can succeed just before each refusal, so one success proves little.
			if successes++; successes == 3 && !complained.IsZero() {
				l.log.Info("the export works again")
				complained = time.Time{}
			}
		}
	}
}

func (l *Live) writeFiles(context.Context) error {
	s := l.view.Snapshot()
	if s.Version == l.written || len(s.Nodes) == 0 {
		return nil
	}
	if err := errors.Join(l.files.writeCharts(NewChart(s)), l.files.writeRasters(s)); err != nil {
		return err
	}
	l.written = s.Version
	return nil
}

// sendEvents sends nothing from a stale view, so that its marks expire.
func (l *Live) sendEvents(ctx context.Context) error {
	s := l.view.Snapshot()
	if _, stale := s.Age(); stale || len(s.Nodes) == 0 {
		return nil
	}
	if s.Origin == nil {
		return ErrNoOrigin
	}
	chart, now := NewChart(s), time.Now()
	events := chart.emitterEvents(now, cotFixLife)
	if len(s.Nodes) == 1 {
		for _, hz := range s.Frequencies() {
			events = append(events, chart.bearingEvents(l.view.Sight(s.Nodes[0].Name, hz), now)...)
		}
	}
	if l.cot.conn == nil || len(s.Nodes) != l.nodeCount || now.Sub(l.nodesSent) >= cotNodePeriod {
		events = append(events, chart.nodeEvents(now)...)
		l.nodesSent, l.nodeCount = now, len(s.Nodes)
	}
	return l.cot.send(ctx, events)
}
