package uplink

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	batchBytes   = 32 << 10
	batchGap     = 10 * time.Millisecond // with batchBytes, keeps a backlog under the centre's rate limit
	retryGap     = 250 * time.Millisecond
	describeGap  = time.Minute
	shortestWait = time.Second
	longestWait  = 32 * time.Second
)

// forwarder moves the queue to the stream, one batch at a time.
//
// Each batch is stored only if the node's last stored batch is still the one
// that the forwarder knows: JetStream's compare-and-set. If it is not, as after
// a lost answer or a restart, it asks for its Mark and goes on from there. So
// nothing is stored twice, however long an outage lasts, and no duplicate window
// is needed.
type forwarder struct {
	*Client
	subject     string
	lastSeq     uint64 // the stream's number for this node's last batch
	storing     bool   // that batch is of this run
	described   []byte
	describedAt time.Time
	wait        time.Duration // for an answer; it grows on a slow link
	readings    []byte
	msg         nats.Msg
}

func (c *Client) forward(ctx context.Context) {
	f := forwarder{Client: c, subject: Subject(KindReadings, c.cfg.Site, c.name), wait: shortestWait}
	f.msg = nats.Msg{Subject: f.subject, Header: nats.Header{jetstream.ExpectedLastSubjSeqHeader: {""}}}
	pause := time.NewTimer(0)
	defer pause.Stop()
	for {
		more, err := f.step(ctx)
		if ctx.Err() != nil {
			return
		}
		c.setLink(err)
		gap, wake := batchGap, c.wake
		if err != nil {
			f.described, gap = nil, retryGap
		}
		if err != nil || more {
			pause.Reset(gap)
			wake = nil
		}
		select {
		case <-ctx.Done():
			return
		case <-pause.C:
		case <-wake:
		}
	}
}

// step sends at most one batch, and reports whether there may be more.
func (f *forwarder) step(ctx context.Context) (more bool, err error) {
	if !f.conn.IsConnected() {
		return false, nats.ErrDisconnected
	}
	if err := f.describe(ctx); err != nil {
		return false, err
	}
	var b Batch
	f.readings = f.readings[:0]
	b.Run, b.Seq = f.queue.Peek(batchBytes, func(record []byte) { f.readings = append(append(f.readings, record...), ',') })
	if len(f.readings) == 0 {
		f.mu.Lock()
		close(f.idle)
		f.idle = make(chan struct{})
		f.mu.Unlock()
		return false, nil
	}
	b.Backlog, b.SentS = b.Run != f.queue.Run(), uptimeS(f.start)
	f.msg.Data = append(b.appendHead(append(f.msg.Data[:0], opening...)), f.readings[:len(f.readings)-1]...)
	f.msg.Data = append(f.msg.Data, "]}"...)
	f.msg.Header[jetstream.ExpectedLastSubjSeqHeader][0] = strconv.FormatUint(f.lastSeq, 10)
	stored, err := f.store(ctx, &f.msg)
	if api := (*jetstream.APIError)(nil); errors.As(err, &api) && api.ErrorCode == jetstream.JSErrCodeStreamWrongLastSequence {
		return true, f.resume(ctx, b.Run)
	}
	if err != nil {
		return false, err
	}
	f.lastSeq, f.storing = stored, !b.Backlog
	f.queue.Ack(b.Run, b.Seq)
	return true, nil
}

// describe stores the description if it is new, so that it precedes the
// readings, and now and then in case the centre has lost it.
func (f *forwarder) describe(ctx context.Context) error {
	f.mu.Lock()
	description := f.description
	f.mu.Unlock()
	if bytes.Equal(description, f.described) && time.Since(f.describedAt) < describeGap {
		return nil
	}
	_, err := f.store(ctx, &nats.Msg{Subject: Subject(KindDescription, f.cfg.Site, f.name), Data: description})
	f.described, f.describedAt = description, time.Now()
	return err
}

// resume asks which batch was stored last, and takes it as acknowledged.
func (f *forwarder) resume(ctx context.Context, run string) error {
	reply, err := f.request(ctx, &nats.Msg{Subject: Subject(KindMark, f.cfg.Site, f.name)})
	if err != nil {
		return err
	}
	var mark Mark
	if err := Decode(reply.Data, &mark); err != nil {
		return err
	}
	f.lastSeq = mark.Stored
	f.queue.Ack(mark.Run, mark.Seq)
	if f.storing && mark.Run != "" && mark.Run != run {
		return errTwin
	}
	return nil
}

// store publishes to a stream, and returns the message's number there.
func (f *forwarder) store(ctx context.Context, msg *nats.Msg) (uint64, error) {
	reply, err := f.request(ctx, msg)
	if err != nil {
		return 0, err
	}
	var ack struct {
		Seq   uint64              `json:"seq"`
		Error *jetstream.APIError `json:"error"`
	}
	switch err := json.Unmarshal(reply.Data, &ack); {
	case ack.Error != nil:
		return 0, ack.Error
	case err != nil || ack.Seq == 0:
		return 0, errors.New("the answer is not a stream's acknowledgement")
	}
	return ack.Seq, nil
}

// request waits long on a slow link, where asking again would only add to the
// jam, and briefly on a quick one, where the stream may be electing a leader.
func (f *forwarder) request(ctx context.Context, msg *nats.Msg) (*nats.Msg, error) {
	ctx, abort := context.WithCancel(ctx)
	defer abort()
	f.mu.Lock()
	f.abort = abort
	f.mu.Unlock()
	began := time.Now()
	asking, cancel := context.WithTimeout(ctx, f.wait)
	defer cancel()
	reply, err := f.conn.RequestMsgWithContext(asking, msg)
	timedOut := errors.Is(err, context.DeadlineExceeded)
	if timedOut {
		began = time.Now()
		flushing, cancel := context.WithTimeout(ctx, f.wait)
		defer cancel()
		_ = f.conn.FlushWithContext(flushing) // it only times the link
	}
	if ctx.Err() != nil && err != nil {
		f.wait = shortestWait
		return nil, nats.ErrDisconnected
	}
	if timedOut || msg == &f.msg { // a small message says little of the link
		f.wait = min(shortestWait+4*time.Since(began), longestWait)
	}
	return reply, err
}
