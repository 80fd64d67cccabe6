package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/beamscout/beamscout/boards"
	"github.com/beamscout/beamscout/internal/testenv"
)

func TestBoardsListsPrintsAndChecks(t *testing.T) {
	if got := beamscout(t, "", "boards"); got.status != 0 || !strings.Contains(got.out, "hackrf-omni") || !strings.Contains(got.out, "10.25 GHz") {
		t.Errorf("the list: %+v", got)
	}
	text, path := beamscout(t, "", "boards", "maps010164").out, filepath.Join(t.TempDir(), "roof.toml")
	for _, c := range []struct {
		old, with string
		status    int
		err       string
	}{
		{"", "", 0, ""},
		{"0.0614", `"9 cm"`, 0, "warning: the elements are 0.73 wavelengths apart"},
		{`"GPIO27"`, `"GPIO17"`, exitFailed, "roof.toml:28: shifter.latches: GPIO17 is already"},
	} {
		if err := os.WriteFile(path, []byte(strings.Replace(text, c.old, c.with, 1)), 0o600); err != nil {
			t.Fatal(err)
		}
		if got := beamscout(t, "", "boards", path); got.status != c.status || !strings.Contains(got.err, c.err) || (got.err == "") != (c.err == "") {
			t.Errorf("with %s: %+v", c.with, got)
		}
	}
}

// Ten single antennas give ten numbers, too few for three emitters in shadowing,
// so boards without an array get one emitter in the clear.
const oneEmitter = `
area_m = [0, 0, 100, 100]
freq = "868MHz"
noise_db = -56
[sensors]
count = 10
[[emitters]]
count = 1
`

func TestEachBoardFindsTheScenariosEmitters(t *testing.T) {
	testenv.Slow(t)
	lone := filepath.Join(t.TempDir(), "lone.toml")
	if err := os.WriteFile(lone, []byte(oneEmitter), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, name := range boards.Names() {
		scenario, found := "walkers", "3 of 3"
		if p, _ := boards.Builtin(name); p.ULA().Omni() {
			scenario, found = lone, "1 of 1"
		}
		got := beamscout(t, "", "demo", "--board", name, "--scenario", scenario, "--slots", "40")
		match := regexp.MustCompile(`Found ` + found + `, and 0 false\. OSPA ([\d.]+) m`).FindStringSubmatch(got.out)
		if match == nil {
			t.Errorf("%s: got %+v", name, got)
			continue
		}
		t.Logf("%s: OSPA %s m", name, match[1])
		if ospa, err := strconv.ParseFloat(match[1], 64); err != nil || ospa > 1 {
			t.Errorf("%s is over 1 m off", name)
		}
	}
}
