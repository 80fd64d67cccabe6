package main

import (
	"encoding/json"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/beamscout/beamscout/internal/testenv"
)

func measured(t *testing.T, stdin string, args ...string) (lines []measurement) {
	t.Helper()
	got := beamscout(t, stdin, append([]string{"measure", "--json"}, args...)...)
	for text := range strings.Lines(got.out) {
		var m measurement
		if err := json.Unmarshal([]byte(text), &m); err != nil {
			t.Fatal(err)
		}
		lines = append(lines, m)
	}
	if got.status != 0 || len(lines) == 0 {
		t.Fatalf("got %+v", got)
	}
	return lines
}

func TestMeasureARealRecording(t *testing.T) {
	if m := measured(t, "", testenv.Shared(t, "data/iq/modes1_head.cu8"))[0]; math.Abs(m.LevelDB+12.90) > 0.01 || m.Samples != 100_000 {
		t.Errorf("got %+v", m)
	}
	got := beamscout(t, "", "measure", testenv.Shared(t, "data/iq/sigmf_logo.sigmf-meta"))
	if got.status != exitFailed || got.out != "" || !strings.Contains(got.err, "real-valued") {
		t.Errorf("got %+v", got)
	}
}

func TestMeasureChannelsOfStandardInput(t *testing.T) {
	tone := strings.Repeat("\x40\x00\x00\x40\xc0\x00\x00\xc0", 1000) // a quarter of the rate above the centre
	lines := measured(t, tone, "--format=cs8", "--rate=8MHz", "--centre=100MHz", "--width=1MHz", "--freq=102MHz", "--freq=98MHz", "-")
	if len(lines) != 2 || math.Abs(lines[0].LevelDB+6.02) > 0.01 || lines[1].LevelDB > -80 || lines[1].FreqHz != 98e6 {
		t.Errorf("got %+v", lines)
	}
	if m := measured(t, "\x00\x00", "--format=cs8", "-")[0]; m.LevelDB != -200 {
		t.Errorf("silence gave %+v", m)
	}
}

func TestRecordThroughABeamAndMeasureIt(t *testing.T) {
	name := filepath.Join(t.TempDir(), "capture")
	if got := beamscout(t, "", "record", "--board=emulated", "--beam=20", "--duration=5ms", name); got.status != 0 {
		t.Fatalf("got %+v", got)
	}
	// The emulated board hears 0 dB from 30 m, 20° right, through 8 elements.
	if m := measured(t, "", name)[0]; math.Abs(m.LevelDB-10*math.Log10(8.0/900)) > 0.2 || m.Samples != 40_000 || m.FreqHz != 2.44e9 {
		t.Errorf("got %+v", m)
	}
	if got := beamscout(t, "", "record", "--board=emulated", name); got.status != exitFailed || !strings.Contains(got.err, "--force") {
		t.Errorf("got %+v", got)
	}
}

func TestRecordAndMeasureRefuseWrongUsage(t *testing.T) {
	for _, line := range []string{"measure -", "measure --format=cs7 x", "measure --freq=1GHz x.cs8", "record --samples=-1 x", "record --beam=100 x"} {
		if got := beamscout(t, "", strings.Fields(line)...); got.status != exitUsage {
			t.Errorf("%s: got %+v", line, got)
		}
	}
}
