package uplink

import (
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/beamscout/beamscout/solver"
)

func TestPeersHearOnlyNeighboursAndOutliveThem(t *testing.T) {
	t.Parallel()
	addr := map[string]string{"a": closedPort(t), "b": closedPort(t), "c": closedPort(t)}
	start := func(name string, neighbours ...string) *Peer {
		cfg := PeerConfig{Listen: addr[name]}
		for _, n := range neighbours {
			cfg.Neighbours = append(cfg.Neighbours, Neighbour{n, addr[n]})
		}
		p, err := NewPeer(cfg, describe(name))
		must(t, err)
		return p
	}
	a, b, c := start("a", "b"), start("b", "a", "c"), start("c", "b")
	defer a.Close()
	defer c.Close()
	aHearsB := func(slot int64) {
		described, read, estimated := slot > 1, false, false
		eventually(t, "a to hear b", func() bool {
			for _, p := range []*Peer{b, c} {
				must(t, p.Send(reading(slot)))
				must(t, p.Share(Estimate{FreqHz: testHz, Result: solver.Result{Emitters: []solver.Emitter{{XM: 7}}}}))
			}
			for _, h := range a.Receive(nil) {
				if described = described || h.Description != nil; h.From != "b" || !described || h.At.After(time.Now()) {
					t.Fatalf("a heard %+v", h)
				}
				read = read || h.Reading != nil && h.Reading.Slot == slot && h.Reading.Sensor == "b"
				estimated = estimated || h.Estimate != nil && h.Estimate.Result.Emitters[0].XM == 7
			}
			return read && estimated
		})
	}
	aHearsB(1)
	must(t, b.Close())
	eventually(t, "a to miss b", func() bool { return hasProblem(a.Status(), "neighbour-silent") })
	b = start("b", "a", "c")
	defer b.Close()
	aHearsB(2)

	visitor, err := Dial(b.Addr(), nil)
	must(t, err)
	defer visitor.Close()
	must(t, visitor.PublishMsg(nats.NewMsg(Subject(KindReadings, peerSite, "b"))))
	eventually(t, "a visitor to be refused", func() bool { return visitor.LastError() != nil })
	if !strings.Contains(visitor.LastError().Error(), "Permissions Violation") {
		t.Error(visitor.LastError())
	}
}

func TestANeighboursLateAndBadMessagesAreLeftOut(t *testing.T) {
	n, now := newNeighbour(Neighbour{Name: "roof1"}, slog.New(slog.DiscardHandler)), time.Now()
	n.hear(KindDescription, sample(t, KindDescription), now)
	n.hear(KindReadings, sample(t, KindReadings), now)
	n.hear(KindEstimate, sample(t, KindEstimate), now)
	if got := n.drain(nil); len(got) != 4 {
		t.Fatalf("heard %d things, want 4", len(got))
	}
	n.hear(KindReadings, sample(t, KindReadings), now.Add(time.Minute))
	n.hear(KindEstimate, sample(t, KindEstimate), now.Add(time.Minute))
	n.hear(KindReadings, []byte("{"), now)
	n.hear(KindDescription, []byte(strings.Replace(string(sample(t, KindDescription)), "roof1", "roof2", 1)), now)
	if got := n.drain(nil); len(got) != 0 || n.bad != 2 {
		t.Errorf("heard %+v, with %d bad", got, n.bad)
	}
}

func TestAPeerBeyondLoopbackNeedsAnEnrolment(t *testing.T) {
	if _, err := NewPeer(PeerConfig{Listen: ":0"}, describe("a")); err == nil || !strings.Contains(err.Error(), "beamscout enrol") {
		t.Errorf("got %v", err)
	}
}
