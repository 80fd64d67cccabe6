package main

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/beamscout/beamscout/internal/fusion/store"
	"github.com/beamscout/beamscout/internal/testenv"
	"github.com/beamscout/beamscout/uplink"
)

// asServer in the environment makes the test binary a NATS server with that configuration file.
const asServer = "BEAMSCOUT_TEST_AS_NATS_SERVER"

func init() {
	if path := os.Getenv(asServer); path != "" {
		opts, err := server.ProcessConfigFile(path)
		if err != nil {
			panic(err)
		}
		s, err := server.NewServer(opts)
		if err != nil {
			panic(err)
		}
		s.Start()
		select {}
	}
}

// cluster starts three servers, by name, and returns their URLs.
func (r netRig) cluster() (map[string]netJob, string) {
	addrs, servers := r.addrs(6), map[string]netJob{}
	for i := range 3 {
		name := fmt.Sprint("s", i+1)
		conf := fmt.Sprintf("server_name: %s\nlisten: %s\njetstream {store_dir: %q}\ncluster {name: beamscout, listen: %s, routes: [nats://%s]}\n",
			name, addrs[i], r.state(name), addrs[3+i], strings.Join(addrs[3:], ", nats://"))
		r.check(os.WriteFile(r.state(name+".conf"), []byte(conf), 0o600))
		cmd := process(r)
		cmd.Env = append(cmd.Env, asServer+"="+r.state(name+".conf"))
		servers[name] = r.start(cmd)
	}
	return servers, "nats://" + strings.Join(addrs[:3], ",nats://")
}

// killLeader kills the server that leads the stream of readings while three
// nodes run. It returns the longest that any reading then waited to be stored.
func killLeader(r netRig, slots int) (pause time.Duration) {
	servers, urls := r.cluster()
	r.fusion("--uplink", urls)
	nodes := []netJob{r.node(1, slots, urls), r.node(2, slots, urls), r.node(3, slots, urls)}
	conn, err := uplink.Dial(urls, nil)
	r.check(err)
	defer conn.Close()
	js, err := jetstream.New(conn)
	r.check(err)
	r.await("some readings", func() bool { return len(nodes[0].reported()) >= 30 })
	stream, err := js.Stream(r.Context(), "BEAMSCOUT_READINGS")
	r.check(err)
	servers[stream.CachedInfo().Cluster.Leader].kill()
	for _, n := range nodes {
		n.finish()
	}
	if reported, more := r.wantStored(nodes...); reported != 3*slots || more != 0 {
		r.Errorf("%d readings were reported, and %d more are stored", reported, more)
	}

	archive, err := store.Open(r.Context(), r.state("centre"))
	r.check(err)
	defer archive.Close()
	r.check(archive.Readings(r.Context(), uplink.DefaultSite, func(rec store.Record) error {
		pause = max(pause, rec.Stored.Sub(rec.At))
		return nil
	}))
	return pause
}

func TestKillingOneOfThreeServersLosesNothing(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	t.Log("the pause was", killLeader(newNetRig(t), 80))
}

func TestAKilledWorkerIsReplaced(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	r := newNetRig(t)
	url := "nats://" + r.addrs(1)[0]
	r.fusion("--uplink-listen", url, "--site", "elsewhere") // it only stores
	first := r.worker("w1", "--uplink", url, "--policy", "sweep")
	second := r.worker("w2", "--uplink", url, "--policy", "sweep")
	first.awaitLog("workers=3")
	second.awaitLog("workers=3")
	fixes := r.watch(url)
	for k := range 3 {
		r.node(k, 6000, url)
	}
	awaitFix := func(after float64) (timeS float64) {
		r.await("a fix", func() bool {
			for _, f := range fixes() {
				if timeS = *f.TimeS; timeS > after && len(f.Emitters) > 0 {
					return true
				}
			}
			return false
		})
		return timeS
	}
	awaitFix(0)
	if !strings.Contains(r.read(first.err), "msg=tracking") {
		first, second = second, first
	}
	first.kill()
	killedS := float64(time.Now().UnixMicro()) / 1e6
	t.Logf("fixes paused for %.1f s", awaitFix(killedS)-killedS)
	second.awaitLog("frequencies=1 of=1")
}

func BenchmarkClusterPause(b *testing.B) {
	for b.Loop() {
		b.ReportMetric(killLeader(newNetRig(b), 300).Seconds(), "pause-s")
	}
}
