package store

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"github.com/beamscout/beamscout/uplink"
)

// ServeMarks tells each node that asks which of its batches was stored last, until ctx ends.
//
// Nodes may not read the stream themselves: a server sends its answer to any
// subject that the asker names, so a node could have its own words published
// under another's name.
func (s *Store) ServeMarks(ctx context.Context) error {
	var asking errgroup.Group
	asking.SetLimit(32)
	_, err := s.js.Conn().QueueSubscribe(uplink.Subject(uplink.KindMark, "*", "*"), "workers", func(msg *nats.Msg) {
		site, node, err := Sender(msg.Subject)
		if err == nil && strings.HasPrefix(msg.Reply, "_INBOX."+node+".") {
			asking.Go(func() error { return s.answer(ctx, msg, site, node) }) // unanswered, the node asks again
		}
	})
	if err != nil {
		return fmt.Errorf("listen for nodes: %w", err)
	}
	return nil
}

func (s *Store) answer(ctx context.Context, ask *nats.Msg, site, node string) error {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	var mark uplink.Mark
	switch last, err := s.readings.GetLastMsgForSubject(ctx, uplink.Subject(uplink.KindReadings, site, node)); {
	case err == nil:
		var b uplink.Batch
		_ = uplink.Decode(last.Data, &b) // a bad one marks no reading as stored
		mark = uplink.Mark{Stored: last.Sequence, Run: b.Run, Seq: b.Seq}
	case !errors.Is(err, jetstream.ErrMsgNotFound):
		return err
	}
	data, err := uplink.Encode(&mark)
	if err != nil {
		return err
	}
	return ask.Respond(data)
}
