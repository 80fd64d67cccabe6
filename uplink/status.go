package uplink

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/beamscout/beamscout/hal"
)

// dropMemory is how long a dropped reading stays among a node's problems.
const dropMemory = time.Minute

// connect starts the connection, which from then on looks after itself.
func (c *Client) connect() error {
	refused := func(_ *nats.Conn, err error) {
		c.mu.Lock()
		c.refusal = err
		c.mu.Unlock()
		c.nudge()
	}
	down := func(conn *nats.Conn, err error) {
		refused(conn, err)
		c.mu.Lock()
		defer c.mu.Unlock()
		c.abort()
	}
	up := func(conn *nats.Conn) { refused(conn, nil) }
	var err error
	c.conn, err = Dial(c.cfg.URL, c.cfg.Enrolment,
		nats.Name(c.name), nats.CustomInboxPrefix("_INBOX."+c.name), nats.RetryOnFailedConnect(true),
		nats.ConnectHandler(up), nats.ReconnectHandler(up), nats.DisconnectErrHandler(down), nats.ReconnectErrHandler(refused),
		nats.ErrorHandler(func(conn *nats.Conn, _ *nats.Subscription, err error) { refused(conn, err) }))
	if err != nil {
		return err
	}
	sub, err := c.conn.Subscribe(Subject(KindBeams, c.cfg.Site, c.name), func(msg *nats.Msg) {
		if b := (Beams{}); Decode(msg.Data, &b) != nil || !c.hand.add(b) {
			c.bad.Add(1)
		}
	})
	if err == nil {
		err = sub.SetPendingLimits(1024, 4*MaxMessageBytes)
	}
	if err != nil {
		c.conn.Close()
	}
	return err
}

// Status returns the state of the link and of the queue.
func (c *Client) Status() Status {
	q := c.queue.Stats()
	s := Status{Queued: q.Queued, Dropped: q.Dropped, BadMessages: c.bad.Load()}
	c.mu.Lock()
	defer c.mu.Unlock()
	if s.Connected = c.tried && c.link == nil; c.link != nil {
		s.Problems = append(s.Problems, *c.link)
	}
	if q.DiskErr != nil {
		s.Problems = append(s.Problems, hal.Problem{
			Code: "queue-disk", Cause: "the queue cannot be written to disk: " + q.DiskErr.Error(),
			Cure: "free some space or replace the card; until then, readings wait in memory",
		})
	}
	if q.Dropped > c.dropped {
		c.dropped, c.lastDrop = q.Dropped, time.Now()
	}
	if !c.lastDrop.IsZero() && time.Since(c.lastDrop) < dropMemory {
		s.Problems = append(s.Problems, hal.Problem{
			Code: "queue-full", Cause: fmt.Sprintf("the queue or its disk is full or damaged, so the oldest readings were dropped, %d so far", q.Dropped),
			Cure: "restore the link, or give the queue more room",
		})
	}
	return s
}

// setLink notes how the last attempt to store went.
func (c *Client) setLink(err error) {
	c.mu.Lock()
	was, first := c.link, !c.tried
	c.link, c.tried = c.diagnose(err), true
	c.mu.Unlock()
	if err == nil && (was != nil || first) {
		c.cfg.Log.Info("the centre is storing readings", "centre", hosts(c.cfg.URL))
	}
}

func (c *Client) diagnose(err error) *hal.Problem {
	if err == nil {
		return nil
	}
	if errors.Is(err, nats.ErrDisconnected) && c.refusal != nil {
		err = c.refusal
	}
	centre := "the centre at " + hosts(c.cfg.URL)
	enrol := "run `beamscout enrol " + c.name + "` on the centre, and give this node the file"
	text := strings.ToLower(err.Error())
	switch {
	case errors.Is(err, errTwin):
		return &hal.Problem{Code: "uplink-conflict", Cause: centre + " is storing another node's readings under this name",
			Cure: "give each node a name of its own"}
	case errors.Is(err, nats.ErrSecureConnWanted):
		return &hal.Problem{Code: "uplink-refused", Cause: centre + " does not use TLS", Cure: "run this node without its enrolment, or set tls = true on the centre"}
	case c.cfg.Enrolment == nil && strings.Contains(text, "tls"):
		return &hal.Problem{Code: "uplink-refused", Cause: centre + " requires credentials, and this node has none", Cure: enrol}
	case strings.Contains(text, "authorization") || strings.Contains(text, "tls") || strings.Contains(text, "certificate"):
		return &hal.Problem{Code: "uplink-refused", Cause: fmt.Sprintf("%s and this node do not accept each other's credentials (%v)", centre, err),
			Cure: enrol}
	case c.conn != nil && c.conn.IsConnected():
		return &hal.Problem{Code: "uplink-not-storing", Cause: fmt.Sprintf("%s is not storing readings (%v)", centre, err),
			Cure: "check that `beamscout fusion` runs and has disk space; readings wait in the queue"}
	}
	return &hal.Problem{Code: "uplink-down", Cause: centre + " cannot be reached",
		Cure: "check the network and that `beamscout fusion` runs; readings wait in the queue"}
}

var errTwin = errors.New("another node has this name")

// every calls do after each gap, until ctx ends.
func every(ctx context.Context, gap time.Duration, do func()) {
	tick := time.NewTicker(gap)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
			do()
		}
	}
}

func (c *Client) sendHealth() {
	s := c.Status()
	c.mu.Lock()
	h := c.health
	h.Problems, h.Queued, h.Dropped = slices.Concat(h.Problems, s.Problems), s.Queued, s.Dropped
	c.mu.Unlock()
	if data, err := Encode(&h); err == nil {
		_ = c.conn.Publish(Subject(KindHealth, c.cfg.Site, c.name), data) // the next follows in a second
	}
}
