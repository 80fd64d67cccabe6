package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/beamscout/beamscout/internal/testenv"
)

func TestAKilledCentreStoresEachReadingOnce(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	r := newNetRig(t)
	addr := r.addrs(1)[0]
	centre := r.fusion("--uplink-listen", addr)
	nodes := []netJob{r.node(1, 200, "nats://"+addr), r.node(2, 200, "nats://"+addr), r.node(3, 200, "nats://"+addr)}
	r.await("some readings", func() bool { return len(nodes[0].reported()) >= 40 })
	centre.kill()
	time.Sleep(3 * time.Second) // the outage
	centre = r.fusion("--uplink-listen", addr)
	for _, n := range nodes {
		n.finish()
	}
	if reported, more := r.wantStored(nodes...); reported != 600 || more != 0 {
		t.Errorf("%d readings were reported, and %d more are stored", reported, more)
	}

	running := r.export()
	if centre.kill(); r.export() != running {
		t.Error("the export differs once the centre is gone")
	}
	sensors := r.state("sensors.csv")
	r.check(os.WriteFile(sensors, []byte(r.export("--sensors")), 0o600))
	for _, log := range []string{running, r.export("--align", "50ms")} {
		if got := beamscout(t, log, "locate", "--sensors", sensors, "--json", "-"); got.status != 0 || !strings.Contains(got.out, `"x_m"`) {
			t.Errorf("locate ended with %d: %s", got.status, got.err)
		}
	}
}

func TestAKilledNodeLosesNothingThatItReported(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	r := newNetRig(t)
	addr := r.addrs(1)[0]
	centre := r.fusion("--uplink-listen", addr, "--policy", "sweep")
	first := r.node(1, 200, "nats://"+addr)
	r.await("some readings", func() bool { return len(first.reported()) >= 20 })
	first.kill()

	// The second run is killed with readings in its queue, the last of them torn.
	centre.kill()
	second := r.node(1, 200, "nats://"+addr)
	r.await("some readings", func() bool { return len(second.reported()) >= 20 })
	second.kill()
	segments, err := filepath.Glob(filepath.Join(r.state("n1"), "queue", "*.queue"))
	r.check(err)
	last := segments[len(segments)-1]
	whole := r.read(last)
	r.check(os.WriteFile(last, []byte(whole+whole[:70]), 0o600))

	third := r.node(1, 20, "nats://"+addr)
	r.await("the third run to wait for its queue", func() bool { return len(third.reported()) == 20 })
	r.fusion("--uplink-listen", addr)
	third.finish()
	// Each kill may fall between a reading's writing and its report.
	if reported, more := r.wantStored(first, second, third); reported < 60 || more > 2 {
		t.Errorf("%d readings were reported, and %d more are stored", reported, more)
	}
}

func TestEnrolAndRevoke(t *testing.T) {
	r := newNetRig(t)
	file := r.state("roof1.pem")
	for _, c := range []struct {
		args   string
		status int
		want   string
	}{
		{"revoke roof1", exitFailed, "nothing is enrolled"},
		{"enrol roof1 --url tls://192.0.2.1:4222 --site north --out " + file, 0, "keep it private"},
		{"enrol ROOF1 --out " + file + "2", exitFailed, "already enrolled"},
		{"enrol roof2 --out " + file, exitFailed, "exists"},
		{"enrol ../roof", exitUsage, "letters"},
		{"enrol roof2 --url 192.0.2.1", exitUsage, "tls://"},
		{"enrol s1 --role server", exitUsage, "--host"},
		{"enrol", exitUsage, "give a name"},
		{"enrol --list", 0, "roof1  node  north"},
		{"revoke rof1", exitFailed, `did you mean "roof1"`},
		{"revoke roof1", 0, "Revoked"},
		{"revoke roof1", exitFailed, "nothing is enrolled"},
		{"export", exitFailed, "not the state folder"},
		{"fusion --uplink nats://127.0.0.1:1 --uplink-listen 127.0.0.1:0", exitUsage, "together"},
		{"fusion --policy swep", exitUsage, `did you mean "sweep"`},
	} {
		got := beamscout(t, "", append(strings.Fields(c.args), "--state", r.state("centre"))...)
		if text := got.out + got.err; got.status != c.status || !strings.Contains(text, c.want) || strings.Contains(text, "PRIVATE KEY") {
			t.Errorf("%s: got %+v, want %q", c.args, got, c.want)
		}
	}
}

func TestTheDocumentedCentreConfigurationLoads(t *testing.T) {
	r := newNetRig(t)
	_, text, _ := strings.Cut(r.read(filepath.Join(testenv.Root(t), "docs", "network.md")), "```toml\n# fusion.toml")
	text, _, _ = strings.Cut(text, "```")
	cmd := fusionCmd{Config: r.state("fusion.toml"), Policy: "sweep"}
	r.check(os.WriteFile(cmd.Config, []byte("#"+text), 0o600))
	f, err := cmd.settings()
	if err != nil || f.Beams.Policy != "sweep" || f.Beams.Ahead != 3 || f.Origin == nil || f.Solver.Area == nil || f.Web.Listen == "" {
		t.Errorf("got %+v, %v", f, err)
	}
}
