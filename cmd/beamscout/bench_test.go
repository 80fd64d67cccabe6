package main

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/beamscout/beamscout/internal/speed"
)

func TestBenchRunsEveryKindOfWork(t *testing.T) {
	got := beamscout(t, "", "bench", "--time=1ms", "--json")
	var names []string
	for line := range strings.Lines(got.out) {
		var timing speed.Timing
		if err := json.Unmarshal([]byte(line), &timing); err != nil || timing.Seconds <= 0 {
			t.Errorf("%s: %v", line, err)
		}
		names = append(names, timing.Name)
	}
	if got.status != 0 || strings.Join(names, " ") != "band channel-wide channel-narrow grid-cold grid-warm field-locate field-track" {
		t.Errorf("got %+v", got)
	}
}
