package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/beamscout/beamscout/internal/calibration"
	"github.com/beamscout/beamscout/internal/report"
)

// writeSurvey writes a walk past four sensors, whose gains are 0, 5, 10 and 15 dB.
func writeSurvey(t *testing.T) (path func(name string) string) {
	t.Helper()
	dir := t.TempDir()
	path = func(name string) string { return filepath.Join(dir, name) }
	files := map[string]string{"sensors.csv": "sensor,x_m,y_m\n", "truth.csv": "case,x_m,y_m\n", "readings.csv": "case,sensor,rss_db\n"}
	for i := range 4 {
		files["sensors.csv"] += fmt.Sprintf("s%d,%d,%d\n", i, 100*(i%2), 100*(i/2))
	}
	for n := range 25 {
		x, y := float64(10+20*(n%5)), float64(10+20*(n/5))
		files["truth.csv"] += fmt.Sprintf("%d,%g,%g\n", n, x, y)
		for i := range 4 {
			level := float64(5*i) - 30*math.Log10(math.Hypot(x-float64(100*(i%2)), y-float64(100*(i/2))))
			files["readings.csv"] += fmt.Sprintf("%d,s%d,%.2f\n", n, i, level)
		}
	}
	for name, text := range files {
		if err := os.WriteFile(path(name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return path
}

func TestCalibrateSiteThenLocate(t *testing.T) {
	path := writeSurvey(t)
	got := beamscout(t, "", "calibrate", "site", "--sensors", path("sensors.csv"), "--truth", path("truth.csv"), "--out", path("site.toml"), "--json", path("readings.csv"))
	var summary calibration.Summary
	if err := json.Unmarshal([]byte(got.out), &summary); err != nil || math.Abs(summary.Exponent-3) > 0.05 || summary.Score.Trials != 25 || summary.Score.Median > 1 {
		t.Fatalf("got %+v, %v", got, err)
	}
	// 30 log10 of the ranges from (25, 60).
	log := "case,sensor,rss_db\nx,s0,-54.39\nx,s1,-54.47\nx,s2,-40.21\nx,s3,-42.88\n"
	got = beamscout(t, log, "locate", "--sensors", path("sensors.csv"), "--calibration", path("site.toml"), "--json", "-")
	var frame report.Frame
	if err := json.Unmarshal([]byte(got.out), &frame); err != nil || len(frame.Emitters) != 1 || math.Hypot(frame.Emitters[0].XM-25, frame.Emitters[0].YM-60) > 1 {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestCalibrationsRefuseWhatTheyCannotUse(t *testing.T) {
	path := writeSurvey(t)
	for _, c := range []struct {
		kind, out, want string
		status          int
	}{
		{"site", "readings.csv", "would replace", exitUsage},
		{"pattern", "patterns.toml", "column `beam`", exitFailed},
	} {
		got := beamscout(t, "", "calibrate", c.kind, "--sensors", path("sensors.csv"), "--truth", path("truth.csv"), "--out", path(c.out), path("readings.csv"))
		if got.status != c.status || got.out != "" || !strings.Contains(got.err, c.want) {
			t.Errorf("%s: got %+v", c.kind, got)
		}
	}
}
