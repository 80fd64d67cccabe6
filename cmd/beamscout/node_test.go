package main

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/beamscout/beamscout/internal/score"
	"github.com/beamscout/beamscout/internal/testenv"
)

func TestNodePrintsAndLogsTheSameReadings(t *testing.T) {
	dir := t.TempDir()
	got := beamscout(t, "", "node", "--board", "emulated", "--name", "n3", "--slots", "16", "--json", "--state", dir)
	logged, _ := os.ReadFile(filepath.Join(dir, "readings.jsonl"))
	if got.status != 0 || got.err != "" || strings.Count(got.out, `"sensor":"n3"`) != 16 || got.out != string(logged) {
		t.Fatalf("got %+v, and the log %s", got, logged)
	}
	if read := beamscout(t, got.out, "bearing", "--json", "--sensors", filepath.Join(dir, "sensors.csv"), "-"); read.status != 0 || read.err != "" {
		t.Errorf("bearing on the log gave %+v", read)
	}
}

func TestNodeTellsSystemdAndStopsOnSIGTERM(t *testing.T) {
	socket := filepath.Join(t.TempDir(), "s")
	systemd, err := net.ListenPacket("unixgram", socket)
	if err != nil {
		t.Fatal(err)
	}
	defer systemd.Close()
	cmd := process(t, "node", "--board", "emulated", "--print", "nothing")
	cmd.Env = append(cmd.Env, "NOTIFY_SOCKET="+socket, "WATCHDOG_USEC=400000")
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	await := func(states ...string) {
		t.Helper()
		for message := make([]byte, 1024); len(states) > 0; {
			_ = systemd.SetReadDeadline(time.Now().Add(time.Minute))
			n, _, err := systemd.ReadFrom(message)
			if err != nil {
				t.Fatalf("no %s: %v", states[0], err)
			}
			if string(message[:n]) == states[0] {
				states = states[1:]
			}
		}
	}
	await("READY=1", "STATUS=measuring", "WATCHDOG=1", "WATCHDOG=1")
	if err := cmd.Process.Signal(syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	await("STOPPING=1")
	if err := cmd.Wait(); err != nil {
		t.Errorf("the node ended with %v", err)
	}
}

func TestNodeRefusesWrongUsage(t *testing.T) {
	for args, want := range map[string]string{
		"":                                "which board",
		"--board emulated --slots 0":      "at least 1",
		"--board emulated --name a.b":     "name",
		"--board emulated --neighbour n1": "a name and a URL",
	} {
		if got := beamscout(t, "", append([]string{"node"}, strings.Fields(args)...)...); got.status != exitUsage || !strings.Contains(got.err, want) {
			t.Errorf("%q gave %+v, want %q", args, got, want)
		}
	}
}

// Three peers stand in a line, so the first never hears the last. They are
// separate processes, which must agree on the scenario and its time.
func TestPeerProcessesFindTheEmitters(t *testing.T) {
	testenv.Slow(t)
	path := filepath.Join(t.TempDir(), "three.toml")
	err := os.WriteFile(path, fmt.Appendf(nil, `
start_unix_s = %d
noise_db = -60
sensors.at = [{x_m = 0, y_m = 50, heading_deg = 90}, {x_m = 50, y_m = 0}, {x_m = 100, y_m = 50, heading_deg = 270}]
emitters = [{x_m = 45, y_m = 65, speed_mps = 0.5}]`, time.Now().Unix()), 0o600)
	if err != nil {
		t.Fatal(err)
	}
	r := newNetRig(t)
	addrs := r.addrs(3)
	var peers []netJob
	for i, neighbours := range [][]int{{1}, {0, 2}, {1}} {
		args := []string{"node", "--scenario", path, "--name", fmt.Sprint("n", i), "--peer-listen", addrs[i], "--json", "--print", "emitters"}
		for _, j := range neighbours {
			args = append(args, "--neighbour", fmt.Sprintf("n%d=nats://%s", j, addrs[j]))
		}
		peers = append(peers, r.start(process(t, args...)))
	}
	world := usualWorld(t, path)
	for _, peer := range peers {
		r.await("a peer to hold the emitter for a second", func() bool {
			held := 0
			for line := range strings.Lines(r.read(peer.out)) {
				fixes, timeS, _ := parseFixes(line)
				if held++; score.OSPA(world.Truth(timeS-world.StartUnixS), fixes, score.CutoffM) > 2 {
					held = 0
				}
			}
			return held >= 20
		})
	}
}
