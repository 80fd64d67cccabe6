package fusion

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/beamscout/beamscout/internal/fusion/authority"
	"github.com/beamscout/beamscout/internal/testenv"
	"github.com/beamscout/beamscout/uplink"
)

func freePorts(t *testing.T, n int) (addrs []string) {
	for range n {
		l, err := net.Listen("tcp", "127.0.0.1:0")
		must(t, err)
		defer l.Close()
		addrs = append(addrs, l.Addr().String())
	}
	return addrs
}

// startDocumentedCluster runs three servers from the configuration in docs/network.md.
func startDocumentedCluster(t *testing.T, authorityDir string) (urls string) {
	docs, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "network.md"))
	must(t, err)
	conf := regexp.MustCompile("(?s)```\n(# nats.conf.*?)```").FindSubmatch(docs)
	users, err := os.ReadFile(authority.In(authorityDir).UsersPath())
	must(t, err)
	ports := freePorts(t, 6)
	for i := range 3 {
		name := fmt.Sprint("s", i+1)
		_, file := enrol(t, authorityDir, name, authority.Server, "127.0.0.1")
		dir := filepath.Dir(file)
		text := strings.NewReplacer(
			"server_name: s1", "server_name: "+name, "0.0.0.0:4222", ports[i], "0.0.0.0:6222", ports[3+i],
			"10.0.0.1:6222", ports[3], "10.0.0.2:6222", ports[4], "10.0.0.3:6222", ports[5], "/etc/nats/s1.pem", file, "/var/lib/nats", dir,
		).Replace(string(conf[1]))
		must(t, os.WriteFile(filepath.Join(dir, "nats.conf"), []byte(text), 0o600))
		must(t, os.WriteFile(filepath.Join(dir, "nats-users.conf"), users, 0o600))
		opts, err := server.ProcessConfigFile(filepath.Join(dir, "nats.conf"))
		must(t, err)
		if opts.NoSigs = true; strings.Contains(text, "10.0.0.") || opts.Host != "127.0.0.1" || opts.Cluster.Host != "127.0.0.1" {
			t.Fatal("the example has an address that this test does not move to loopback")
		}
		s, err := server.NewServer(opts)
		must(t, err)
		s.Start()
		t.Cleanup(s.Shutdown)
	}
	return "tls://" + strings.Join(ports[:3], ",tls://")
}

func TestWorkersShareAClusterAndReplaceEachOther(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	dir, freqsHz := t.TempDir(), []float64{2.412e9, 2.437e9}
	var cfg Config
	worker, file := enrol(t, dir, "w", authority.Worker)
	nodes := map[string]*uplink.Enrolment{}
	for _, name := range []string{"a", "b", "c", "revoked"} {
		nodes[name], _ = enrol(t, dir, name, authority.Node)
	}
	must(t, authority.In(dir).Revoke("revoked"))
	cfg.Uplink.URL, cfg.Uplink.Enrolment = startDocumentedCluster(t, dir), file
	first, second := startCentre(t, t.TempDir(), cfg), startCentre(t, t.TempDir(), cfg)
	wantRefused(t, "a revoked node", first.url, nodes["revoked"])
	wantOnlyItself(t, first, nodes["a"])

	found := watchFixes(t, first.dial(t, worker), freqsHz...)
	f := startField(t, corners(freqsHz...), func(name string) uplink.ClientConfig {
		return uplink.ClientConfig{URL: first.url, Enrolment: nodes[name]}
	})
	tracks := func(c *centre, share string) bool {
		lines := regexp.MustCompile(`frequencies=\d of=\d`).FindAllString(c.log.String(), -1)
		return len(lines) > 0 && lines[len(lines)-1] == share
	}
	f.until(t, "one frequency each", func() bool {
		return tracks(first, "frequencies=1 of=2") && tracks(second, "frequencies=1 of=2") && found()
	})
	f.until(t, "one map to show both", func() bool { return len(second.view.Snapshot().Estimates) == 2 })
	first.stop()
	f.until(t, "the other to take over", func() bool { return tracks(second, "frequencies=2 of=2") })
	found()
	clear(f.steered)
	f.until(t, "fixes and beams on both", func() bool { return f.steered[freqsHz[0]] > 12 && f.steered[freqsHz[1]] > 12 && found() })
	f.drain(t)
	if got, want := len(first.stored(t)), int(2+6*f.slot); got != want {
		t.Errorf("%d readings are stored, want %d", got, want)
	}
}
