package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/beamscout/beamscout/internal/report"
	"github.com/beamscout/beamscout/internal/table"
	"github.com/beamscout/beamscout/internal/testenv"
)

func examplePath(t *testing.T, name string) string {
	t.Helper()
	return filepath.Join(testenv.Root(t), "examples", name)
}

func resultLines[T any](t *testing.T, got outcome) []T {
	t.Helper()
	if got.status != 0 {
		t.Fatalf("status %d: %s", got.status, got.err)
	}
	var results []T
	for line := range strings.Lines(got.out) {
		var result T
		if err := json.Unmarshal([]byte(line), &result); err != nil {
			t.Fatalf("%q: %v", line, err)
		}
		results = append(results, result)
	}
	return results
}

func TestLocateFindsTheExamplesTruth(t *testing.T) {
	frames := resultLines[report.Frame](t, beamscout(t, "", "locate", "--json", "--sensors", examplePath(t, "sensors.csv"), examplePath(t, "readings.csv")))
	truth, err := table.ReadTruth(examplePath(t, "truth.csv"), table.Options{})
	if err != nil || len(frames) != 3 {
		t.Fatalf("%d results, %v", len(frames), err)
	}
	for _, f := range frames {
		want := slices.DeleteFunc(slices.Clone(truth), func(row table.Truth) bool { return row.Case != *f.Case })
		if f.Emitters == nil || len(f.Emitters) != len(want) {
			t.Errorf("case %s: got %+v, want %+v", *f.Case, f.Emitters, want)
		}
		for _, row := range want {
			if !slices.ContainsFunc(f.Emitters, func(e report.Emitter) bool { return math.Hypot(e.XM-row.XM, e.YM-row.YM) < 1 }) {
				t.Errorf("case %s: no fix near %g, %g in %+v", row.Case, row.XM, row.YM, f.Emitters)
			}
		}
	}
}

func TestBearingPointsAtTheExamplesEmitter(t *testing.T) {
	got := beamscout(t, exampleTable(t, "readings.csv"), "bearing", "--json", "--sensors", examplePath(t, "sensors.csv"), "-")
	sights := resultLines[report.Sight](t, got)
	if len(sights) != 15 || *sights[0].Case != "1" || sights[0].Sensor != "gate" || len(sights[0].Bearings) != 1 {
		t.Fatalf("got %s", got.out)
	}
	want := math.Atan2(25, 35) * 180 / math.Pi
	if b := sights[0].Bearings[0]; math.Abs(b.BearingDeg-want) > 1 || math.Abs(*b.MirrorDeg-(270-want)) > 1 {
		t.Errorf("got %+v, want %.1f", b, want)
	}
	if last := sights[14]; last.Bearings == nil || len(last.Bearings) > 0 || last.Reason == "" {
		t.Errorf("noise alone gave %+v", last)
	}
}

func TestEachFrequencyIsSolvedByItself(t *testing.T) {
	// The example's cases 1 and 2, heard at once on two frequencies.
	log := rewriting(`(?m)^2,(\w+),2440000000`, "1,$1,2441000000")(exampleTable(t, "readings.csv"))
	frame := resultLines[report.Frame](t, locateTables(t, tablePair{exampleTable(t, "sensors.csv"), log}))[0]
	ids, freqs := map[int]bool{}, map[float64]int{}
	for _, e := range frame.Emitters {
		ids[e.ID] = true
		freqs[e.FreqHz]++
	}
	if len(ids) != 3 || freqs[2.44e9] != 1 || freqs[2.441e9] != 2 {
		t.Errorf("got %+v", frame)
	}
}

func TestASlotLongerThanTheWindowGetsAWarning(t *testing.T) {
	log := replacing("case", "slot")(exampleTable(t, "readings.csv"))
	if got := locateTables(t, tablePair{exampleTable(t, "sensors.csv"), log}, "--window", "10"); got.status != 0 || strings.Count(got.err, "raise --window") != 1 {
		t.Errorf("got %+v", got)
	}
}

func TestLocateAnswersWhileStandardInputIsOpen(t *testing.T) {
	clean, sensors := cleanTables(t), filepath.Join(t.TempDir(), "s.csv")
	if err := os.WriteFile(sensors, []byte(clean.sensors), 0o600); err != nil {
		t.Fatal(err)
	}
	cmd := process(t, "locate", "--json", "--sensors", sensors, "-")
	in, errIn := cmd.StdinPipe()
	out, errOut := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil || errIn != nil || errOut != nil {
		t.Fatal(err, errIn, errOut)
	}
	defer in.Close()
	fmt.Fprint(in, clean.readings)
	want, results := strings.Split(locateTables(t, clean).out, "\n"), bufio.NewScanner(out)
	for _, line := range want[:len(want)-2] { // the last slot may still get rows
		if !results.Scan() || results.Text() != line {
			t.Fatalf("got %q, want %q", results.Text(), line)
		}
	}
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	if err := cmd.Wait(); err != nil {
		t.Errorf("Ctrl-C on standard input ended with %v", err)
	}
}

func TestBearingReadsANodesStateFolder(t *testing.T) {
	dir := t.TempDir()
	if got := beamscout(t, "", "node", "--board", "emulated", "--state", dir, "--slots", "3"); got.status != 0 {
		t.Fatal(got.err)
	}
	if got := resultLines[report.Sight](t, beamscout(t, "", "bearing", "--json", "--sensors", filepath.Join(dir, "sensors.csv"), dir)); len(got) != 3 {
		t.Errorf("got %+v, want a line for each slot", got)
	}
}
