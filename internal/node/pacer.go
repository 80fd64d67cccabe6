package node

import (
	"context"
	"time"
)

// Pacer starts slots in real time, the first at once.
type Pacer struct {
	period time.Duration
	next   time.Time
	timer  *time.Timer
}

// NewPacer returns a pacer of slots of one length.
func NewPacer(period time.Duration) *Pacer {
	return &Pacer{period: period, next: time.Now(), timer: time.NewTimer(0)}
}

// Wait returns the time when the next slot starts, or false if the context has
// ended. It makes up for a late slot, but does not rush through a long stall.
func (p *Pacer) Wait(ctx context.Context) (time.Time, bool) {
	p.timer.Reset(time.Until(p.next))
	select {
	case <-ctx.Done():
	case <-p.timer.C:
	}
	now := time.Now()
	if p.next = p.next.Add(p.period); p.next.Before(now) {
		p.next = now
	}
	return now, ctx.Err() == nil
}
