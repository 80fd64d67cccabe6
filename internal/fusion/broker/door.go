package broker

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"net"
	"sync"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/beamscout/beamscout/internal/fusion/authority"
)

// Limits on each enrolled name but a worker's. A node that forwards a backlog
// sends at most 100 messages and 3.3 MB a second.
const (
	maxMessagesPerS = 1000
	maxBytesPerS    = 8 << 20
	maxPerName      = 16 // connections
	maxSubs         = 64 // on each
	banTime         = 10 * time.Second
)

// door lets in the enrolled, and puts out those who are revoked or send too much.
type door struct {
	authority authority.Authority
	own       string // the serial of the centre's own certificate
	log       *logger

	mu     sync.Mutex
	guests map[uint64]*guest // by connection
	banned map[string]time.Time
}

type guest struct {
	grant           authority.Grant
	came            time.Time
	messages, bytes int64
}

func newDoor(a authority.Authority, log *logger) *door {
	return &door{authority: a, log: log, guests: map[uint64]*guest{}, banned: map[string]time.Time{}}
}

// Check is called after any TLS handshake, which has verified the certificate.
func (d *door) Check(c server.ClientAuthentication) bool {
	state := c.GetTLSConnectionState()
	if state == nil {
		from, ok := c.RemoteAddress().(*net.TCPAddr)
		return ok && from.IP.IsLoopback()
	}
	if len(state.VerifiedChains) == 0 {
		return false
	}
	cert := state.VerifiedChains[0][0]
	if authority.Serial(cert) == d.own {
		return true
	}
	grant, err := d.authority.Grant(cert.Subject.CommonName)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		d.log.Warnf("refused %q: %v", cert.Subject.CommonName, err)
		return false
	}
	if grant.Serial != authority.Serial(cert) {
		d.log.Warnf("refused %q: its enrolment was revoked or replaced", cert.Subject.CommonName)
		return false
	}
	d.mu.Lock()
	banned := time.Since(d.banned[grant.Name]) < banTime
	if !banned {
		d.guests[c.GetID()] = &guest{grant: grant, came: time.Now()}
	}
	d.mu.Unlock()
	if !banned {
		c.RegisterUser(&server.User{Username: grant.Name, Permissions: grant.Permissions()})
	}
	return !banned
}

func (d *door) patrol(ctx context.Context, s *server.Server) {
	tick := time.NewTicker(time.Second)
	defer tick.Stop()
	for last := time.Now(); d.own != ""; { // without TLS there are no guests
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
		}
		now := time.Now()
		if list, err := s.Connz(&server.ConnzOptions{Limit: maxConnections}); err == nil {
			for _, id := range d.inspect(list.Conns, now, max(now.Sub(last).Seconds(), 1)) {
				_ = s.DisconnectClientByID(id) // it may have left
			}
		}
		last = now
	}
}

// inspect returns the connections to be closed, given all that were open at a time.
func (d *door) inspect(conns []*server.ConnInfo, now time.Time, elapsedS float64) (out []uint64) {
	type usage struct {
		ids             []uint64
		messages, bytes int64
		subs            uint32
	}
	used, open := map[authority.Grant]usage{}, map[uint64]bool{}
	d.mu.Lock()
	for _, c := range conns {
		if g := d.guests[c.Cid]; g != nil {
			u := used[g.grant]
			used[g.grant] = usage{append(u.ids, c.Cid), u.messages + c.InMsgs - g.messages, u.bytes + c.InBytes - g.bytes, max(u.subs, c.NumSubs)}
			g.messages, g.bytes, open[c.Cid] = c.InMsgs, c.InBytes, true
		}
	}
	maps.DeleteFunc(d.guests, func(id uint64, g *guest) bool { return !open[id] && g.came.Before(now) })
	d.mu.Unlock()
	for grant, u := range used {
		current, err := d.authority.Grant(grant.Name)
		switch {
		case errors.Is(err, fs.ErrNotExist) || err == nil && current != grant:
			d.log.Warnf("disconnected %q: its enrolment was revoked or replaced", grant.Name)
		case grant.Role == authority.Worker:
			continue
		case float64(u.messages) > maxMessagesPerS*elapsedS || float64(u.bytes) > maxBytesPerS*elapsedS || len(u.ids) > maxPerName || u.subs > maxSubs:
			d.log.Warnf("shut out %q for %v: the limits are %d messages and %d MiB a second, %d connections and %d subscriptions",
				grant.Name, banTime, maxMessagesPerS, maxBytesPerS>>20, maxPerName, maxSubs)
			d.mu.Lock()
			d.banned[grant.Name] = now
			d.mu.Unlock()
		default:
			continue
		}
		out = append(out, u.ids...)
	}
	return out
}
