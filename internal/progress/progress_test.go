package progress

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestOnlyLongWorkOnATerminalIsShown(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var pipe, terminal strings.Builder
		hidden, shown := New(&pipe, "solving", 4), newBar(&terminal, "solving", 4)
		if shown.Add(1); terminal.Len() > 0 {
			t.Errorf("quick work showed %q", terminal.String())
		}
		time.Sleep(patience)
		for _, bar := range []*Bar{hidden, shown} {
			bar.Add(1)
			bar.Close()
		}
		if pipe.Len() > 0 || !strings.Contains(terminal.String(), "solving  50%") || !strings.HasSuffix(terminal.String(), " \r") {
			t.Errorf("the pipe got %q and the terminal %q", pipe.String(), terminal.String())
		}
	})
}
