package stream

import (
	"context"
	"time"
)

// Backoff returns how long to wait after so many failures in a row. It doubles
// up to 2 s, so that a radio that comes back is soon in use.
func Backoff(failures int) time.Duration {
	return 125 * time.Millisecond << min(max(failures-1, 0), 4)
}

// Pace returns err after a short wait, so that a caller that retries at once
// does not spin.
func Pace(ctx context.Context, err error) error {
	select {
	case <-time.After(patience):
	case <-ctx.Done():
	}
	return err
}
