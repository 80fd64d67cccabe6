// Package progress shows how long work is going, on a terminal only.
package progress

import (
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// patience is how long work may take before it gets a bar.
const patience = 300 * time.Millisecond

// Bar is a progress bar, safe for concurrent use. A nil Bar shows nothing.
type Bar struct {
	mu    sync.Mutex
	start time.Time
	done  int64
	draw  func() *progressbar.ProgressBar
	bar   *progressbar.ProgressBar // nil until the work has proved long
}

// IsTerminal reports whether w is a terminal.
func IsTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// New returns a bar for total steps, or nil unless w is a terminal. A total
// under 1 means that it is unknown.
func New(w io.Writer, label string, total int64) *Bar {
	if !IsTerminal(w) {
		return nil
	}
	return newBar(w, label, total)
}

func newBar(w io.Writer, label string, total int64) *Bar {
	if total < 1 {
		total = -1
	}
	return &Bar{start: time.Now(), draw: func() *progressbar.ProgressBar {
		return progressbar.NewOptions64(total,
			progressbar.OptionSetWriter(w),
			progressbar.OptionSetDescription(label),
			progressbar.OptionSetWidth(30),
			progressbar.OptionThrottle(100*time.Millisecond),
			progressbar.OptionSetSpinnerChangeInterval(0), // no goroutine
			progressbar.OptionClearOnFinish(),
		)
	}}
}

// Add counts n more steps as done.
func (b *Bar) Add(n int) {
	if b == nil {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.done += int64(n)
	if b.bar == nil && time.Since(b.start) >= patience {
		b.bar = b.draw()
	}
	if b.bar != nil {
		_ = b.bar.Set64(b.done) // a bar that cannot be drawn must not stop the work
	}
}

// Close wipes the bar. Call it before printing results.
func (b *Bar) Close() {
	if b == nil {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.bar != nil {
		_ = b.bar.Finish()
	}
}
