// Package playback solves a log of readings: each case by itself, or slot by
// slot through time.
//
// Rows may come in any order, and give what the sorted log would. They are held
// only as long as their disorder demands, so a log in time order, even an
// endless one, needs a fixed amount of memory.
package playback

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"sync"
	"time"

	"github.com/beamscout/beamscout/internal/table"
	"github.com/beamscout/beamscout/solver"
)

// A pipe cannot be read twice, so its order is judged from its start.
const (
	previewRows = 20_000
	previewTime = 500 * time.Millisecond
)

// Log is a readings table, with what is needed to read it. It is played once.
type Log struct {
	Name    string
	Input   io.Reader
	Sensors []solver.Sensor
	Options table.Options
	// PeriodS is the length of a slot in a log that lacks slots or times. If 0,
	// a slot lasts a second, or until a sensor reads again.
	PeriodS float64
	// Progress, if not nil, is told how many rows a file has, and returns what
	// to call with the count of each lot that is solved.
	Progress func(rows int64) func(done int)

	solved func(rows int)
}

// item is a row, or the error that ended the log.
type item struct {
	row  table.Row
	keys table.Keys
	err  error
}

// groups returns the log's cases or slots, in order.
func (l *Log) groups(ctx context.Context) iter.Seq2[Group, error] {
	return func(yield func(Group, error) bool) {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		l.serialiseWarnings(ctx)
		g := &grouper{log: l, emit: func(group Group) bool { return yield(group, nil) }}
		var err error
		if file := l.rereadable(); file != nil {
			err = l.playFile(ctx, file, g)
		} else {
			err = l.playPipe(ctx, g)
		}
		if err != nil && !g.stopped {
			yield(Group{}, err)
		}
	}
}

// serialiseWarnings lets a pipe's reader warn beside the grouper, until ctx ends.
func (l *Log) serialiseWarnings(ctx context.Context) {
	if warn := l.Options.Warn; warn != nil {
		var mu sync.Mutex
		l.Options.Warn = func(message string) {
			mu.Lock()
			defer mu.Unlock()
			if ctx.Err() == nil {
				warn(message)
			}
		}
	}
}

// rereadable returns the input as it is now, if it is a regular file.
func (l *Log) rereadable() *io.SectionReader {
	f, ok := l.Input.(*os.File)
	if !ok {
		return nil
	}
	info, err := f.Stat()
	if err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return nil
	}
	start, err := f.Seek(0, io.SeekCurrent)
	if err != nil {
		return nil
	}
	return io.NewSectionReader(f, start, info.Size()-start)
}

// playFile reads twice. The first pass learns the order, and finds any bad row
// before there is a result.
func (l *Log) playFile(ctx context.Context, file *io.SectionReader, g *grouper) error {
	var seen survey
	for r := range l.rows(io.NewSectionReader(file, 0, file.Size()), l.Options) {
		if err := cmp.Or(r.err, ctx.Err()); err != nil {
			return err
		}
		seen.add(r.row, r.keys)
	}
	if l.Progress != nil {
		l.solved = l.Progress(seen.rows)
	}
	g.start(&seen, false)
	quiet := l.Options
	quiet.Warn = nil
	for r := range l.rows(file, quiet) {
		if r.err != nil {
			return r.err
		}
		if err := cmp.Or(ctx.Err(), g.add(r.row)); err != nil {
			return err
		}
	}
	return g.flush()
}

// playPipe gives results as the rows come.
func (l *Log) playPipe(ctx context.Context, g *grouper) error {
	rows := make(chan item, 256)
	go func() {
		defer close(rows)
		for r := range l.rows(l.Input, l.Options) {
			select {
			case rows <- r:
			case <-ctx.Done():
				return
			}
		}
	}()
	start, ended, err := preview(ctx, rows)
	if err != nil {
		return err
	}
	var seen survey
	for _, r := range start {
		seen.add(r.row, r.keys)
	}
	g.start(&seen, !ended)
	for i, r := range start {
		start[i] = item{}
		if err := g.add(r.row); err != nil {
			return err
		}
	}
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case r, more := <-rows:
			if !more {
				if err := ctx.Err(); err != nil {
					return err
				}
				return g.flush()
			}
			if r.err != nil {
				return r.err
			}
			if err := g.add(r.row); err != nil {
				return err
			}
		}
	}
}

// preview returns the first rows of a pipe, and whether they are all.
func preview(ctx context.Context, rows <-chan item) (start []item, ended bool, err error) {
	var enough <-chan time.Time
	for len(start) < previewRows {
		select {
		case <-ctx.Done():
			return nil, false, ctx.Err()
		case <-enough:
			return start, false, nil
		case r, more := <-rows:
			if !more || r.err != nil {
				return start, true, r.err
			}
			if start = append(start, r); enough == nil {
				enough = time.After(previewTime)
			}
		}
	}
	return start, false, nil
}

// rows returns the rows that count: the usable ones, and any that keeps a case in the results.
func (l *Log) rows(r io.Reader, opts table.Options) iter.Seq[item] {
	return func(yield func(item) bool) {
		readings, err := table.NewReadings(l.Name, r, l.Sensors, opts)
		if err != nil {
			yield(item{err: err})
			return
		}
		usable := false
		for readings.Scan() {
			if row, keys := readings.Row(), readings.Keys(); row.Faults == 0 || keys.Case {
				if usable = true; !yield(item{row: row, keys: keys}) {
					return
				}
			}
		}
		if err := readings.Err(); err != nil {
			yield(item{err: err})
		} else if !usable {
			yield(item{err: l.errorAt(readings.Row().Line, errors.New("every reading has a fault; run `beamscout doctor` on the node"))})
		}
	}
}

func (l *Log) errorAt(line int, err error) error { return fmt.Errorf("%s:%d: %w", l.Name, line, err) }

func (l *Log) warnf(line int, format string, args ...any) {
	if l.Options.Warn != nil {
		l.Options.Warn(l.errorAt(line, fmt.Errorf(format, args...)).Error())
	}
}
