// Package queue is a bounded first-in, first-out queue of records on disk.
//
// It is a row of append-only segment files. A record reaches the kernel before
// Append returns, so it outlives the process; it outlives a power cut after the
// next Sync. A segment is deleted once all its records are acknowledged.
package queue

import (
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"syscall"
	"time"
)

const (
	// MinBytes is the smallest bound.
	MinBytes = 64 << 10

	maxSegmentBytes = 1 << 20
	maxMemoryBytes  = 8 << 20
	diskRetry       = 10 * time.Second
)

// Stats counts records.
type Stats struct {
	Queued, Dropped uint64
	// DiskErr is why new records are held in memory, if the disk has failed.
	DiskErr error
}

// Queue may be used from any goroutine.
type Queue struct {
	dir      *os.File // locked; nil for a queue in memory
	run      string
	maxBytes int64
	last     []byte
	create   func(path string) (file, error)

	mu       sync.Mutex
	segments []*segment // oldest first; the last is being written
	acked    uint64     // all records up to this one are delivered or dropped
	dropped  uint64
	unsynced []file // of full segments
	dirty    bool
	diskErr  error
	failedAt time.Time
	line     []byte
	window   []byte
}

// NewRun returns a name that no other run has.
func NewRun() string { return rand.Text()[:12] }

// Open opens the queue in a folder, or makes one in memory if dir is empty. It
// starts a new run, whose records follow those left by earlier ones.
func Open(dir string, maxBytes int64) (*Queue, error) { return open(dir, maxBytes, createFile) }

func open(dir string, maxBytes int64, create func(string) (file, error)) (*Queue, error) {
	if maxBytes < MinBytes {
		return nil, fmt.Errorf("a queue of %d bytes is too small; give it at least %d", maxBytes, MinBytes)
	}
	q := &Queue{run: NewRun(), maxBytes: maxBytes, create: create}
	first := uint64(1)
	if dir != "" {
		if err := q.load(dir); err != nil {
			return nil, fmt.Errorf("open the queue: %w", err)
		}
	}
	if len(q.segments) > 0 {
		first = q.tail().last + 2 // the gap keeps even an empty segment in order
	}
	q.startSegment(first)
	if q.diskErr != nil && !full(q.diskErr) {
		_ = q.dir.Close()
		return nil, fmt.Errorf("open the queue: %w", q.diskErr)
	}
	q.Sync()
	return q, nil
}

// Run returns the name of this run.
func (q *Queue) Run() string { return q.run }

// Last returns the newest record of earlier runs, even if it was acknowledged.
func (q *Queue) Last() []byte { return q.last }

// Append adds a record, which must hold no newline. It makes room by dropping
// the oldest records, and falls back on memory when the disk fails.
func (q *Queue) Append(record []byte) {
	q.mu.Lock()
	defer q.mu.Unlock()
	seq := q.tail().last + 1
	q.line = appendLine(q.line[:0], seq, record)
	retry := q.diskErr != nil && time.Since(q.failedAt) > diskRetry
	if retry || q.tail().size+int64(len(q.line)) > min(q.maxBytes/8, maxSegmentBytes) {
		q.startSegment(seq)
	}
	for {
		err := q.tail().append(q.line)
		if err == nil {
			break
		}
		if !full(err) || !q.freeDisk() {
			q.diskErr, q.failedAt = err, time.Now()
			q.startSegment(seq)
		}
	}
	q.dirty = true
	for q.overfull() {
		q.dropOldest()
	}
}

func full(err error) bool { return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) }

// freeDisk drops the oldest segment, if that gives back some of the disk.
func (q *Queue) freeDisk() bool {
	if len(q.segments) == 1 || q.segments[0].path == "" {
		return false
	}
	q.closeFull() // the space of an open file is not given back
	q.dropOldest()
	return true
}

func (q *Queue) overfull() bool {
	var total, inMemory int64
	for _, s := range q.segments {
		total, inMemory = total+s.size, inMemory+int64(len(s.memory))
	}
	return len(q.segments) > 1 && (total > q.maxBytes || inMemory > maxMemoryBytes)
}

func (q *Queue) tail() *segment { return q.segments[len(q.segments)-1] }

func (q *Queue) dropOldest() {
	s := q.segments[0]
	q.dropped += s.after(q.acked)
	q.acked = max(q.acked, s.last)
	s.remove()
	q.segments = slices.Delete(q.segments, 0, 1)
}

// Peek visits the oldest records that wait, all of one run and together under
// maxBytes, and returns that run and the number of the last. A record is valid
// during its visit only.
func (q *Queue) Peek(maxBytes int, visit func(record []byte)) (run string, last uint64) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.window = slices.Grow(q.window[:0], maxBytes)[:maxBytes]
	for _, s := range q.segments {
		if s.after(q.acked) == 0 {
			continue
		}
		from := max(q.acked, s.first-1)
		first, last := s.read(from, q.window, visit)
		if first == 0 { // the rest cannot be read
			first = s.last + 1
		}
		q.dropped, q.acked = q.dropped+first-1-from, first-1
		if last != 0 {
			return s.run, last
		}
	}
	return "", 0
}

// Ack removes a run's records up to seq, and all before them. After a power cut
// seq may lie past the run's end; a later run's records are never touched.
func (q *Queue) Ack(run string, seq uint64) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, s := range q.segments {
		if s.run == run {
			q.acked = max(q.acked, min(seq, s.last))
		}
	}
	// The newest record stays, for Last.
	for len(q.segments) > 1 && q.segments[0].last <= q.acked && q.tail().size > 0 {
		q.dropOldest()
	}
}

// Stats returns the counts of this run.
func (q *Queue) Stats() Stats {
	q.mu.Lock()
	defer q.mu.Unlock()
	stats := Stats{Dropped: q.dropped, DiskErr: q.diskErr}
	for _, s := range q.segments {
		stats.Queued += s.after(q.acked)
	}
	return stats
}
