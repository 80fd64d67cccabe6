package node

import (
	"log/slog"
	"path/filepath"
	"strings"
	"testing"

	"github.com/beamscout/beamscout/solver"
)

func TestOpensTheFirstFormat(t *testing.T) {
	cfg, err := LoadConfig("testdata/v1.toml")
	if err != nil {
		t.Fatal(err)
	}
	if cfg.Board != "testdata/my-board.toml" || cfg.State != "/var/lib/beamscout" || cfg.Freq != 2.44e9 || len(cfg.Peers.Neighbours) != 2 {
		t.Errorf("got %+v", cfg)
	}
}

func TestFindsTheEnrolmentBesideIt(t *testing.T) {
	dir := folder(t, "node.toml", "board = 'emulated'", enrolmentFile, "")
	if cfg, err := LoadConfig(filepath.Join(dir, "node.toml")); err != nil || cfg.Uplink.Enrolment != filepath.Join(dir, enrolmentFile) || cfg.Board != "emulated" {
		t.Errorf("got %+v, %v", cfg, err)
	}
}

func TestBadSettingsNameTheLine(t *testing.T) {
	for text, want := range map[string]string{
		"version = 2":                           ":1: format version 2",
		"\nname = '<img src=x>'":                ":2: name",
		"freq = 2440":                           ":1: freq",
		"policy = 'adaptiv'":                    `did you mean "adaptive"`,
		"slot = '1h'":                           ":1: slot",
		"print = 'emitters'":                    "cannot place emitters",
		"[place]\nlat = 111.8\nlon = 40.7":      ":2: place.lat: it must lie within ±89 degrees; are lat and lon swapped?",
		"[place]\nlat = 40.7":                   "both lat and lon",
		"[place]\ngpsd = 'localhost'":           ":2: place.gpsd",
		"[place]\nheading_from = 'compass'":     "needs gpsd",
		"[solver]\nmethod = 'best'":             ":2: method",
		"[[peers.neighbours]]\nname = 'n1'":     "peers.listen",
		"uplink.url = 'x'\npeers.listen = ':1'": "not both",
	} {
		_, err := LoadConfig(filepath.Join(folder(t, "node.toml", text), "node.toml"))
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "node.toml") {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
	}
}

func TestRefusesWhatWouldMislead(t *testing.T) {
	for text, want := range map[string]string{
		"board = 'hackrf-omni'\nfreq = 1e9\nuplink.url = 'nats://127.0.0.1:1'":             "must know where it is",
		"board = 'pe44820'\nplace = {lat = 1, lon = 2}\nuplink.url = 'nats://127.0.0.1:1'": "heading_deg",
		"board = 'hackrf-omni'\nfreq = 1e9\nprint = 'bearings'":                            "no bearings",
		"scenario = 'walkers'\nname = 'roof'":                                              "n0 to n9",
	} {
		cfg, err := LoadConfig(filepath.Join(folder(t, "node.toml", text), "node.toml"))
		if err != nil {
			t.Fatal(err)
		}
		if _, err := NewDaemon(cfg, solver.Config{}, Output{Log: slog.New(slog.DiscardHandler)}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
	}
}
