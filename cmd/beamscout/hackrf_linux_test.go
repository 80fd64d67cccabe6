package main

// These tests run whole commands on the real libhackrf, over the stand-in libusb.

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/beamscout/beamscout/internal/doctor"
	"github.com/beamscout/beamscout/internal/fakeusb"
	"github.com/beamscout/beamscout/internal/testenv"
)

func TestCommandsOnAHackRF(t *testing.T) {
	standIn := fakeusb.Env(t)
	run := func(state string, args ...string) (string, error) {
		cmd := process(t, args...)
		cmd.Env = append(cmd.Env, standIn, "FAKE_HACKRF="+state)
		out, err := cmd.Output()
		return string(out), err
	}

	t.Run("record", func(t *testing.T) {
		name := filepath.Join(t.TempDir(), "x")
		if _, err := run("plugged=0", "record", "--freq=1GHz", name); err == nil {
			t.Error("an absent radio was recorded")
		}
		if out, err := run("", "record", "--freq=1GHz", "--gain=26.5", "--samples=200000", name); err != nil {
			t.Fatal(out, err)
		}
		meta, _ := os.ReadFile(name + ".sigmf-meta")
		m := measured(t, "", name)[0]
		if math.Abs(m.LevelDB-fakeusb.LevelDB(40)+6) > 0.1 || !strings.Contains(string(meta), `gain_db": 26`+"\n") || !strings.Contains(string(meta), "4e5f") {
			t.Errorf("got %+v\n%s", m, meta)
		}
	})

	t.Run("node", func(t *testing.T) {
		// The louder tone clips, so the meter must range the gain down and allow for it.
		for state, amplitude := range map[string]float64{"amplitude=40": 40, "amplitude=400": 400} {
			out, err := run(state, "node", "--board=hackrf-omni", "--freq=433.92MHz", "--slots=3", "--json")
			if err != nil || out == "" {
				t.Fatal(out, err)
			}
			for line := range strings.Lines(out) {
				var m measurement
				if err := json.Unmarshal([]byte(line), &m); err != nil || math.Abs(m.LevelDB-fakeusb.LevelDB(amplitude)) > 0.1 {
					t.Errorf("%s: got %s", state, line)
				}
			}
		}
	})

	t.Run("node exits when the library hangs", func(t *testing.T) {
		testenv.Slow(t)
		_, err := run("hung=1", "node", "--board=hackrf-omni", "--freq=433.92MHz")
		if exit, ok := errors.AsType[*exec.ExitError](err); !ok || exit.ExitCode() != exitFailed || !strings.Contains(string(exit.Stderr), "has hung") {
			t.Errorf("got %v", err)
		}
	})

	t.Run("no library", func(t *testing.T) {
		dir := t.TempDir()
		if err := os.WriteFile(filepath.Join(dir, "libhackrf.so.0"), []byte("not a library"), 0o600); err != nil {
			t.Fatal(err)
		}
		cmd := process(t, "doctor", "--board=hackrf-omni")
		cmd.Env = append(cmd.Env, "LD_LIBRARY_PATH="+dir)
		if out, err := cmd.Output(); err == nil || !strings.Contains(string(out), "FAIL  library      libhackrf cannot be loaded") {
			t.Errorf("got %v\n%s", err, out)
		}
	})

	t.Run("doctor", func(t *testing.T) {
		for state, want := range map[string]string{"": "457863c82a1b4e5f", "busy=1": "systemctl stop", "denied=1": "plugdev"} {
			out, _ := run(state, "doctor", "--board=hackrf-omni", "--json") // this machine's own faults count in the status
			found := map[string]doctor.Finding{}
			for line := range strings.Lines(out) {
				var f doctor.Finding
				if err := json.Unmarshal([]byte(line), &f); err != nil {
					t.Fatal(err)
				}
				found[f.Check] = f
			}
			radio := found["radio"]
			// A busy test machine may lose samples, which is a warning without the serial.
			if (radio.Status == doctor.Failed) != (state != "") || radio.Status != doctor.Warning && !strings.Contains(radio.Detail+radio.Cure, want) || found["library"].Status != doctor.OK {
				t.Errorf("%q: got %s", state, out)
			}
		}
	})
}
