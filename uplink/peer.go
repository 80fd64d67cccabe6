package uplink

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/uplink/internal/queue"
)

const maxNeighbours = 64

// PeerConfig holds the settings of a Peer.
type PeerConfig struct {
	// Listen is the host:port where neighbours reach this peer.
	Listen string
	// Neighbours are the only peers that this one hears and, with an
	// enrolment, the only ones that may hear it.
	Neighbours []Neighbour
	Enrolment  *Enrolment
	Log        *slog.Logger
}

// Neighbour is another peer, and the URL of its Listen address.
type Neighbour struct{ Name, URL string }

// Heard is one thing that a neighbour said. One of its pointers is set. A
// neighbour's description comes before the rest, and again when it changes.
type Heard struct {
	From        string
	Description *Description
	Reading     *rss.Reading
	Estimate    *Estimate
	// At is when the reading was measured, or else when the message arrived, on
	// this machine's clock. A reading's own TimeS is not to be trusted.
	At time.Time
}

// Peer is a node's link to its neighbours, in a network without a centre. Each
// peer publishes on a small server of its own and subscribes to those of its
// neighbours, so none is special. Nothing is stored: what a neighbour misses
// would be too old to use. Its methods may be called from any goroutine.
type Peer struct {
	name       string
	run        string
	start      time.Time
	server     *server.Server
	conn       *nats.Conn
	neighbours []*neighbour
	subject    string // of the readings
	stop       context.CancelFunc
	running    sync.WaitGroup

	mu          sync.Mutex
	description []byte
	scratch     []byte
	seq         uint64
}

// NewPeer starts to listen, and to call the neighbours, which need not be up.
func NewPeer(cfg PeerConfig, d Description) (*Peer, error) {
	p := &Peer{name: d.Sensor.Name, run: queue.NewRun(), start: time.Now()}
	var err error
	if p.description, err = Encode(&d); err != nil {
		return nil, err
	}
	if err := cfg.check(p.name); err != nil {
		return nil, err
	}
	cfg.Log = cmp.Or(cfg.Log, slog.New(slog.DiscardHandler))
	if p.server, p.conn, err = servePeer(cfg); err != nil {
		return nil, err
	}
	p.subject = Subject(KindReadings, peerSite, p.name)
	var ctx context.Context
	ctx, p.stop = context.WithCancel(context.Background())
	for _, to := range cfg.Neighbours {
		n := newNeighbour(to, cfg.Log)
		p.neighbours = append(p.neighbours, n)
		p.running.Go(func() { n.listen(ctx, cfg.Enrolment) })
	}
	p.running.Go(func() { every(ctx, 500*time.Millisecond, p.announce) })
	return p, nil
}

func (cfg PeerConfig) check(name string) error {
	if e := cfg.Enrolment; e != nil && e.Name != name {
		return fmt.Errorf("this is node %q, but its enrolment is for %q; use that name, or enrol it again", name, e.Name)
	}
	if len(cfg.Neighbours) > maxNeighbours {
		return fmt.Errorf("a peer may have at most %d neighbours", maxNeighbours)
	}
	seen := map[string]bool{name: true}
	for _, n := range cfg.Neighbours {
		if err := errors.Join(CheckName(n.Name), checkURLs(n.URL, cfg.Enrolment != nil)); err != nil {
			return fmt.Errorf("neighbour %.80q: %w", n.Name, err)
		}
		if seen[n.Name] {
			return fmt.Errorf("neighbour %q is this node, or is listed twice", n.Name)
		}
		seen[n.Name] = true
	}
	return nil
}

// Addr returns the host:port on which the peer listens.
func (p *Peer) Addr() string { return p.server.Addr().String() }

// Send tells the neighbours of a reading, and keeps none of its memory.
func (p *Peer) Send(r rss.Reading) error {
	s := Stamped{Reading: r, UptimeS: uptimeS(p.start)}
	if err := s.check(); err != nil {
		return err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.seq++
	head := Batch{Run: p.run, Seq: p.seq, SentS: s.UptimeS}
	p.scratch = append(s.appendJSON(head.appendHead(append(p.scratch[:0], opening...))), "]}"...)
	return p.conn.Publish(p.subject, p.scratch)
}

// Share tells the neighbours of this peer's newest estimate.
func (p *Peer) Share(e Estimate) error {
	data, err := Encode(&e)
	if err != nil {
		return err
	}
	return p.conn.Publish(Subject(KindEstimate, peerSite, p.name), data)
}

// Describe replaces the node's description, as when it has moved. The name must stay.
func (p *Peer) Describe(d Description) error {
	data, err := encodeOwn(d, p.name)
	if err != nil {
		return err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.description = data
	return p.conn.Publish(Subject(KindDescription, peerSite, p.name), data)
}

// announce repeats the description, for neighbours that have just connected.
func (p *Peer) announce() {
	p.mu.Lock()
	defer p.mu.Unlock()
	_ = p.conn.Publish(Subject(KindDescription, peerSite, p.name), p.description) // the next follows soon
}

// Receive appends to dst what the neighbours have said since the last call,
// without waiting. What took over 2 s to come is left out.
func (p *Peer) Receive(dst []Heard) []Heard {
	for _, n := range p.neighbours {
		dst = n.drain(dst)
	}
	return dst
}

// Status names each neighbour that is not heard.
func (p *Peer) Status() Status {
	var s Status
	for _, n := range p.neighbours {
		bad, heard, why := n.status()
		s.BadMessages += bad
		if heard {
			s.Connected = true
			continue
		}
		cause := fmt.Sprintf("neighbour %s at %s is not heard", n.Name, hosts(n.URL))
		if why != nil {
			cause += " (" + why.Error() + ")"
		}
		s.Problems = append(s.Problems, hal.Problem{
			Code: "neighbour-silent", Cause: cause,
			Cure: "check that it runs under that name, lists this node as a neighbour, and was enrolled by the same centre",
		})
	}
	return s
}

// Close ends the links and stops listening.
func (p *Peer) Close() error {
	p.stop()
	p.running.Wait()
	p.conn.Close()
	p.server.Shutdown()
	p.server.WaitForShutdown()
	return nil
}
