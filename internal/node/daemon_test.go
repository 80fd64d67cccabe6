package node

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/hal/emulator"
	"github.com/beamscout/beamscout/hal/hackrf"
	"github.com/beamscout/beamscout/internal/gpsd"
	"github.com/beamscout/beamscout/internal/report"
	"github.com/beamscout/beamscout/internal/rig"
	"github.com/beamscout/beamscout/internal/view"
	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/rss"
)

// oneEmitter has a sensor that faces east, and an emitter on a bearing of 53.13°.
const oneEmitter = `
noise_db = -60
[[sensors.at]]
name = "roof"
x_m = 10
y_m = 10
heading_deg = 90
[[emitters]]
x_m = 50
y_m = 40
`

// bench is a daemon, with what it printed and logged.
type bench struct {
	*Daemon
	out, logged bytes.Buffer
}

// folder writes files, given as names and texts in turn.
func folder(t testing.TB, files ...string) string {
	t.Helper()
	dir := t.TempDir()
	for file := range slices.Chunk(files, 2) {
		if err := os.WriteFile(filepath.Join(dir, file[0]), []byte(file[1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func newBench(t testing.TB, config string, files ...string) *bench {
	t.Helper()
	dir := folder(t, append(files, "node.toml", "scenario = 'one.toml'\n"+config, "one.toml", oneEmitter)...)
	cfg, err := LoadConfig(filepath.Join(dir, "node.toml"))
	if err != nil {
		t.Fatal(err)
	}
	solving, _ := cfg.Solver.Config()
	b := &bench{}
	if b.Daemon, err = NewDaemon(cfg, solving, Output{Out: &b.out, JSON: true, Log: slog.New(slog.NewTextHandler(&b.logged, nil))}); err != nil {
		t.Fatal(err)
	}
	return b
}

// begin starts the daemon as Run does, for a test that takes the steps itself.
func (b *bench) begin(t testing.TB) {
	t.Helper()
	b.endless = true
	if err := b.start(t.Context()); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { b.close() })
}

// steps runs some slots, and returns how many gave readings.
func (b *bench) steps(t *testing.T, slots int) (measured int) {
	t.Helper()
	for range slots {
		time.Sleep(b.period)
		ok, err := b.step(t.Context(), time.Now())
		if err != nil {
			t.Fatal(err)
		}
		if ok {
			measured++
		}
	}
	return measured
}

func (b *bench) codes() string {
	var codes []string
	for _, p := range b.problems {
		codes = append(codes, p.Code)
	}
	return strings.Join(codes, " ")
}

func lastLine[T any](t *testing.T, out *bytes.Buffer) (line T) {
	t.Helper()
	lines := strings.Split(strings.TrimSpace(out.String()), "\n")
	if err := json.Unmarshal([]byte(lines[len(lines)-1]), &line); err != nil {
		t.Fatal(err)
	}
	return line
}

func TestAloneItKeepsRealTimeAndGivesBearings(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b, start := newBench(t, ""), time.Now()
		if err := b.Run(t.Context(), 61, nil); err != nil {
			t.Fatal(err)
		}
		if took := time.Since(start); took != 3*time.Second {
			t.Errorf("61 slots began within %v, want 3s", took)
		}
		if sight := lastLine[report.Sight](t, &b.out); len(sight.Bearings) != 1 || math.Abs(sight.Bearings[0].BearingDeg-53.13) > 1 {
			t.Errorf("the last sight is %+v, want one bearing of 53°", sight)
		}
		if b.hardware.board != nil || b.logged.Len() > 0 {
			t.Errorf("the board is still open, or there were warnings: %s", &b.logged)
		}
	})
}

func TestSlotsCountOnAfterARestart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		config := fmt.Sprintf("print = 'readings'\nstate = %q", t.TempDir())
		for _, want := range []int64{4, 9} {
			b := newBench(t, config)
			if err := b.Run(t.Context(), 5, nil); err != nil {
				t.Fatal(err)
			}
			if got := lastLine[struct{ Slot int64 }](t, &b.out).Slot; got != want {
				t.Errorf("the run ended with slot %d, want %d", got, want)
			}
		}
	})
}

func TestFaultsAreNamedOnceAndOutlasted(t *testing.T) {
	for code, fail := range map[string]func(*hardware, bool){
		"slot-deadline": func(h *hardware, on bool) { h.board.Receiver.(*emulator.Receiver).Stall(on) },
		"samples-lost":  func(h *hardware, on bool) { h.board.Receiver.(*emulator.Receiver).Overrun(on) },
		"beam-failed": func(h *hardware, on bool) {
			h.board.Bus.Pin(h.profile.Shifter.Latches[0]).Fail(map[bool]error{true: errors.New("bad file descriptor")}[on])
		},
	} {
		t.Run(code, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				b := newBench(t, "policy = 'sweep'\nprint = 'nothing'")
				b.begin(t)
				b.steps(t, 1)
				fail(b.hardware, true)
				if b.steps(t, 50); b.codes() != code || b.problems[0].Cure == "" || b.health.voided != 50 {
					t.Errorf("%d slots were voided, with the problems %+v", b.health.voided, b.problems)
				}
				fail(b.hardware, false)
				if measured := b.steps(t, 100); measured != 100 || b.codes() != "" {
					t.Errorf("once mended, %d of 100 slots were measured, with the problems %q", measured, b.codes())
				}
				if log := b.logged.String(); strings.Count(log, "WARN") != 1 || strings.Count(log, "mended") != 1 {
					t.Errorf("the log is\n%s", log)
				}
			})
		})
	}
}

func TestEachSilentNeighbourIsAnnounced(t *testing.T) {
	var out strings.Builder
	var h health
	for _, causes := range [][]string{{"n1 is not heard"}, {"n1 is not heard (refused)", "n2 is not heard"}, {"n2 is not heard"}} {
		var problems []hal.Problem
		for _, cause := range causes {
			problems = append(problems, hal.Problem{Code: "neighbour-silent", Cause: cause})
		}
		h.announce(slog.New(slog.NewTextHandler(&out, nil)), problems)
	}
	if log := out.String(); strings.Count(log, "WARN") != 2 || strings.Count(log, "mended") != 1 || !strings.Contains(log, `was="n1`) {
		t.Errorf("the log is\n%s", log)
	}
}

// broken is a receiver that only fails.
type broken struct {
	hal.Receiver
	err error
}

func (b broken) Fence(context.Context) (int64, error) { return 0, b.err }

func TestOnlyAStuckLibraryEndsTheRun(t *testing.T) {
	for cause, fatal := range map[error]bool{hackrf.ErrStuck: true, io.ErrUnexpectedEOF: false} {
		b := newBench(t, "")
		b.begin(t)
		if err := b.hardware.open(t.Context(), time.Now()); err != nil {
			t.Fatal(err)
		}
		b.hardware.board.Receiver = broken{b.hardware.board.Receiver, &hal.Problem{Code: "radio", Err: cause}}
		b.hardware.meter, _ = rig.NewMeter(b.hardware.board, nil)
		if _, err := b.step(t.Context(), time.Now()); (err != nil) != fatal {
			t.Errorf("%v gave %v", cause, err)
		}
	}
}

func TestWarnsOfACalibrationThatNoLongerFits(t *testing.T) {
	b := newBench(t, "board = 'hackrf-omni'\ncalibration = 'cal.toml'", "cal.toml",
		"kind = 'array'\nfull_scale_dbm = -20\n[setup]\nradio = 'emulated'\nfreq_hz = 9e8\ngain_db = 32")
	if err := b.Run(t.Context(), 1, nil); err != nil {
		t.Fatal(err)
	}
	if unit := lastLine[struct{ Unit rss.Unit }](t, &b.out).Unit; unit != rss.DBm || b.codes() != "calibration-frequency" {
		t.Errorf("levels are in %s, with the problems %q", unit, b.codes())
	}
}

func TestWaitsForGPSAndFollowsIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t, "print = 'nothing'\n[place]\ngpsd = 'localhost:2947'\nheading_from = 'compass'\nheading_deg = 90")
		state := gpsd.State{Err: errors.New("connection refused")}
		b.cfg.Place.Gpsd, b.locator.gps = "", func() gpsd.State { return state } // in place of a connection
		b.begin(t)
		if measured := b.steps(t, 3); measured != 0 || b.codes() != "gpsd-unreachable" {
			t.Fatalf("without a place, %d slots were measured, with the problems %q", measured, b.codes())
		}
		state = gpsd.State{Lat: 52, Lon: 1, FixAt: time.Now(), Compass: gpsd.Angle{Deg: 300, At: time.Now()}}
		if measured, s := b.steps(t, 20), b.description(); measured != 20 || b.codes() != "" || s.Origin.Lat != 52 || s.Sensor.HeadingDeg != 30 {
			t.Fatalf("with a fix, %d slots were measured as %+v, with the problems %q", measured, s, b.codes())
		}
		for _, move := range []struct{ lat, wantM float64 }{{52.00001, 0}, {52.001, 111.3}} {
			state.Lat = move.lat
			if b.steps(t, 1); math.Abs(b.node.Sensors()[0].YM-move.wantM) > 0.1 {
				t.Errorf("at %g° the node is %g m north, want %g", move.lat, b.node.Sensors()[0].YM, move.wantM)
			}
		}
		time.Sleep(time.Until(state.FixAt.Add(time.Minute)))
		if b.steps(t, 1); b.codes() != "gps-no-fix" || !strings.Contains(b.problems[0].Cause, "1m0s old") {
			t.Errorf("a minute after the last fix the problems are %+v", b.problems)
		}
	})
}

// stubCentre hands out one beam, while it has one, and counts what it is sent.
type stubCentre struct {
	beam phasedarray.Weights
	sent int
}

func (c *stubCentre) Send(rss.Reading) error { c.sent++; return nil }

func (c *stubCentre) NextBeam(float64) (phasedarray.Weights, bool) {
	return c.beam, c.beam.PhasesDeg != nil
}

func TestTakesTheCentresBeamsAndElseItsOwn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b, centre := newBench(t, "print = 'readings'"), &stubCentre{}
		b.opts.Centre = centre
		b.begin(t)
		told := []float64{0, 90, 0, 0, 180, 0, 0, 270}
		for _, phases := range [][]float64{nil, told, {0, 90}, told, nil} {
			centre.beam.PhasesDeg = phases
			b.steps(t, 1)
			held := lastLine[struct {
				Phases []float64 `json:"phases_deg"`
			}](t, &b.out).Phases
			if len(held) != 8 || slices.Equal(held, told) != (len(phases) == 8) {
				t.Errorf("told %v, the node held %v", phases, held)
			}
		}
		if centre.sent != 5 {
			t.Errorf("the centre got %d readings of 5", centre.sent)
		}
	})
}

func TestASlotAllocatesNothing(t *testing.T) {
	for name, centre := range map[string]Centre{
		"steered": &stubCentre{beam: phasedarray.Weights{PhasesDeg: make([]float64, 8)}},
		"alone":   nil,
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t, fmt.Sprintf("print = 'readings'\nstate = %q", t.TempDir()))
			b.opts.Centre, b.view = centre, view.New(view.Options{})
			b.begin(t)
			b.out.Grow(1 << 20)
			now := time.Now()
			plan := func() {
				for range loneSlots {
					now = now.Add(time.Millisecond) // so that no chores fall due
					if measured, err := b.step(t.Context(), now); !measured || err != nil {
						t.Fatal(measured, err)
					}
				}
			}
			for range 100 {
				plan()
			}
			if allocs := testing.AllocsPerRun(100, plan); allocs > 0 {
				t.Errorf("%g allocations in %d slots", allocs, loneSlots)
			}
		})
	}
}
