package main

import (
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/beamscout/beamscout/internal/testenv"
)

func TestBashCompletes(t *testing.T) {
	script := beamscout(t, "", "completion", "bash").out
	for line, want := range map[string][]string{
		"beamscout loc":             {"locate"},
		"beamscout calibrate ":      {"array", "pattern", "site"},
		"beamscout locate --sens":   {"--sensors"},
		"beamscout locate readings": nil, // left to the shell's file names
	} {
		bash := exec.CommandContext(t.Context(), testenv.Tool(t, "bash", "bash"), "-c",
			script+`COMP_LINE=$2 COMP_POINT=${#2}; _beamscout "$1"; echo "${COMPREPLY[@]}"`, "bash", os.Args[0], line)
		bash.Env = append(os.Environ(), asProgram+"=1")
		out, err := bash.CombinedOutput()
		if got := slices.Sorted(strings.FieldsSeq(string(out))); err != nil || !slices.Equal(got, want) {
			t.Errorf("%q: got %q, %v; want %q", line, got, err, want)
		}
	}
}
