package uplink

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
)

const (
	// staleAfter is the age past which a neighbour's word would bend the tracks.
	staleAfter = 2 * time.Second
	// inboxSize bounds what one neighbour can make a peer hold and solve with.
	inboxSize = 256
)

// neighbour listens to one other peer.
type neighbour struct {
	Neighbour
	log *slog.Logger

	mu        sync.Mutex
	clock     Clock
	described []byte
	news      *Description // not yet received
	inbox     []Heard
	lag       time.Duration // how long its last reading took to come
	lastHeard time.Time
	lastErr   error
	bad       uint64
}

func newNeighbour(n Neighbour, log *slog.Logger) *neighbour {
	return &neighbour{Neighbour: n, log: log.With("neighbour", n.Name)}
}

// listen keeps a subscription to the neighbour's server until ctx ends. With an
// enrolment, that server must prove the neighbour's name.
func (n *neighbour) listen(ctx context.Context, e *Enrolment) {
	failed := func(_ *nats.Conn, err error) {
		n.mu.Lock()
		defer n.mu.Unlock()
		n.lastErr = err
	}
	options := []nats.Option{
		nats.RetryOnFailedConnect(true), nats.ReconnectErrHandler(failed), nats.PingInterval(2 * time.Second),
		nats.DisconnectErrHandler(func(conn *nats.Conn, err error) {
			if failed(conn, err); ctx.Err() == nil {
				n.log.Warn("lost a neighbour; calling it again")
			}
		}),
	}
	if e != nil {
		secure := e.TLS()
		secure.ServerName = n.Name + nodeDomain
		options = append(options, nats.Secure(secure))
	}
	conn, err := Dial(n.URL, e, options...)
	if err != nil {
		failed(nil, err)
		return
	}
	defer conn.Close()
	sub, err := conn.Subscribe(Subject("*", peerSite, n.Name), func(msg *nats.Msg) { n.hear(Kind(strings.Split(msg.Subject, ".")[1]), msg.Data, time.Now()) })
	if err == nil {
		err = sub.SetPendingLimits(inboxSize, 4*MaxMessageBytes)
	}
	if err != nil {
		failed(nil, err)
	}
	<-ctx.Done()
}

func (n *neighbour) hear(kind Kind, data []byte, now time.Time) {
	n.mu.Lock()
	defer n.mu.Unlock()
	var err error
	switch kind {
	case KindDescription:
		err = n.hearDescription(data)
	case KindReadings:
		err = n.hearReadings(data, now)
	case KindEstimate:
		e := new(Estimate)
		if err = Decode(data, e); err == nil {
			n.keep(Heard{Estimate: e, At: now.Add(-n.lag)}) // it came the same way as the reading before it
		}
	}
	if err == nil {
		n.lastHeard, n.lastErr = now, nil
		return
	}
	if n.bad++; n.bad&(n.bad-1) == 0 { // ever more rarely
		n.log.Warn("dropped a bad message", "count", n.bad, "reason", err)
	}
}

func (n *neighbour) hearDescription(data []byte) error {
	if bytes.Equal(data, n.described) {
		return nil
	}
	d := new(Description)
	if err := Decode(data, d); err != nil {
		return err
	}
	if d.Sensor.Name != n.Name {
		return errors.New("it describes another node")
	}
	n.described, n.news = data, d
	return nil
}

func (n *neighbour) hearReadings(data []byte, now time.Time) error {
	var b Batch
	if err := Decode(data, &b); err != nil {
		return err
	}
	n.clock.Observe(&b, now)
	for i := range b.Readings {
		if at, known := n.clock.When(&b, i, now); known {
			b.Readings[i].Sensor, n.lag = n.Name, now.Sub(at)
			n.keep(Heard{Reading: &b.Readings[i].Reading, At: at})
		}
	}
	return nil
}

func (n *neighbour) keep(h Heard) {
	if n.described == nil || n.lag > staleAfter {
		return
	}
	if len(n.inbox) == inboxSize {
		n.inbox = slices.Delete(n.inbox, 0, 1)
	}
	h.From = n.Name
	n.inbox = append(n.inbox, h)
}

func (n *neighbour) drain(dst []Heard) []Heard {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.news != nil {
		dst, n.news = append(dst, Heard{From: n.Name, Description: n.news, At: n.lastHeard}), nil
	}
	dst = append(dst, n.inbox...)
	n.inbox = slices.Delete(n.inbox, 0, len(n.inbox))
	return dst
}

func (n *neighbour) status() (bad uint64, heard bool, why error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.bad, time.Since(n.lastHeard) < staleAfter, n.lastErr
}
