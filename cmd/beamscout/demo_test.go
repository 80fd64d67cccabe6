package main

import (
	"encoding/json"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/beamscout/beamscout/internal/report"
	"github.com/beamscout/beamscout/internal/scenario"
	"github.com/beamscout/beamscout/internal/score"
	"github.com/beamscout/beamscout/solver"
)

// parseFixes returns the emitters on a JSON line, and its time.
func parseFixes(line string) (fixes []solver.Emitter, timeS float64, ok bool) {
	var frame report.Frame
	if err := json.Unmarshal([]byte(line), &frame); err != nil || frame.TimeS == nil {
		return nil, 0, false
	}
	for _, e := range frame.Emitters {
		fixes = append(fixes, solver.Emitter{XM: e.XM, YM: e.YM, PowerDB: e.PowerDB})
	}
	return fixes, *frame.TimeS, true
}

// lastFixes returns the emitters of a successful run's last line.
func lastFixes(t *testing.T, got outcome) (fixes []solver.Emitter, timeS float64) {
	t.Helper()
	if got.status != 0 {
		t.Fatalf("status %d: %s", got.status, got.err)
	}
	out := strings.TrimSpace(got.out)
	fixes, timeS, ok := parseFixes(out[strings.LastIndexByte(out, '\n')+1:])
	if !ok {
		t.Fatalf("the last line is no result: %s", out)
	}
	return fixes, timeS
}

// usualWorld is a scenario as commands draw it by default.
func usualWorld(t testing.TB, name string) *scenario.World {
	t.Helper()
	sc, err := scenario.Load(name)
	if err != nil {
		t.Fatal(err)
	}
	w, err := sc.Draw(sc.Seed)
	if err != nil {
		t.Fatal(err)
	}
	return w
}

func TestDemoEndsWithExactlyThePapersEmitters(t *testing.T) {
	got := beamscout(t, "", "demo", "--scenario", "paper", "--slots", "40", "--json")
	fixes, timeS := lastFixes(t, got)
	truth := usualWorld(t, "paper").Truth(timeS)
	if len(fixes) != 8 || score.OSPA(truth, fixes, score.CutoffM) != 0 || strings.Count(got.out, "\n") != 40 {
		t.Errorf("found %+v, want %+v", fixes, truth)
	}
	if again := beamscout(t, "", "demo", "--scenario", "paper", "--slots", "40", "--json"); again != got {
		t.Error("a second run gave other output")
	}
}

func TestDemoWritesAPictureAndTablesThatLocateReads(t *testing.T) {
	dir := t.TempDir()
	picture := filepath.Join(dir, "new", "maps.png")
	got := beamscout(t, "", "demo", "--slots", "40", "--png", picture, "--tables", dir)
	if got.status != 0 || got.err != "" || !strings.Contains(got.out, "Found 3 of 3, and 0 false") {
		t.Fatalf("got %+v", got)
	}
	f, err := os.Open(picture)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	if size, err := png.DecodeConfig(f); err != nil || size.Width < 3*size.Height/2 {
		t.Errorf("the picture is %+v (%v), want two maps side by side", size, err)
	}
	fixes, timeS := lastFixes(t, beamscout(t, "", "locate", "--json", "--exponent", "2.7", "--area", "0,0,100,100",
		"--sensors", filepath.Join(dir, "sensors.csv"), filepath.Join(dir, "readings.csv")))
	if ospa := score.OSPA(usualWorld(t, "walkers").Truth(timeS), fixes, score.CutoffM); ospa > 1 || math.Abs(timeS-1.95) > 1e-9 {
		t.Errorf("locate on the tables ends %g m off, at %g s", ospa, timeS)
	}
}

func TestDemoRunsPeers(t *testing.T) {
	got := beamscout(t, "", "demo", "--scenario", "paper", "--neighbours", "4", "--peer", "n7", "--slots", "30")
	if got.status != 0 || !strings.Contains(got.out, "Found by peer n7") || strings.Count(got.out, "\nPeer n") != 9 {
		t.Errorf("got %+v", got)
	}
}

func TestDemoRefusesWrongUsage(t *testing.T) {
	for args, want := range map[string]string{
		"--slots 0":                  "at least 1",
		"--policy best":              "best",
		"--neighbours 3":             "even number",
		"--peer n1":                  "--neighbours",
		"--neighbours 2 --peer roof": "n0 to n9",
		"--samples 0":                "samples",
	} {
		if got := beamscout(t, "", append([]string{"demo"}, strings.Fields(args)...)...); got.status != exitUsage || !strings.Contains(got.err, want) {
			t.Errorf("%s gave %+v, want %q", args, got, want)
		}
	}
}
