package store

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

const (
	pullMessages = 512
	pullBytes    = 4 << 20
	heartbeat    = 500 * time.Millisecond // two missed show that the consumer's server has gone
	retryGap     = 250 * time.Millisecond
	patience     = time.Minute // of a read that has an end
)

// cursor is a place in a stream: after a message, or else at a time.
type cursor struct {
	stream jetstream.Stream
	filter string
	after  uint64
	since  *time.Time
	// end, if not 0, is the last message wanted. Otherwise the read goes on for ever.
	end uint64
}

// stopped carries the error of a visit through the retries.
type stopped struct{ error }

// follow visits messages in order, each once, through the loss of any server.
func follow(ctx context.Context, c cursor, visit func(jetstream.Msg, *jetstream.MsgMetadata) error) error {
	for progressed := time.Now(); ; {
		before := c.after
		err := consume(ctx, &c, visit)
		if stop := (stopped{}); errors.As(err, &stop) || err == nil {
			return stop.error
		}
		if c.after != before {
			progressed = time.Now()
		}
		if c.end != 0 && time.Since(progressed) > patience {
			return fmt.Errorf("read the stream: %w", err)
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(retryGap):
		}
	}
}

// consume reads through one consumer, which holds no state worth keeping. The
// library's ordered consumer does the same, but backs off for up to 10 s and
// cannot be interrupted meanwhile.
func consume(ctx context.Context, c *cursor, visit func(jetstream.Msg, *jetstream.MsgMetadata) error) error {
	cfg := jetstream.ConsumerConfig{
		FilterSubject: c.filter, AckPolicy: jetstream.AckNonePolicy, MemoryStorage: true, Replicas: 1, InactiveThreshold: 30 * time.Second,
		DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: c.after + 1,
	}
	if c.after == 0 && c.since != nil {
		cfg.DeliverPolicy, cfg.OptStartSeq, cfg.OptStartTime = jetstream.DeliverByStartTimePolicy, 0, c.since
	}
	ask, cancel := context.WithTimeout(ctx, 2*time.Second)
	consumer, err := c.stream.CreateConsumer(ask, cfg)
	cancel()
	if err != nil {
		return err
	}
	if c.end != 0 && consumer.CachedInfo().NumPending == 0 {
		return nil
	}
	messages, err := consumer.Messages(jetstream.PullMaxMessagesWithBytesLimit(pullMessages, pullBytes), jetstream.PullHeartbeat(heartbeat))
	if err != nil {
		return err
	}
	defer messages.Stop()
	defer context.AfterFunc(ctx, messages.Stop)()
	for delivered := uint64(1); ; delivered++ {
		var limit []jetstream.NextOpt
		if c.end != 0 { // what was pending may have been deleted since
			limit = append(limit, jetstream.NextMaxWait(answerTimeout))
		}
		msg, err := messages.Next(limit...)
		if err != nil {
			return err
		}
		meta, err := msg.Metadata()
		if err != nil || meta.Sequence.Consumer != delivered {
			return errors.New("a message went missing on the way")
		}
		if c.end != 0 && meta.Sequence.Stream > c.end {
			return nil
		}
		if err := visit(msg, meta); err != nil {
			return stopped{err}
		}
		if c.after = meta.Sequence.Stream; c.end != 0 && meta.NumPending == 0 {
			return nil
		}
	}
}
