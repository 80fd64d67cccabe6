package store

import (
	"context"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/beamscout/beamscout/uplink"
)

// Arrival is one message from the stream of readings.
type Arrival struct {
	Node  string
	Batch uplink.Batch
	// At is when it arrived.
	At time.Time
	// History marks one that was stored before the reader began.
	History bool
	// Err is why the message is bad. Then only Node may be set.
	Err error
}

func decodeArrival(msg jetstream.Msg, at time.Time) Arrival {
	a := Arrival{At: at}
	if _, a.Node, a.Err = Sender(msg.Subject()); a.Err == nil {
		a.Err = uplink.Decode(msg.Data(), &a.Batch)
	}
	for i := range a.Batch.Readings {
		a.Batch.Readings[i].Sensor = a.Node
	}
	return a
}

// FollowReadings visits a site's readings from some time back, until ctx ends.
// Arrivals are dated on this process's monotonic clock, so the servers' clocks
// may differ from it, and any of them may be set meanwhile.
func (s *Store) FollowReadings(ctx context.Context, site string, back time.Duration, visit func(Arrival)) {
	info, err := s.info(ctx)
	for ; err != nil; info, err = s.info(ctx) {
		select {
		case <-ctx.Done():
			return
		case <-time.After(retryGap):
		}
	}
	began := time.Now()
	from := cursor{stream: s.readings, filter: uplink.Subject(uplink.KindReadings, site, "*"), since: new(info.TimeStamp.Add(-back))}
	if info.State.LastTime.After(info.TimeStamp.Add(back)) {
		from.after = info.State.LastSeq // the server's clock was set back, so its times say nothing
	}
	_ = follow(ctx, from, func(msg jetstream.Msg, meta *jetstream.MsgMetadata) error { // it ends only with ctx
		at, history := time.Now(), meta.Sequence.Stream <= info.State.LastSeq
		if history {
			at = began.Add(min(meta.Timestamp.Sub(info.TimeStamp), 0))
		}
		a := decodeArrival(msg, at)
		a.History = history
		visit(a)
		return nil
	})
}
