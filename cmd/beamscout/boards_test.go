package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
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
