package broker

import (
	"fmt"
	"log/slog"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"
)

// logger passes on the server's warnings, at a rate that a stranger knocking
// cannot turn into a flood. Its arguments are those of server.Logger.
type logger struct {
	log   *slog.Logger
	limit *rate.Limiter
	fatal atomic.Pointer[error]
}

func newLogger(log *slog.Logger) *logger {
	return &logger{log: log, limit: rate.NewLimiter(rate.Every(10*time.Second), 20)}
}

func (l *logger) failure() error {
	if err := l.fatal.Load(); err != nil {
		return *err
	}
	return nil
}

func (l *logger) Warnf(format string, v ...any) {
	if l.limit.Allow() {
		l.log.Warn(fmt.Sprintf(format, v...))
	}
}

func (l *logger) Errorf(format string, v ...any) { l.Warnf(format, v...) }
func (l *logger) Fatalf(format string, v ...any) { l.fatal.Store(new(fmt.Errorf(format, v...))) }
func (*logger) Noticef(string, ...any)           {}
func (*logger) Debugf(string, ...any)            {}
func (*logger) Tracef(string, ...any)            {}
