package main

import (
	"encoding/json"
	"image/png"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestSimWritesJSONCSVAndAPlot(t *testing.T) {
	table, plot := filepath.Join(t.TempDir(), "sim.csv"), filepath.Join(t.TempDir(), "sim.png")
	got := beamscout(t, "", "sim", "paper", "--policy", "omni,adaptive", "--runs", "3", "--slots", "10", "--json", "--csv", table, "--png", plot)
	lines := strings.Split(strings.TrimSpace(got.out), "\n")
	if got.status != 0 || len(lines) != 20 {
		t.Fatalf("got %+v", got)
	}
	var last struct {
		Policy string   `json:"policy"`
		Error  *float64 `json:"normalized_error"`
		OSPAM  *float64 `json:"ospa_m"`
		Excess struct {
			Error float64 `json:"normalized_error"`
		} `json:"excess"`
	}
	err := json.Unmarshal([]byte(lines[19]), &last)
	if err != nil || last.Policy != "adaptive" || last.Error == nil || *last.Error > 0.05 || last.OSPAM == nil || last.Excess.Error > -0.5 {
		t.Errorf("the last line is %s (%v)", lines[19], err)
	}
	if text, err := os.ReadFile(table); err != nil || strings.Count(string(text), "\n") != 21 {
		t.Errorf("the table is %q (%v)", text, err)
	}
	f, err := os.Open(plot)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	if _, err := png.Decode(f); err != nil {
		t.Error(err)
	}
}

func TestSimTakesAnySNR(t *testing.T) {
	for snr, exact := range map[string]bool{"inf": true, "-20": false, "-20 dB": false} {
		got := beamscout(t, "", "sim", "paper", "--snr", snr, "--runs", "1", "--slots", "10", "--json")
		lines := strings.Split(strings.TrimSpace(got.out), "\n")
		if got.status != 0 || strings.Contains(lines[len(lines)-1], `"ospa_m":0,`) != exact {
			t.Errorf("--snr %s: got %+v", snr, got)
		}
	}
}

func TestSimRefusesWrongUsage(t *testing.T) {
	for flags, want := range map[string]string{
		"--runs 0":       "at least 1",
		"--policy best":  "adaptive",
		"--duty 0.5":     "--burst",
		"--neighbours 3": "even",
		"--sensors 0":    "sensor",
		"--runs 9999999": "limit",
	} {
		got := beamscout(t, "", append([]string{"sim", "paper"}, strings.Fields(flags)...)...)
		if got.status != exitUsage || !strings.Contains(got.err, want) {
			t.Errorf("%s: got %+v", flags, got)
		}
	}
}
