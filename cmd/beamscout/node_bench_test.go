package main

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/beamscout/beamscout/internal/network"
	"github.com/beamscout/beamscout/internal/score"
	"github.com/beamscout/beamscout/internal/testenv"
)

// BenchmarkNodeDay runs a node with its log and its uplink fifty times faster
// than life. Each of -benchtime 24x is an hour's 72,000 slots.
func BenchmarkNodeDay(b *testing.B) {
	r := newNetRig(b)
	for name, text := range map[string]string{
		"centre.toml": "track.step = '50ms'\nbeams = {policy = 'sweep', ahead = 64}\nstore.max_bytes = '64 MiB'",
		"node.toml":   "scenario = 'quick.toml'\nslot = '1ms'\nprint = 'nothing'\nstate = 'node'",
		"quick.toml":  "samples = 256\nsnr_db = 10\nsensors.count = 1\nemitters = [{count = 3, speed_mps = 1.5}]",
	} {
		r.check(os.WriteFile(r.state(name), []byte(text), 0o600))
	}
	addr := r.addrs(1)[0]
	r.fusion("--config", r.state("centre.toml"), "--uplink-listen", addr)
	node := r.start(process(b, "node", "--config", r.state("node.toml"), "--uplink", "nats://"+addr))
	var hours []float64
	for b.Loop() {
		for newestSlot(r.state("node/readings.jsonl")) < int64(len(hours)+1)*72000 {
			time.Sleep(time.Second)
			node.residentMB() // which fails if the node has died
		}
		hours = append(hours, node.residentMB())
	}
	b.Logf("resident MB, hour by hour: %.1f", hours)
	b.ReportMetric(hours[0], "first-hour-MB")
	b.ReportMetric(hours[len(hours)-1], "last-hour-MB")
	b.ReportMetric(slices.Max(hours), "most-MB")
	b.ReportMetric(r.folderBytes(r.state("node"))/1e6, "state-MB")
}

// newestSlot returns a slot near the end of a log that is being written, or 0.
func newestSlot(path string) (slot int64) {
	f, err := os.Open(path)
	if err != nil {
		return 0
	}
	defer f.Close()
	tail := make([]byte, 1024)
	if info, err := f.Stat(); err == nil {
		_, _ = f.ReadAt(tail, max(info.Size()-1024, 0))
	}
	_, row, _ := strings.Cut(string(tail), `{"slot":`)
	_, _ = fmt.Sscanf(row, "%d", &slot)
	return slot
}

// BenchmarkPartition puts ten enrolled peers, in a ring, into two network
// namespaces. It takes the link between those down and up again, and then kills
// a peer. It reports the worst peer's OSPA in each phase, and needs root.
func BenchmarkPartition(b *testing.B) {
	r, ipTool := newNetRig(b), testenv.Tool(b, "ip", "iproute2")
	if os.Geteuid() != 0 {
		b.Skip("network namespaces need root")
	}
	ip := func(format string, args ...any) {
		if out, err := exec.Command(ipTool, strings.Fields(fmt.Sprintf(format, args...))...).CombinedOutput(); err != nil {
			b.Fatalf("ip %s: %v: %s", format, err, out)
		}
	}
	space := func(side int) string { return fmt.Sprintf("beamscout-%d-%d", os.Getpid(), side) }
	addr := func(peer int) string { return fmt.Sprintf("192.0.2.%d:%d", 1+peer/5, 4300+peer) }
	for side := range 2 {
		ip("netns add %s", space(side))
		b.Cleanup(func() { ip("netns del %s", space(side)) })
	}
	ip("-n %s link add name wire type veth peer name wire netns %s", space(0), space(1))
	for side := range 2 {
		ip("-n %s addr add 192.0.2.%d/24 dev wire", space(side), 1+side)
		ip("-n %s link set lo up", space(side))
		ip("-n %s link set wire up", space(side))
	}
	var peers []netJob
	for i, neighbours := range network.Ring(10, 4) {
		name := fmt.Sprint("n", i)
		r.start(process(b, "enrol", name, "--state", r.state("authority"), "--out", r.state(name+".pem"))).finish()
		cmd := process(b, "node", "--scenario", "walkers", "--enrolment", r.state(name+".pem"), "--peer-listen", addr(i), "--json", "--print", "emitters")
		for _, j := range neighbours {
			cmd.Args = append(cmd.Args, "--neighbour", fmt.Sprintf("n%d=tls://%s", j, addr(j)))
		}
		cmd.Path, cmd.Args = ipTool, append([]string{"ip", "netns", "exec", space(i / 5)}, cmd.Args...)
		peers = append(peers, r.start(cmd))
	}

	world := usualWorld(b, "walkers")
	phase := func(name string, settle time.Duration) {
		time.Sleep(settle)
		from := time.Now()
		time.Sleep(30 * time.Second) // one coming and going of the fourth emitter
		var means []float64
		for _, peer := range peers {
			sum, count := 0.0, 0.0
			for line := range strings.Lines(r.read(peer.out)) {
				if fixes, timeS, ok := parseFixes(line); ok && timeS >= float64(from.UnixMilli())/1e3 {
					sum, count = sum+score.OSPA(world.Truth(timeS), fixes, score.CutoffM), count+1
				}
			}
			means = append(means, sum/count)
		}
		b.Logf("%s: %.2f m", name, means)
		b.ReportMetric(slices.Max(means), name+"-m")
	}
	heardAll := func() bool {
		return !slices.ContainsFunc(peers, func(peer netJob) bool {
			log := r.read(peer.err)
			return strings.Count(log, "code=neighbour-silent") != 2*strings.Count(log, "mended code=neighbour-silent")
		})
	}
	for b.Loop() {
		phase("whole", 10*time.Second)
		ip("-n %s link set wire down", space(0))
		phase("apart", 0)
		if heardAll() {
			b.Fatal("the partition went unnoticed")
		}
		ip("-n %s link set wire up", space(0))
		mended := time.Now()
		r.await("the links to mend", heardAll)
		b.ReportMetric(time.Since(mended).Seconds(), "mend-s")
		phase("mended", 2*time.Second)
		peers[len(peers)-1].kill()
		peers = peers[:len(peers)-1]
		phase("one-dead", 0)
	}
}
