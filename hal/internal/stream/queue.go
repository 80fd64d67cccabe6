// Package stream holds what the drivers of live receivers share: the queue
// between a radio and its reader, and the pacing of retries.
package stream

import (
	"context"
	"sync"
	"time"

	"github.com/beamscout/beamscout/hal"
)

// patience is how long a reader waits for a broken stream to mend before it
// is told. It also keeps a caller that retries at once from spinning.
const patience = 250 * time.Millisecond

// Queue carries blocks from one producer, which never waits, to one reader.
// When it is full the oldest block goes, since the next fence wants new ones.
type Queue struct {
	wake  chan struct{}
	timer *time.Timer // the reader's

	mu          sync.Mutex
	ring        []hal.Block
	head, count int
	held        []byte // the buffer that the reader has
	end         int64  // the position after the newest sample
	wanted      int64  // the position that the reader needs next
	broken      bool   // the next block does not follow on from the last
	fault       error
	arrived     time.Time
	dropped     uint64
}

// NewQueue returns a queue of so many blocks.
func NewQueue(blocks, blockBytes int) *Queue {
	q := &Queue{wake: make(chan struct{}, 1), timer: time.NewTimer(patience), ring: make([]hal.Block, blocks), held: make([]byte, blockBytes)}
	for k := range q.ring {
		q.ring[k].IQ = make([]byte, blockBytes)
	}
	return q
}

// Put copies in the next samples, and ends any fault. It sets b.Start and b.Gap itself.
func (q *Queue) Put(b hal.Block) {
	q.mu.Lock()
	defer q.mu.Unlock()
	b.Start, b.Gap = q.end, q.broken
	q.end += int64(len(b.IQ) / 2)
	q.arrived, q.broken, q.fault = time.Now(), false, nil
	if q.end <= q.wanted {
		return // all of it lies before the fence
	}
	if q.count == len(q.ring) {
		q.pop()
	}
	slot := &q.ring[(q.head+q.count)%len(q.ring)]
	b.IQ = append(slot.IQ[:0], b.IQ...)
	*slot = b
	q.count++
	q.signal()
}

// Fail marks the stream as broken until the next Put. Once the queue is empty,
// the reader gets err.
func (q *Queue) Fail(err error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.fault, q.broken = err, true
	q.signal()
}

// Begin returns the position at which a new stream will start. The last one
// must have stopped.
func (q *Queue) Begin() int64 {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.end = max(q.end, q.wanted)
	q.arrived = time.Now()
	return q.end
}

// Skip tells the queue that the reader has no use for samples before position.
func (q *Queue) Skip(position int64) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.wanted = max(q.wanted, position)
}

// Progress returns the position after the newest sample, and when it came.
func (q *Queue) Progress() (end int64, at time.Time) {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.end, q.arrived
}

// Dropped counts the samples that the reader wanted, but came too late for.
func (q *Queue) Dropped() uint64 {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.dropped
}

// Read waits for the next block, which is valid until the next Read. It has no
// deadline of its own: the producer must call Fail when samples stop.
func (q *Queue) Read(ctx context.Context) (hal.Block, error) {
	var giveUp <-chan time.Time
	for tired := false; ctx.Err() == nil; {
		b, ok, fault := q.take()
		switch {
		case ok:
			return b, nil
		case fault != nil && tired:
			return hal.Block{}, fault
		case fault != nil && giveUp == nil:
			q.timer.Reset(patience)
			giveUp = q.timer.C
		}
		select {
		case <-q.wake:
		case <-giveUp:
			tired = true
		case <-ctx.Done():
		}
	}
	return hal.Block{}, context.Cause(ctx)
}

func (q *Queue) take() (b hal.Block, ok bool, fault error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for q.count > 0 {
		slot := q.pop()
		end := slot.Start + int64(len(slot.IQ)/2)
		if end <= q.wanted {
			continue
		}
		b = *slot
		slot.IQ, q.held = q.held, slot.IQ
		// A break that lies before the fence does no harm.
		b.Gap = b.Start > q.wanted || b.Gap && b.Start == q.wanted
		q.dropped += uint64(max(0, b.Start-q.wanted))
		q.wanted = end
		return b, true, nil
	}
	return b, false, q.fault
}

func (q *Queue) pop() *hal.Block {
	slot := &q.ring[q.head]
	q.head, q.count = (q.head+1)%len(q.ring), q.count-1
	return slot
}

func (q *Queue) signal() {
	select {
	case q.wake <- struct{}{}:
	default:
	}
}
