package solver_test

import (
	"math"
	"strings"
	"testing"

	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

func TestBadInputIsNamed(t *testing.T) {
	for want, spoil := range map[string]func(*solver.Config, []solver.Sensor, *rss.Reading){
		"use field or grid":    func(c *solver.Config, _ []solver.Sensor, _ *rss.Reading) { c.Method = "music" },
		"x0 < x1":              func(c *solver.Config, _ []solver.Sensor, _ *rss.Reading) { c.Area.X0M = 200 },
		"free space is 2":      func(c *solver.Config, _ []solver.Sensor, _ *rss.Reading) { c.Exponent = math.NaN() },
		"10000 cells":          func(c *solver.Config, _ []solver.Sensor, _ *rss.Reading) { c.GridX, c.GridY = 500, 500 },
		"false-alarm rate":     func(c *solver.Config, _ []solver.Sensor, _ *rss.Reading) { c.FalseAlarm = 1 },
		"listed twice":         func(_ *solver.Config, s []solver.Sensor, _ *rss.Reading) { s[1].Name = s[0].Name },
		"of the origin":        func(_ *solver.Config, s []solver.Sensor, _ *rss.Reading) { s[0].XM = math.Inf(1) },
		"needs a spacing":      func(_ *solver.Config, s []solver.Sensor, _ *rss.Reading) { s[0].Array.SpacingM = 0 },
		`"n9" is unknown`:      func(_ *solver.Config, _ []solver.Sensor, r *rss.Reading) { r.Sensor = "n9" },
		"level NaN":            func(_ *solver.Config, _ []solver.Sensor, r *rss.Reading) { r.LevelDB = math.NaN() },
		"3 phases for 8":       func(_ *solver.Config, _ []solver.Sensor, r *rss.Reading) { r.Weights.PhasesDeg = make([]float64, 3) },
		"give freq_hz":         func(_ *solver.Config, _ []solver.Sensor, r *rss.Reading) { r.FreqHz = 0 },
		"no measured pattern;": func(_ *solver.Config, _ []solver.Sensor, r *rss.Reading) { r.Beam, r.Weights.PhasesDeg = "a", nil },
	} {
		s, cfg := newArrayScene(1, 2, 1), sceneConfig()
		readings := s.slot(0)
		spoil(&cfg, s.sensors, &readings[0])
		if _, err := solver.Locate(cfg, s.sensors, readings); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestReadingsWithFaultsAreSkipped(t *testing.T) {
	s := newArrayScene(1, 6, 1)
	readings := s.sweep()
	for _, r := range s.sweep() {
		r.LevelDB, r.Faults = 0, rss.Clipped
		readings = append(readings, r)
	}
	wantFixes(t, s.locate(t, sceneConfig(), readings), s.emitters, 1)
}
