package uplink

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/uplink/internal/queue"
)

// ClientConfig holds the settings of a Client. Only URL is required.
type ClientConfig struct {
	// URL is the centre's, or several split by commas. If empty it is the enrolment's.
	URL string
	// Site groups the nodes that hear the same emitters. If empty it is the
	// enrolment's, or DefaultSite.
	Site      string
	Enrolment *Enrolment
	// StateDir holds the queue, in its folder "queue". If empty, the queue is
	// in memory, is at most 8 MiB, and ends with the process.
	StateDir string
	// QueueBytes bounds the queue. 0 means 256 MiB.
	QueueBytes int64
	// SyncEvery is the time between syncs of the queue, and so the most that a
	// power cut can cost. 0 means 5 s.
	SyncEvery time.Duration
	// Log may be nil. Problems are not logged, but listed by Status.
	Log *slog.Logger
}

// Status is how a Client or a Peer is doing.
type Status struct {
	// Connected says that the centre is taking readings, or that some neighbour is heard.
	Connected bool
	// Queued and Dropped count the readings that wait, and those given up.
	Queued, Dropped uint64
	// BadMessages counts the messages that arrived and were refused.
	BadMessages uint64
	Problems    []hal.Problem
}

// Client is a node's link to a centre. It never makes the node wait for the
// network. Its methods may be called from any goroutine.
type Client struct {
	cfg      ClientConfig
	name     string
	start    time.Time
	queue    *queue.Queue
	conn     *nats.Conn
	nextSlot int64
	hand     hand
	bad      atomic.Uint64
	wake     chan struct{}
	stop     context.CancelFunc
	running  sync.WaitGroup

	mu          sync.Mutex
	record      []byte // scratch for Send
	description []byte
	health      Health
	link        *hal.Problem       // why readings are not being stored; nil when they are
	tried       bool               // to store anything yet
	refusal     error              // why the last connection failed
	abort       context.CancelFunc // of the request in flight
	idle        chan struct{}
	dropped     uint64 // as last seen
	lastDrop    time.Time
}

// NewClient opens the queue and starts to forward it. The centre need not be up.
func NewClient(cfg ClientConfig, d Description) (*Client, error) {
	c := &Client{name: d.Sensor.Name, start: time.Now(), wake: make(chan struct{}, 1), idle: make(chan struct{}), abort: func() {}}
	if err := c.Describe(d); err != nil {
		return nil, err
	}
	var err error
	if c.cfg, err = cfg.complete(c.name); err != nil {
		return nil, err
	}
	dir := ""
	if cfg.StateDir != "" {
		dir = filepath.Join(cfg.StateDir, "queue")
	}
	if c.queue, err = queue.Open(dir, c.cfg.QueueBytes); err != nil {
		return nil, err
	}
	if last := (readingJSON{}); json.Unmarshal(c.queue.Last(), &last) == nil {
		c.nextSlot = last.Slot + 1
	}
	if err := c.connect(); err != nil {
		_ = c.queue.Close() // nothing was written
		return nil, err
	}
	var ctx context.Context
	ctx, c.stop = context.WithCancel(context.Background())
	c.running.Go(func() { c.forward(ctx) })
	c.running.Go(func() { every(ctx, c.cfg.SyncEvery, c.queue.Sync) })
	c.running.Go(func() { every(ctx, time.Second, c.sendHealth) })
	return c, nil
}

func (cfg ClientConfig) complete(name string) (ClientConfig, error) {
	if e := cfg.Enrolment; e != nil {
		cfg.URL, cfg.Site = cmp.Or(cfg.URL, e.URL), cmp.Or(cfg.Site, e.Site)
		if e.Name != name || cfg.Site != e.Site {
			return cfg, fmt.Errorf("this is node %q of site %q, but its enrolment is for %q of site %q; use those, or enrol it again", name, cfg.Site, e.Name, e.Site)
		}
	}
	cfg.Site = cmp.Or(cfg.Site, DefaultSite)
	cfg.QueueBytes, cfg.SyncEvery = cmp.Or(cfg.QueueBytes, 256<<20), cmp.Or(cfg.SyncEvery, 5*time.Second)
	cfg.Log = cmp.Or(cfg.Log, slog.New(slog.DiscardHandler))
	if cfg.SyncEvery < 0 {
		return cfg, fmt.Errorf("the time between syncs, %v, must be above 0", cfg.SyncEvery)
	}
	if err := checkURLs(cfg.URL, cfg.Enrolment != nil); err != nil {
		return cfg, err
	}
	return cfg, CheckName(cfg.Site)
}

// NextSlot returns the slot after the last one of earlier runs with this state
// folder, or 0. A node that counts on from it never repeats a slot.
func (c *Client) NextSlot() int64 { return c.nextSlot }

// Send writes a reading to the queue, where it outlives the process, and keeps
// none of its memory. It fails only if the reading is malformed.
func (c *Client) Send(r rss.Reading) error {
	s := Stamped{Reading: r, UptimeS: uptimeS(c.start)}
	if err := s.check(); err != nil {
		return err
	}
	c.mu.Lock()
	c.record = s.appendJSON(c.record[:0])
	c.queue.Append(c.record)
	c.mu.Unlock()
	c.nudge()
	return nil
}

// Describe replaces the node's description, as when it has moved. The name must stay.
func (c *Client) Describe(d Description) error {
	data, err := encodeOwn(d, c.name)
	if err != nil {
		return err
	}
	c.hand.suit(d.Sensor.Array.Elements, d.FreqsHz)
	c.mu.Lock()
	c.description = data
	c.mu.Unlock()
	c.nudge()
	return nil
}

func encodeOwn(d Description, name string) ([]byte, error) {
	if d.Sensor.Name != name {
		return nil, fmt.Errorf("node %q cannot describe %q", name, d.Sensor.Name)
	}
	return Encode(&d)
}

// Report sets the health that is sent each second, together with the client's
// own counts and problems.
func (c *Client) Report(h Health) {
	c.mu.Lock()
	defer c.mu.Unlock()
	h.Problems = append(c.health.Problems[:0], h.Problems...)
	c.health = h
}

// NextBeam takes the centre's next beam for a frequency. When there is none,
// the node should choose its own.
func (c *Client) NextBeam(freqHz float64) (phasedarray.Weights, bool) { return c.hand.take(freqHz) }

// Drain waits until the centre has stored every reading sent so far.
func (c *Client) Drain(ctx context.Context) error {
	for {
		c.mu.Lock()
		idle := c.idle
		c.mu.Unlock()
		queued := c.queue.Stats().Queued
		if queued == 0 {
			return nil
		}
		select {
		case <-idle:
		case <-ctx.Done():
			return fmt.Errorf("%d readings are not yet delivered: %w", queued, context.Cause(ctx))
		}
	}
}

// Close syncs the queue and ends the link. What is undelivered waits for the next run.
func (c *Client) Close() error {
	c.stop()
	c.running.Wait()
	c.conn.Close()
	if dropped := c.queue.Stats().Dropped; dropped > 0 {
		c.cfg.Log.Warn("the queue dropped its oldest readings during this run", "count", dropped)
	}
	return c.queue.Close()
}

func (c *Client) nudge() {
	select {
	case c.wake <- struct{}{}:
	default:
	}
}
