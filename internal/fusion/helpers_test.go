package fusion

import (
	"context"
	"encoding/json"
	"log/slog"
	"math"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/beamscout/beamscout/internal/fusion/store"
	"github.com/beamscout/beamscout/internal/view"
	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
	"github.com/beamscout/beamscout/uplink"
)

const testHz = 2.44e9

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func eventually(tb testing.TB, what string, done func() bool) {
	tb.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(25 * time.Millisecond) {
		if time.Now().After(deadline) {
			tb.Fatal("gave up waiting for " + what)
		}
	}
}

// transcript collects text from any goroutine.
type transcript struct {
	mu   sync.Mutex
	text strings.Builder
}

func (t *transcript) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.Write(p)
}

func (t *transcript) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.String()
}

func (t *transcript) await(tb testing.TB, text string) {
	tb.Helper()
	eventually(tb, text, func() bool { return strings.Contains(t.String(), text) })
}

type centre struct {
	dir, url string
	log      *transcript
	view     *view.View
	stop     func()
}

func startCentre(t *testing.T, dir string, cfg Config) *centre {
	t.Helper()
	if cfg.Uplink.URL == "" {
		cfg.Uplink.Listen = "127.0.0.1:0"
	}
	c := &centre{dir: dir, log: new(transcript), view: view.New(view.Options{})}
	ctx, cancel := context.WithCancel(context.Background())
	ready, ended := make(chan struct{}), make(chan error, 1)
	go func() {
		ended <- Run(ctx, cfg, Options{
			StateDir: dir, Solver: solver.Config{Exponent: 2, Window: 8}, View: c.view,
			Log: slog.New(slog.NewTextHandler(c.log, nil)), Ready: func() { close(ready) },
		})
	}()
	select {
	case <-ready:
	case err := <-ended:
		t.Fatal(err)
	}
	c.stop = sync.OnceFunc(func() {
		if cancel(); <-ended != nil || t.Failed() {
			t.Errorf("the centre's log:\n%s", c.log)
		}
	})
	t.Cleanup(c.stop)
	addr, err := store.LoadAddress(dir)
	must(t, err)
	c.url = addr.URL
	return c
}

func (c *centre) mqttPort() string {
	return regexp.MustCompile(`mqtts?://127.0.0.1:(\d+)`).FindStringSubmatch(c.log.String())[1]
}

func (c *centre) dial(t *testing.T, e *uplink.Enrolment, options ...nats.Option) *nats.Conn {
	t.Helper()
	conn, err := uplink.Dial(c.url, e, options...)
	must(t, err)
	t.Cleanup(conn.Close)
	return conn
}

func (c *centre) stored(t *testing.T) (records []store.Record) {
	t.Helper()
	a, err := store.Open(t.Context(), c.dir)
	must(t, err)
	defer a.Close()
	must(t, a.Readings(t.Context(), uplink.DefaultSite, func(r store.Record) error {
		records = append(records, r)
		return nil
	}))
	return records
}

// corners returns three arrays that face the middle of a 100 m square.
func corners(freqsHz ...float64) []uplink.Description {
	var nodes []uplink.Description
	for i, at := range [][3]float64{{0, 0, 45}, {100, 0, 315}, {0, 100, 135}} {
		nodes = append(nodes, uplink.Description{FreqsHz: freqsHz, SlotS: 0.05, Sensor: solver.Sensor{
			Name: string(rune('a' + i)), XM: at[0], YM: at[1], HeadingDeg: at[2], NoiseDB: new(-70.0),
			Array: phasedarray.ULA{Elements: 4, SpacingM: 0.06},
		}})
	}
	return nodes
}

// hear returns the exact reading of a 0 dB emitter. Without a beam it sweeps.
func hear(s solver.Sensor, slot int64, freqHz float64, w phasedarray.Weights, xM, yM float64) rss.Reading {
	if len(w.PhasesDeg) == 0 {
		w = s.Array.Steer(freqHz, float64(slot*3%7)*20-60)
	}
	dx, dy := xM-s.XM, yM-s.YM
	power := 1e-7 + s.Array.Gain(w, freqHz, math.Atan2(dx, dy)*180/math.Pi-s.HeadingDeg)/(dx*dx+dy*dy)
	return rss.Reading{Sensor: s.Name, Slot: slot, FreqHz: freqHz, Samples: 4096, Weights: w, LevelDB: 10 * math.Log10(power), Unit: rss.DBFS}
}

// field is some nodes that hear one emitter at (40, 30).
type field struct {
	nodes   []uplink.Description
	clients []*uplink.Client
	slot    int64
	steered map[float64]int
}

func startField(t *testing.T, nodes []uplink.Description, cfg func(name string) uplink.ClientConfig) *field {
	f := &field{nodes: nodes, steered: map[float64]int{}}
	for _, d := range nodes {
		c, err := uplink.NewClient(cfg(d.Sensor.Name), d)
		must(t, err)
		t.Cleanup(func() { _ = c.Close() })
		f.clients = append(f.clients, c)
	}
	return f
}

func at(url string) func(string) uplink.ClientConfig {
	return func(string) uplink.ClientConfig { return uplink.ClientConfig{URL: url} }
}

// until measures slot after slot until a condition holds.
func (f *field) until(t *testing.T, what string, done func() bool) {
	t.Helper()
	eventually(t, what, func() bool {
		for i, c := range f.clients {
			for _, hz := range f.nodes[i].FreqsHz {
				w, ok := c.NextBeam(hz)
				if ok {
					f.steered[hz]++
				}
				must(t, c.Send(hear(f.nodes[i].Sensor, f.slot, hz, w, 40, 30)))
			}
		}
		f.slot++
		return done()
	})
}

func (f *field) drain(t *testing.T) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	for _, c := range f.clients {
		must(t, c.Drain(ctx))
	}
}

// watchFixes returns a condition: that each frequency has had a right fix since it last held.
func watchFixes(t *testing.T, conn *nats.Conn, freqsHz ...float64) func() bool {
	sub, err := conn.SubscribeSync("beamscout.emitters.>")
	must(t, err)
	found := map[float64]bool{}
	return func() bool {
		for msg, err := sub.NextMsg(0); err == nil; msg, err = sub.NextMsg(0) {
			var f fix
			must(t, json.Unmarshal(msg.Data, &f))
			if len(f.Emitters) == 1 && math.Hypot(f.Emitters[0].XM-40, f.Emitters[0].YM-30) < 2 {
				found[f.FreqHz] = true
			}
		}
		all := len(found) == len(freqsHz)
		if all {
			clear(found)
		}
		return all
	}
}
