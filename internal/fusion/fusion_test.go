package fusion

import (
	"errors"
	"log/slog"
	"math"
	"net"
	"os/exec"
	"strings"
	"testing"

	"github.com/beamscout/beamscout/internal/config"
	"github.com/beamscout/beamscout/internal/fusion/authority"
	"github.com/beamscout/beamscout/internal/fusion/store"
	"github.com/beamscout/beamscout/internal/geo"
	"github.com/beamscout/beamscout/internal/testenv"
	"github.com/beamscout/beamscout/uplink"
)

func TestACentreStoresTracksAndSteersThroughBadMessages(t *testing.T) {
	t.Parallel()
	c := startCentre(t, t.TempDir(), Config{})
	conn := c.dial(t, nil)
	found := watchFixes(t, conn, testHz)
	f := startField(t, corners(testHz), at(c.url))
	f.until(t, "a fix and beams", func() bool { return f.steered[testHz] > 6 && found() })

	for _, subject := range []string{"readings.default.x", "description.default.x", "health.default.a", "estimate.default.x", "worker.x"} {
		must(t, conn.Publish("beamscout."+subject, []byte(`{"v":2}`)))
	}
	c.log.await(t, "count=5")
	found()
	f.until(t, "another fix", found)
	f.drain(t)
	running := c.stored(t)
	c.stop()
	if stopped := c.stored(t); len(running) != int(3*f.slot) || len(stopped) != len(running) {
		t.Errorf("of %d readings, %d were read while it ran and %d after", 3*f.slot, len(running), len(stopped))
	}
}

func TestNodesWithTheirOwnOriginsShareOneFrame(t *testing.T) {
	t.Parallel()
	c := startCentre(t, t.TempDir(), Config{})
	origin, nodes := geo.Origin{Lat: 48, Lon: 11}, corners(testHz)
	for _, d := range nodes {
		lat, lon := origin.LatLon(d.Sensor.XM, d.Sensor.YM)
		d.Origin, d.Sensor.XM, d.Sensor.YM = &uplink.Origin{Lat: lat, Lon: lon}, 0, 0
		startField(t, []uplink.Description{d}, at(c.url)).until(t, "the node", func() bool { return strings.Contains(c.log.String(), "node="+d.Sensor.Name) })
	}
	c.stop()
	a, err := store.Open(t.Context(), c.dir)
	must(t, err)
	defer a.Close()
	site, err := a.Site("")
	if err != nil || len(site.Sensors) != 3 || *site.Origin != origin {
		t.Fatalf("got %+v, %v", site, err)
	}
	for i, s := range site.Sensors {
		if math.Hypot(s.XM-nodes[i].Sensor.XM, s.YM-nodes[i].Sensor.YM) > 1e-3 {
			t.Errorf("%s is at %g, %g", s.Name, s.XM, s.YM)
		}
	}
}

func TestMosquittoReceivesEmittersAndHealth(t *testing.T) {
	t.Parallel()
	tool := testenv.Tool(t, "mosquitto_sub", "mosquitto-clients")
	for _, secure := range []bool{false, true} {
		var cfg Config
		cfg.MQTT.Listen, cfg.Uplink.TLS = "127.0.0.1:0", secure
		c := startCentre(t, t.TempDir(), cfg)
		args := []string{"-h", "127.0.0.1", "-p", c.mqttPort(), "-v", "-q", "1", "-t", "beamscout/emitters/#", "-t", "beamscout/health/#"}
		link := at(c.url)
		if secure {
			_, file := enrol(t, c.dir, "home", authority.Subscriber)
			if out, err := exec.CommandContext(t.Context(), tool, append(args, "--cafile", file, "-W", "20", "-C", "1")...).Output(); err == nil {
				t.Errorf("without a certificate it got %q", out)
			}
			args = append(args, "--cafile", file, "--cert", file, "--key", file, "-t", "beamscout/readings/#")
			link = enrolledAt(t, c.dir, c.url)
		}
		heard, sub := new(transcript), exec.CommandContext(t.Context(), tool, args...)
		sub.Stdout = heard
		must(t, sub.Start())
		t.Cleanup(func() { _ = sub.Wait() })
		startField(t, corners(testHz), link).until(t, "emitters and health", func() bool {
			text := heard.String()
			return strings.Contains(text, `beamscout/emitters/default/2440000000 {"v":1`) && strings.Contains(text, `"emitters":[{"id":`) &&
				strings.Contains(text, `beamscout/health/default/a {"v":1`)
		})
		if strings.Contains(heard.String(), "beamscout/readings") {
			t.Error("a subscriber heard readings")
		}
	}
}

func TestWhatKeepsACentreFromStartingIsNamed(t *testing.T) {
	t.Parallel()
	c := startCentre(t, t.TempDir(), Config{})
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer taken.Close()
	var cfg Config
	cfg.Uplink.Listen = taken.Addr().String()
	for dir, want := range map[string]string{c.dir: "another fusion is running", t.TempDir(): "--uplink-listen"} {
		if err := Run(t.Context(), cfg, Options{StateDir: dir, Log: slog.New(slog.DiscardHandler)}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestBadSettingsNameTheirLine(t *testing.T) {
	for text, want := range map[string]string{
		"[beams]\npolicy = 'adaptve'":                   `did you mean "adaptive"`,
		"[uplink]\nlisten = '4222'":                     "host:port",
		"[uplink]\nurl = 'nats://a'\nlisten = ':1'":     "not both",
		"[store]\nmax_bytes = 2":                        "2 GB",
		"[store]\nmax_age = 30":                         "30 days",
		"[store]\nreplicas = 3":                         "cluster",
		"[mqtt]\nlisten = ':1'\n[uplink]\nurl = 'host'": "embedded server",
	} {
		var cfg Config
		file, err := config.Parse("f.toml", []byte(text), 1, &cfg)
		if err = errors.Join(err, file.Explain(cfg.Validate())); err == nil || !strings.HasPrefix(err.Error(), "f.toml:2") || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}
