package main

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/beamscout/beamscout/internal/report"
	"github.com/beamscout/beamscout/uplink"
)

// netRig runs a centre and its nodes as real processes.
type netRig struct {
	testing.TB
	dir string
}

func newNetRig(tb testing.TB) netRig { return netRig{tb, tb.TempDir()} }

func (r netRig) check(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r netRig) await(what string, done func() bool) {
	r.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.Fatal("gave up waiting for " + what)
		}
	}
}

func (r netRig) addrs(n int) (addrs []string) {
	for range n {
		l, err := net.Listen("tcp", "127.0.0.1:0")
		r.check(err)
		defer l.Close()
		addrs = append(addrs, l.Addr().String())
	}
	return addrs
}

// netJob is a process whose output goes to files.
type netJob struct {
	netRig
	cmd      *exec.Cmd
	out, err string
}

func (r netRig) start(cmd *exec.Cmd) netJob {
	create := func() *os.File {
		f, err := os.CreateTemp(r.dir, "output")
		r.check(err)
		r.Cleanup(func() { _ = f.Close() })
		return f
	}
	out, errOut := create(), create()
	cmd.Stdout, cmd.Stderr = out, errOut
	r.check(cmd.Start())
	j := netJob{r, cmd, out.Name(), errOut.Name()}
	r.Cleanup(func() {
		if j.kill(); r.Failed() {
			r.Logf("%v:\n%s", cmd.Args[1:], r.read(j.err))
		}
	})
	return j
}

func (r netRig) read(path string) string {
	data, err := os.ReadFile(path)
	r.check(err)
	return string(data)
}

// kill is kill -9.
func (j netJob) kill() {
	_ = j.cmd.Process.Kill()
	_ = j.cmd.Wait()
}

func (j netJob) finish() {
	j.Helper()
	defer time.AfterFunc(5*time.Minute, func() { _ = j.cmd.Process.Kill() }).Stop()
	j.check(j.cmd.Wait())
}

func (j netJob) awaitLog(text string) {
	j.Helper()
	j.await(text, func() bool { return strings.Contains(j.read(j.err), text) })
}

func (r netRig) state(name string) string { return filepath.Join(r.dir, name) }

func (r netRig) fusion(args ...string) netJob { return r.worker("centre", args...) }

func (r netRig) worker(name string, args ...string) netJob {
	j := r.start(process(r, append([]string{"fusion", "--state", r.state(name), "--listen", "127.0.0.1:0"}, args...)...))
	j.awaitLog("storing readings")
	return j
}

func (r netRig) node(k, slots int, url string) netJob {
	name := fmt.Sprint("n", k)
	return r.start(process(r, "node", "--board", "emulated", "--scenario", "walkers", "--name", name,
		"--state", r.state(name), "--slots", fmt.Sprint(slots), "--json", "--uplink", url))
}

// readingKey is what tells one reading from another, in a node's output and in an export.
type readingKey struct {
	Sensor string  `json:"sensor"`
	Slot   int64   `json:"slot"`
	TimeS  float64 `json:"time"`
}

// reported returns the readings that a node has printed.
func (j netJob) reported() (keys []readingKey) {
	for line := range strings.Lines(j.read(j.out)) {
		if strings.HasSuffix(line, "\n") {
			var key readingKey
			j.check(json.Unmarshal([]byte(line), &key))
			keys = append(keys, key)
		}
	}
	return keys
}

func (r netRig) export(args ...string) string {
	r.Helper()
	j := r.start(process(r, append([]string{"export", "--state", r.state("centre")}, args...)...))
	j.finish()
	return r.read(j.out)
}

// exported returns the stored readings, and fails if a node's slot is there twice.
func (r netRig) exported(args ...string) map[readingKey]bool {
	r.Helper()
	rows, err := csv.NewReader(strings.NewReader(r.export(args...))).ReadAll()
	if r.check(err); strings.Join(rows[0][:3], ",") != "slot,time,sensor" {
		r.Fatalf("the header is %q", rows[0])
	}
	stored, slots := map[readingKey]bool{}, map[readingKey]bool{}
	for _, row := range rows[1:] {
		key := readingKey{Sensor: row[2]}
		_, err := fmt.Sscan(row[0]+" "+row[1], &key.Slot, &key.TimeS)
		r.check(err)
		slot := readingKey{Sensor: key.Sensor, Slot: key.Slot}
		if slots[slot] {
			r.Fatalf("%+v is stored twice", slot)
		}
		stored[key], slots[slot] = true, true
	}
	return stored
}

// wantStored checks that all that the nodes reported is stored once, and returns how much that is, and how much more is stored.
func (r netRig) wantStored(nodes ...netJob) (reported, more int) {
	r.Helper()
	stored := r.exported()
	for _, n := range nodes {
		for _, key := range n.reported() {
			if reported++; !stored[key] {
				r.Fatalf("%+v was reported but is not stored", key)
			}
		}
	}
	return reported, len(stored) - reported
}

type centreFix struct {
	report.Frame
	DelayS float64 `json:"delay_s"`
}

// watch returns a function that takes the fixes published since it was last called.
func (r netRig) watch(url string) func() []centreFix {
	conn, err := uplink.Dial(url, nil)
	r.check(err)
	r.Cleanup(conn.Close)
	sub, err := conn.SubscribeSync("beamscout.emitters.>")
	r.check(err)
	return func() (fixes []centreFix) {
		for msg, err := sub.NextMsg(0); err == nil; msg, err = sub.NextMsg(0) {
			var f centreFix
			r.check(json.Unmarshal(msg.Data, &f))
			fixes = append(fixes, f)
		}
		return fixes
	}
}
