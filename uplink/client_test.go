package uplink

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

const testHz = 2.44e9

func describe(name string) Description {
	return Description{Sensor: solver.Sensor{Name: name, Array: phasedarray.ULA{Elements: 2, SpacingM: 0.06}}, FreqsHz: []float64{testHz}}
}

func reading(slot int64) rss.Reading {
	return rss.Reading{Slot: slot, FreqHz: testHz, LevelDB: -40, Weights: phasedarray.Weights{PhasesDeg: []float64{0, 90}}}
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func eventually(tb testing.TB, what string, done func() bool) {
	tb.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			tb.Fatal("gave up waiting for " + what)
		}
	}
}

// centre is a bare server with the streams that a node needs.
type centre struct {
	addr   string
	conn   *nats.Conn
	stream jetstream.Stream
}

func startCentre(t *testing.T) centre {
	s, err := server.NewServer(&server.Options{Host: "127.0.0.1", Port: server.RANDOM_PORT, NoSigs: true, JetStream: true, StoreDir: t.TempDir()})
	must(t, err)
	s.Start()
	t.Cleanup(s.Shutdown)
	eventually(t, "the server", func() bool { return s.ReadyForConnections(time.Second) })
	c := centre{addr: s.Addr().String()}
	c.conn, err = Dial(c.addr, nil)
	must(t, err)
	t.Cleanup(c.conn.Close)
	js, err := jetstream.New(c.conn)
	must(t, err)
	_, err = js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "nodes", Subjects: []string{Subject(KindDescription, "*", "*")}})
	must(t, err)
	// The shortest duplicate window, which every outage outlasts.
	c.stream, err = js.CreateStream(t.Context(), jetstream.StreamConfig{
		Name: "readings", Subjects: []string{Subject(KindReadings, "*", "*")}, Duplicates: 100 * time.Millisecond,
	})
	must(t, err)
	_, err = c.conn.Subscribe(Subject(KindMark, "*", "*"), func(ask *nats.Msg) {
		var b Batch
		if last, err := c.stream.GetLastMsgForSubject(context.Background(), Subject(KindReadings, DefaultSite, "n1")); err == nil && Decode(last.Data, &b) == nil {
			data, _ := Encode(&Mark{Stored: last.Sequence, Run: b.Run, Seq: b.Seq})
			_ = ask.Respond(data)
		}
	})
	must(t, err)
	return c
}

func (c centre) slots(t *testing.T) (slots []int64) {
	for seq := uint64(1); ; seq++ {
		msg, err := c.stream.GetMsg(t.Context(), seq)
		if errors.Is(err, jetstream.ErrMsgNotFound) {
			return slots
		}
		must(t, err)
		var b Batch
		must(t, Decode(msg.Data, &b))
		for _, r := range b.Readings {
			slots = append(slots, r.Slot)
		}
	}
}

func (c centre) wantSlots(t *testing.T, count int) {
	t.Helper()
	got := c.slots(t)
	for i, slot := range got {
		if slot != int64(i) {
			t.Fatalf("reading %d has slot %d", i, slot)
		}
	}
	if len(got) != count {
		t.Fatalf("%d readings are stored, want %d", len(got), count)
	}
}

// relay is a link that can lose the server's answers, or be cut.
type relay struct {
	addr  string
	mu    sync.Mutex
	deaf  bool
	conns []net.Conn
}

func startRelay(t *testing.T, to string) *relay {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	r := &relay{addr: l.Addr().String()}
	t.Cleanup(func() { _ = l.Close(); r.cut() })
	pump := func(dst, src net.Conn, answers bool) {
		defer dst.Close()
		for buf := make([]byte, 4096); ; {
			n, err := src.Read(buf)
			if err != nil {
				return
			}
			r.mu.Lock()
			lost := answers && r.deaf
			r.mu.Unlock()
			if !lost {
				_, _ = dst.Write(buf[:n])
			}
		}
	}
	go func() {
		for {
			node, err := l.Accept()
			if err != nil {
				return
			}
			if up, err := net.Dial("tcp", to); err == nil {
				r.mu.Lock()
				r.conns = append(r.conns, node, up)
				r.mu.Unlock()
				go pump(up, node, false)
				go pump(node, up, true)
			}
		}
	}()
	return r
}

func (r *relay) loseAnswers() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.deaf = true
}

func (r *relay) cut() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, c := range r.conns {
		_ = c.Close()
	}
	r.conns, r.deaf = nil, false
}

func newClient(t *testing.T, cfg ClientConfig) *Client {
	c, err := NewClient(cfg, describe("n1"))
	must(t, err)
	return c
}

func send(t *testing.T, c *Client, from, to int64) {
	for slot := from; slot < to; slot++ {
		must(t, c.Send(reading(slot)))
	}
}

func drain(t *testing.T, c *Client) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	must(t, c.Drain(ctx))
}

func TestABatchWhoseAnswerWasLostIsStoredOnce(t *testing.T) {
	t.Parallel()
	for _, restart := range []bool{false, true} {
		centre := startCentre(t)
		link := startRelay(t, centre.addr)
		cfg := ClientConfig{URL: link.addr, StateDir: t.TempDir()}
		c := newClient(t, cfg)
		send(t, c, 0, 10)
		drain(t, c)
		link.loseAnswers()
		send(t, c, 10, 20)
		eventually(t, "a batch stored but not acknowledged", func() bool { return len(centre.slots(t)) > 10 && !c.Status().Connected })
		if restart {
			must(t, c.Close())
		}
		if link.cut(); restart {
			if c = newClient(t, cfg); c.NextSlot() != 20 {
				t.Errorf("the next slot is %d, want 20", c.NextSlot())
			}
		}
		send(t, c, 20, 2000)
		drain(t, c)
		centre.wantSlots(t, 2000)
		must(t, c.Close())
	}
}

func TestALinkCutAtRandomLosesAndRepeatsNothing(t *testing.T) {
	t.Parallel()
	centre := startCentre(t)
	link, rng := startRelay(t, centre.addr), rand.New(rand.NewPCG(1, 2))
	c := newClient(t, ClientConfig{URL: link.addr})
	defer c.Close()
	for round := range int64(6) {
		send(t, c, round*1000, round*1000+1000)
		left := uint64(rng.IntN(900))
		eventually(t, "part of the queue to go", func() bool { return c.Status().Queued <= left })
		link.cut()
	}
	drain(t, c)
	centre.wantSlots(t, 6000)
}

func TestTwoNodesWithOneNameAreTold(t *testing.T) {
	t.Parallel()
	cfg := ClientConfig{URL: startCentre(t).addr}
	one, other := newClient(t, cfg), newClient(t, cfg)
	defer one.Close()
	defer other.Close()
	eventually(t, "the warning", func() bool {
		send(t, one, 0, 1)
		send(t, other, 0, 1)
		return hasProblem(one.Status(), "uplink-conflict") || hasProblem(other.Status(), "uplink-conflict")
	})
}

func hasProblem(s Status, code string) bool {
	return slices.ContainsFunc(s.Problems, func(p hal.Problem) bool { return p.Code == code })
}

// closedPort returns an address on which nothing listens.
func closedPort(tb testing.TB) string {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(tb, err)
	defer l.Close()
	return l.Addr().String()
}

func TestAFullQueueDropsTheOldestAndSaysSo(t *testing.T) {
	t.Parallel()
	cfg := ClientConfig{URL: closedPort(t), StateDir: t.TempDir(), QueueBytes: 64 << 10}
	c := newClient(t, cfg)
	send(t, c, 0, 3000)
	eventually(t, "both problems", func() bool { return hasProblem(c.Status(), "queue-full") && hasProblem(c.Status(), "uplink-down") })
	s := c.Status()
	stopped, cancel := context.WithCancel(t.Context())
	if cancel(); s.Queued+s.Dropped != 3000 || c.Drain(stopped) == nil {
		t.Fatalf("status %+v, or Drain did not wait", s)
	}
	must(t, c.Close())

	centre := startCentre(t)
	cfg.URL = centre.addr
	c = newClient(t, cfg)
	defer c.Close()
	drain(t, c)
	if got := centre.slots(t); len(got) != int(s.Queued) || got[0] != int64(s.Dropped) || got[len(got)-1] != 2999 {
		t.Errorf("got %d readings from slot %d; status was %+v", len(got), got[0], s)
	}
}

func TestBeamsAreUsedInOrderAndBadCommandsAreCounted(t *testing.T) {
	t.Parallel()
	centre := startCentre(t)
	c := newClient(t, ClientConfig{URL: centre.addr})
	defer c.Close()
	eventually(t, "the link", func() bool { return c.Status().Connected })
	for _, command := range []string{
		`{"v":1,"freq_hz":2.44e9,"keep":2,"beams":[{"phases_deg":[0,1]},{"phases_deg":[0,2]},{"phases_deg":[0,3]}]}`,
		`{"v":1,"freq_hz":2.44e9,"keep":2,"beams":[{"phases_deg":[0,1,2]}]}`,
		`{"v":1,"freq_hz":5.8e9,"keep":2,"beams":[{"phases_deg":[0,1]}]}`,
		`nonsense`,
	} {
		must(t, centre.conn.Publish(Subject(KindBeams, DefaultSite, "n1"), []byte(command)))
	}
	eventually(t, "three refusals", func() bool { return c.Status().BadMessages == 3 })
	var got []float64
	for w, ok := c.NextBeam(testHz); ok; w, ok = c.NextBeam(testHz) {
		got = append(got, w.PhasesDeg[1])
	}
	if !slices.Equal(got, []float64{2, 3}) {
		t.Errorf("got beams %v, want the newest two", got)
	}
}

func TestSendAllocatesNothing(t *testing.T) {
	c := newClient(t, ClientConfig{URL: closedPort(t), StateDir: t.TempDir()})
	defer c.Close()
	r := reading(0)
	r.Unit = rss.DBFS
	if n := testing.AllocsPerRun(2000, func() { _ = c.Send(r) }); n != 0 || c.Status().Queued != 2001 {
		t.Errorf("%g allocations a reading; %+v", n, c.Status())
	}
	if r.LevelDB = math.NaN(); c.Send(r) == nil {
		t.Error("a reading with no level and no fault was taken")
	}
	if r.Faults = rss.Gap; c.Send(r) != nil {
		t.Error("a voided reading was refused")
	}
}

func TestOnlyLoopbackNeedsNoEnrolment(t *testing.T) {
	for url, want := range map[string]string{
		"nats://localhost:4222,[::1]:4222,127.0.0.2": "",
		"nats://user:hunter2@192.0.2.1:4222":         "beamscout enrol",
		"nats://127.0.0.1,nats://centre.example":     "beamscout enrol",
		"tls://127.0.0.1:4222":                       "beamscout enrol",
		"http://user:hunter2@127.0.0.1":              "not a URL",
		"":                                           "not a URL",
	} {
		err := checkURLs(url, false)
		if (err == nil) != (want == "") || err != nil && (!strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2")) {
			t.Errorf("%q: got %v, want %q", url, err, want)
		}
	}
	if onlyLoopback("tcp", "192.0.2.1:4222", nil) == nil {
		t.Error("a server named by another could be called in the clear")
	}
}

func BenchmarkSend(b *testing.B) {
	c, err := NewClient(ClientConfig{URL: closedPort(b), StateDir: b.TempDir()}, describe("n1"))
	must(b, err)
	defer c.Close()
	b.ReportAllocs()
	for r := reading(0); b.Loop(); r.Slot++ {
		must(b, c.Send(r))
	}
}
