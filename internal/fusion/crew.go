package fusion

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/beamscout/beamscout/uplink"
)

const (
	workerSubject = "beamscout.worker."
	pulseGap      = 500 * time.Millisecond
	// deadAfter is the silence after which a worker's shards go to the others.
	deadAfter  = 2 * time.Second
	maxWorkers = 1000
)

// pulse is what a worker says of itself.
type pulse struct {
	V       int      `json:"v"`
	Sites   []string `json:"sites,omitempty"`
	Leaving bool     `json:"leaving,omitempty"`
}

// crew knows which workers are alive. There is no leader and no lock: while two
// disagree, a channel is tracked twice or not at all, and nothing stored is harmed.
type crew struct {
	conn  *nats.Conn
	name  string
	sites []string

	mu     sync.Mutex
	others map[string]mate
}

type mate struct {
	sites []string
	heard time.Time
}

func newCrew(conn *nats.Conn, sites []string) *crew {
	return &crew{conn: conn, name: rand.Text()[:8], sites: sites, others: map[string]mate{}}
}

func (c *crew) hear(msg *nats.Msg, now time.Time) error {
	name := strings.TrimPrefix(msg.Subject, workerSubject)
	var p pulse
	if json.Unmarshal(msg.Data, &p) != nil || p.V != 1 || uplink.CheckName(name) != nil {
		return errors.New("it is not a worker's pulse of version 1")
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if delete(c.others, name); !p.Leaving && name != c.name && len(c.others) < maxWorkers {
		c.others[name] = mate{sites: p.Sites, heard: now}
	}
	return nil
}

func (c *crew) beat(leaving bool) {
	data, _ := json.Marshal(pulse{V: 1, Sites: c.sites, Leaving: leaving}) // it cannot fail
	_ = c.conn.Publish(workerSubject+c.name, data)                         // a lost one is as a late one
}

// alive returns the sites of each living worker, this one included.
func (c *crew) alive(now time.Time) map[string][]string {
	c.mu.Lock()
	defer c.mu.Unlock()
	maps.DeleteFunc(c.others, func(_ string, m mate) bool { return now.Sub(m.heard) > deadAfter })
	all := map[string][]string{c.name: c.sites}
	for name, m := range c.others {
		all[name] = m.sites
	}
	return all
}

// excuse forgives the others' silence while this worker cannot hear them.
func (c *crew) excuse(now time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for name, m := range c.others {
		c.others[name] = mate{sites: m.sites, heard: now}
	}
}

func (c *crew) alone() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return len(c.others) == 0
}

func sameCrew(a, b map[string][]string) bool { return maps.EqualFunc(a, b, slices.Equal) }
