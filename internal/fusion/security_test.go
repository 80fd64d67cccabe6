package fusion

import (
	"crypto/tls"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/beamscout/beamscout/internal/fusion/authority"
	"github.com/beamscout/beamscout/internal/fusion/store"
	"github.com/beamscout/beamscout/uplink"
)

const oneReading = `{"v":1,"readings":[{"slot":7,"freq_hz":2.44e9,"rss_db":-50}]}`

func enrol(t *testing.T, dir, name string, role authority.Role, hosts ...string) (*uplink.Enrolment, string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), name+".pem")
	must(t, authority.In(dir).Enrol(authority.Request{Name: name, Role: role, Site: uplink.DefaultSite, Hosts: hosts, Replace: true}, path))
	e, err := uplink.LoadEnrolment(path)
	must(t, err)
	return e, path
}

func enrolledAt(t *testing.T, dir, url string) func(string) uplink.ClientConfig {
	return func(name string) uplink.ClientConfig {
		e, _ := enrol(t, dir, name, authority.Node)
		return uplink.ClientConfig{URL: url, Enrolment: e}
	}
}

func startSecure(t *testing.T) *centre {
	var cfg Config
	cfg.Uplink.TLS = true
	return startCentre(t, t.TempDir(), cfg)
}

func wantRefused(t *testing.T, what, url string, e *uplink.Enrolment, options ...nats.Option) {
	t.Helper()
	if conn, err := uplink.Dial(url, e, options...); err == nil {
		conn.Close()
		t.Errorf("%s was let in", what)
	}
}

func TestNoCredentialsAreRefused(t *testing.T) {
	t.Parallel()
	c := startSecure(t)
	own, _ := enrol(t, c.dir, "a", authority.Node)
	foreign, _ := enrol(t, t.TempDir(), "a", authority.Node)
	c.dial(t, own)
	presenting := func(certs []tls.Certificate) nats.Option {
		secure := own.TLS()
		secure.Certificates = certs
		return nats.Secure(secure)
	}
	wantRefused(t, "a client with no certificate", c.url, own, presenting(nil))
	wantRefused(t, "another centre's node", c.url, own, presenting(foreign.TLS().Certificates))
	f := startField(t, corners(testHz)[:1], at(strings.Replace(c.url, "tls:", "nats:", 1)))
	f.until(t, "a node with no enrolment to be told why", func() bool { return hasProblem(f.clients[0].Status().Problems, "uplink-refused") })
	if got := c.stored(t); len(got) != 0 {
		t.Errorf("%d readings were stored", len(got))
	}
}

func TestRevokedAndReplacedCredentialsAreRefused(t *testing.T) {
	t.Parallel()
	c := startSecure(t)
	old, _ := enrol(t, c.dir, "a", authority.Node)
	e, _ := enrol(t, c.dir, "a", authority.Node)
	wantRefused(t, "a replaced enrolment", c.url, old)
	f := startField(t, corners(testHz)[:1], func(string) uplink.ClientConfig { return uplink.ClientConfig{URL: c.url, Enrolment: e} })
	f.until(t, "beams", func() bool { return f.steered[testHz] > 0 })
	must(t, authority.In(c.dir).Revoke("a"))
	wantRefused(t, "a revoked enrolment", c.url, e)
	f.until(t, "the node to be put out", func() bool { return hasProblem(f.clients[0].Status().Problems, "uplink-refused") })
}

// wantOnlyItself checks that node a can store under its own name, and can do nothing else.
func wantOnlyItself(t *testing.T, c *centre, a *uplink.Enrolment) {
	refusals := new(transcript)
	conn := c.dial(t, a, nats.CustomInboxPrefix("_INBOX.a"), nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { fmt.Fprintln(refusals, err) }))
	for _, subject := range []string{
		"beamscout.readings.default.b", "beamscout.description.default.b", "beamscout.health.default.b", "beamscout.readings.other.a",
		"beamscout.beams.default.b", "beamscout.emitters.default.1", "beamscout.worker.x", "beamscout.mark.default.b",
		"$JS.API.STREAM.PURGE.BEAMSCOUT_READINGS", "$JS.API.DIRECT.GET.BEAMSCOUT_READINGS.beamscout.readings.default.a",
	} {
		must(t, conn.Publish(subject, []byte(oneReading)))
		refusals.await(t, fmt.Sprintf("Publish to %q", subject))
	}
	for _, subject := range []string{"beamscout.>", "beamscout.beams.default.b", "_INBOX.>"} {
		_, err := conn.SubscribeSync(subject)
		must(t, err)
		refusals.await(t, fmt.Sprintf("Subscription to %q", subject))
	}
	// Nor can it have the answers to its requests do the work.
	for _, reply := range []string{"beamscout.readings.default.b", "$JS.API.STREAM.DELETE.BEAMSCOUT_READINGS"} {
		must(t, conn.PublishRequest("beamscout.readings.default.a", reply, []byte(oneReading)))
		must(t, conn.PublishRequest("beamscout.mark.default.a", reply, nil))
	}
	refusals.await(t, "STREAM.DELETE")
	_, err := conn.Request("beamscout.readings.default.a", []byte(oneReading), time.Minute)
	must(t, err)
	got := c.stored(t)
	if len(got) != 2 || slices.ContainsFunc(got, func(r store.Record) bool { return r.Sensor != "a" }) {
		t.Errorf("stored %+v", got)
	}
}

func TestAnotherNodesNameIsRefused(t *testing.T) {
	t.Parallel()
	c := startSecure(t)
	a, _ := enrol(t, c.dir, "a", authority.Node)
	wantOnlyItself(t, c, a)
	if _, err := uplink.NewClient(uplink.ClientConfig{URL: c.url, Enrolment: a}, corners(testHz)[1]); err == nil || !strings.Contains(err.Error(), `is for "a"`) {
		t.Errorf("node b with a's file got %v", err)
	}
}

func TestANodeOverTheLimitsIsShutOut(t *testing.T) {
	t.Parallel()
	c := startSecure(t)
	a, _ := enrol(t, c.dir, "a", authority.Node)
	conn := c.dial(t, a, nats.NoReconnect())
	if conn.Publish("beamscout.health.default.a", make([]byte, uplink.MaxMessageBytes+1)) == nil {
		t.Error("an oversized message was taken")
	}
	eventually(t, "the flood to be cut off", func() bool {
		for range 1000 {
			_ = conn.Publish("beamscout.health.default.a", nil)
		}
		return conn.IsClosed()
	})
	c.log.await(t, "shut out")
}

func TestSecretsStayPrivate(t *testing.T) {
	t.Parallel()
	c := startSecure(t)
	e, path := enrol(t, c.dir, "a", authority.Node)
	c.dial(t, e)
	c.stop()
	shown := c.log.String() + fmt.Sprintf("%v %+v %#v", e, e, *e)
	keys := 0
	check := func(path string, entry fs.DirEntry, err error) error {
		must(t, err)
		if data, _ := os.ReadFile(path); strings.Contains(string(data), "PRIVATE KEY") {
			keys++
			lines := strings.Split(string(data), "\n")
			if info, err := entry.Info(); err != nil || info.Mode().Perm() != 0o600 || strings.Contains(shown, lines[len(lines)-4]) || strings.Contains(shown, "PrivateKey") {
				t.Errorf("%s is not private, or was shown", path)
			}
		}
		return nil
	}
	must(t, filepath.WalkDir(c.dir, check))
	must(t, filepath.WalkDir(path, check))
	if keys != 3 {
		t.Errorf("found %d keys, want the authority's, the centre's and the node's", keys)
	}
}

func TestEnrolledPeersHearOnlyTheNeighbourThatTheyNamed(t *testing.T) {
	t.Parallel()
	dir, nodes := t.TempDir(), corners(testHz)
	start := func(i int, listen string, neighbours ...uplink.Neighbour) *uplink.Peer {
		e, _ := enrol(t, dir, nodes[i].Sensor.Name, authority.Node)
		p, err := uplink.NewPeer(uplink.PeerConfig{Listen: listen, Neighbours: neighbours, Enrolment: e}, nodes[i])
		must(t, err)
		t.Cleanup(func() { _ = p.Close() })
		return p
	}
	bAddr := freePorts(t, 1)[0]
	a := start(0, "127.0.0.1:0", uplink.Neighbour{Name: "b", URL: bAddr})
	b := start(1, bAddr, uplink.Neighbour{Name: "a", URL: a.Addr()})
	eventually(t, "a and b to hear each other", func() bool { return a.Status().Connected && b.Status().Connected })
	// c is not among a's neighbours, and takes b for "d".
	c := start(2, "127.0.0.1:0", uplink.Neighbour{Name: "a", URL: a.Addr()}, uplink.Neighbour{Name: "d", URL: bAddr})
	eventually(t, "c to be told both reasons", func() bool {
		text := strings.ToLower(fmt.Sprint(c.Status().Problems))
		return strings.Contains(text, "authorization violation") && strings.Contains(text, "not d.node")
	})
	if heard := c.Receive(nil); len(heard) != 0 {
		t.Errorf("c heard %+v", heard)
	}
}
