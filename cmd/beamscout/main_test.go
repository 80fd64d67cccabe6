package main

import (
	"bytes"
	"os"
	"os/exec"
	"strings"
	"testing"
)

// asProgram in the environment makes the test binary behave as beamscout.
const asProgram = "BEAMSCOUT_TEST_AS_PROGRAM"

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		main()
	}
	os.Exit(m.Run())
}

type outcome struct {
	status   int
	out, err string
}

// beamscout runs a command line in this process.
func beamscout(t *testing.T, stdin string, args ...string) outcome {
	t.Helper()
	var out, errOut bytes.Buffer
	status := run(t.Context(), args, strings.NewReader(stdin), &out, &errOut)
	return outcome{status, out.String(), errOut.String()}
}

// process returns a command line as a process of its own, not yet started. It
// is killed when the test ends.
func process(tb testing.TB, args ...string) *exec.Cmd {
	tb.Helper()
	cmd := exec.CommandContext(tb.Context(), os.Args[0], args...)
	cmd.Env = append(os.Environ(), asProgram+"=1")
	return cmd
}

func TestWrongUsageEndsWithStatus2(t *testing.T) {
	if got := beamscout(t, "", "frobnicate"); got.status != exitUsage || got.out != "" || !strings.Contains(got.err, "frobnicate") {
		t.Errorf("got %+v", got)
	}
}

func TestVersion(t *testing.T) {
	out, err := process(t, "--version").Output()
	if err != nil || !strings.HasPrefix(string(out), "beamscout ") {
		t.Errorf("got %q, %v", out, err)
	}
}
