package rss

import (
	"context"
	"time"
)

// deadline is context.WithTimeout without its allocations: the context is made
// anew only when it has fired or its parent has changed.
type deadline struct {
	parent <-chan struct{}
	ctx    context.Context
	cancel context.CancelFunc
	timer  *time.Timer
}

func (d *deadline) start(parent context.Context, limit time.Duration) context.Context {
	if d.ctx != nil && d.parent == parent.Done() {
		d.timer.Reset(limit)
		return d.ctx
	}
	if d.cancel != nil {
		d.cancel()
	}
	d.parent = parent.Done()
	d.ctx, d.cancel = context.WithCancel(parent)
	d.timer = time.AfterFunc(limit, d.cancel)
	return d.ctx
}

// stop reports whether the limit was reached.
func (d *deadline) stop() bool {
	if d.timer.Stop() {
		return false
	}
	d.ctx = nil
	return true
}
