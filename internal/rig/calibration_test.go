package rig

import (
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/beamscout/beamscout/boards"
	"github.com/beamscout/beamscout/hal/emulator"
	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/rss"
)

const sampleCalibration = "testdata/array-calibration-v1.toml"

func sample(t *testing.T) *Calibration {
	t.Helper()
	c, err := LoadCalibration(sampleCalibration)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// altered writes a copy of a file with one text replaced.
func altered(t *testing.T, path, old, with string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil || !strings.Contains(string(text), old) {
		t.Fatalf("%s has no %q: %v", path, old, err)
	}
	path = filepath.Join(t.TempDir(), "my.toml")
	if err := os.WriteFile(path, []byte(strings.Replace(string(text), old, with, 1)), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestSampleCalibrationOpensAndSurvivesSaving(t *testing.T) {
	c, path := sample(t), filepath.Join(t.TempDir(), "new", "cal.toml")
	table := c.Table()
	if !slices.Equal(table.Order, []int{1, 0, 2, 3, 4, 5, 6, 7}) || table.GainsDB[2] != phasedarray.OffDB || c.Setup.FreqHz != 2.44e9 || c.Date.IsZero() {
		t.Errorf("got %+v", c)
	}
	if err := CheckWritable(path); err != nil {
		t.Fatal(err)
	}
	if err := c.Save(path); err != nil {
		t.Fatal(err)
	}
	if again, err := LoadCalibration(path); err != nil || !reflect.DeepEqual(again, c) {
		t.Errorf("got %+v, %v", again, err)
	}
	if CheckWritable(filepath.Join(path, "under-a-file")) == nil || CheckWritable(filepath.Dir(path)) == nil {
		t.Error("a place that cannot be written passed")
	}
}

func TestBadCalibrationsAreRefusedAtTheirLine(t *testing.T) {
	for _, c := range []struct{ old, with, want string }{
		{"version = 1", "version = 2", "my.toml:2"},
		{"kind = 'array'", "kind = 'site'", "my.toml:3"},
		{"output = 1", "output = 0", "element[1].output"},
		{"freq_hz = 2440000000.0", "freq_hz = 0", "setup.freq_hz"},
		{"phase_deg = 0.0", "phase_deg = 1e9", "element[2].phase_deg"},
		{"inverted", "invertd", `did you mean "inverted"`},
	} {
		if _, err := LoadCalibration(altered(t, sampleCalibration, c.old, c.with)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("with %s: got %v", c.with, err)
		}
	}
	if _, err := LoadCalibration("testdata/board-v1.toml"); err == nil || !strings.Contains(err.Error(), "calibrate array") {
		t.Errorf("a board's profile: got %v", err)
	}
}

func TestMisfits(t *testing.T) {
	for want, change := range map[string]func(c *Calibration, is *Setup){
		"": func(_ *Calibration, is *Setup) {
			is.FreqHz, is.Serial, is.Board, is.Order = 2.442e9, "0000abcd", "renamed", []int{0, 1, 2, 3, 4, 5, 6, 7}
		},
		"calibration-frequency": func(_ *Calibration, is *Setup) { is.FreqHz = 2.412e9 },
		"calibration-gain":      func(_ *Calibration, is *Setup) { is.GainDB = 40 },
		"calibration-amp":       func(_ *Calibration, is *Setup) { is.Amp = true },
		"calibration-radio":     func(_ *Calibration, is *Setup) { is.Serial = "abce" },
		"calibration-board":     func(_ *Calibration, is *Setup) { is.Sign = "lead" },
		"calibration-old":       func(c *Calibration, _ *Setup) { c.Date = c.Date.AddDate(-1, -1, 0) },
		"calibration-one-angle": func(c *Calibration, _ *Setup) { c.OrderChecked = false },
		"element-dead":          func(c *Calibration, _ *Setup) { c.Elements[5].Dead = true },
	} {
		c := sample(t)
		c.Elements[2].Dead, c.Setup.Serial = false, "abcd"
		is, now := c.Setup, c.Date.Add(time.Hour)
		change(c, &is)
		var codes []string
		for _, p := range c.Misfits(is, now) {
			codes = append(codes, p.Code)
		}
		if got := strings.Join(codes, " "); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	var none *Calibration
	if got := none.Misfits(Setup{Radio: "hackrf", Chip: "gpio"}, time.Time{}); len(got) != 1 || got[0].Code != "calibration-missing" {
		t.Errorf("without a calibration: got %v", got)
	}
}

func TestDBmHoldsAtAnotherConfiguredGain(t *testing.T) {
	cal := &Calibration{FullScaleDBm: new(-30.0), Setup: Setup{GainDB: 32}}
	p := builtin(t, "hackrf-omni")
	p.Radio.GainDB = 42
	readings, err := emulate(t, p, emulator.World{NoiseDB: -20}, cal).Measure(t.Context(), phasedarray.Weights{})
	if r := readings[0]; err != nil || r.Unit != rss.DBm || math.Abs(r.LevelDB+60) > 0.2 {
		t.Errorf("got %+v, %v", r, err)
	}
}

func TestACalibrationOfAnotherArrayIsRefused(t *testing.T) {
	board, err := boards.Emulate(builtin(t, "hmc-gpio"), emulator.World{})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := NewMeter(board, sample(t)); err == nil || !strings.Contains(err.Error(), "for 8 elements, but board hmc-gpio has 4") {
		t.Errorf("got %v", err)
	}
}

func FuzzCalibration(f *testing.F) {
	text, err := os.ReadFile(sampleCalibration)
	if err != nil {
		f.Fatal(err)
	}
	f.Add(text)
	f.Fuzz(func(t *testing.T, text []byte) {
		c, err := parseCalibration("fuzz.toml", text)
		if err != nil {
			return
		}
		c.Misfits(Setup{}, time.Time{})
		if err := c.Table().Check(len(c.Elements)); err != nil {
			t.Fatal(err)
		}
	})
}
