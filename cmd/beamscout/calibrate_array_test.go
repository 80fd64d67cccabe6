package main

import (
	"io"
	"os"
	"strings"
	"testing"

	"github.com/beamscout/beamscout/internal/rig"
)

func TestCalibrateArrayOnTheEmulatedBoard(t *testing.T) {
	t.Chdir(t.TempDir())
	got := beamscout(t, "", "calibrate", "array", "--board", "emulated", "--angle", "-10", "--angle", "16", "--level", "-60dBm", "--fault", "dead")
	if got.status != 0 || !strings.Contains(got.out, "Element 2 (output 2) is dead") || !strings.Contains(got.out, "0 dBFS is -3") {
		t.Fatalf("got %+v", got)
	}
	cal, err := rig.LoadCalibration("emulated-calibration.toml")
	if err != nil || !cal.OrderChecked || !cal.Elements[2].Dead || cal.Setup.Radio != "emulated" {
		t.Errorf("got %+v, %v", cal, err)
	}
	if files, err := os.ReadDir("."); err != nil || len(files) != 2 || files[0].Name() != "emulated-calibration.png" {
		t.Errorf("it left %v, %v", files, err)
	}
}

func TestCalibrateArrayRefusesWrongUsage(t *testing.T) {
	for want, args := range map[string]string{
		"give --level":  "--board hackrf-omni --freq 1GHz",
		"add --emulate": "--board maps010164 --fault dead",
		"too far round": "--board emulated --angle 90",
		"for TOML":      "--board emulated --out plot.png",
	} {
		if got := beamscout(t, "", strings.Fields("calibrate array "+args)...); got.status != exitUsage || !strings.Contains(got.err, want) {
			t.Errorf("%s: got %+v", args, got)
		}
	}
}

func TestTheBeaconMustBeMovedBySomeone(t *testing.T) {
	for input, moved := range map[string]bool{"\n\n": true, "": false} {
		var prompts strings.Builder
		place := askToPlace(&console{In: strings.NewReader(input), Out: io.Discard, Err: &prompts})
		first, second := place(t.Context(), 0), place(t.Context(), -20)
		if first != nil || (second == nil) != moved || !strings.Contains(prompts.String(), "20° to the LEFT") {
			t.Errorf("with input %q: %v, %v, after %q", input, first, second, prompts.String())
		}
	}
}
