package main

import (
	"encoding/json"
	"image/png"
	"os"
	"strings"
	"testing"

	"github.com/beamscout/beamscout/internal/plan"
)

func TestPlanWritesALayoutThatItCanJudgeAgain(t *testing.T) {
	path := writeSurvey(t)
	run := func(args ...string) (r plan.Report) {
		got := beamscout(t, "", append([]string{"plan", "--area", "0,0,100,100", "--json"}, args...)...)
		if err := json.Unmarshal([]byte(got.out), &r); err != nil {
			t.Fatalf("got %+v, %v", got, err)
		}
		return r
	}
	three := run("--sensors", path("sensors.csv"), "--count", "3", "--png", path("plan.png"), "--out", path("chosen.csv"))
	again := run("--sensors", path("chosen.csv"), "--keep-headings", "--png=")
	omni := run("--sensors", path("sensors.csv"), "--elements", "1", "--png=")
	if len(three.Sites) != 3 || again.BoundM.P90 != three.BoundM.P90 || omni.BoundM.Median < 10*three.BoundM.Median {
		t.Errorf("%+v give %g m, and %g m when read back; single antennas give %g m", three.Sites, three.BoundM.P90, again.BoundM.P90, omni.BoundM.Median)
	}
	picture, err := os.Open(path("plan.png"))
	if err != nil {
		t.Fatal(err)
	}
	defer picture.Close()
	if _, err := png.Decode(picture); err != nil {
		t.Error(err)
	}
}

func TestPlanRefusesWhatItCannotDo(t *testing.T) {
	path := writeSurvey(t)
	for flag, want := range map[string]string{"--count=5": "5 of 4", "--exponent=20": "exponent", "--freq=2.4": "GHz", "--area=1,2": "x0,y0,x1,y1"} {
		if got := beamscout(t, "", "plan", "--sensors", path("sensors.csv"), "--png=", flag); got.status == 0 || !strings.Contains(got.err, want) {
			t.Errorf("%s: got %+v", flag, got)
		}
	}
}
