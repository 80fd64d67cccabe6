package report

import (
	"strings"
	"testing"

	"github.com/beamscout/beamscout/internal/estimator"
	"github.com/beamscout/beamscout/solver"
)

func estimate(freqHz float64, ids ...int) estimator.Estimate {
	e := estimator.Estimate{FreqHz: freqHz}
	for _, id := range ids {
		e.Emitters = append(e.Emitters, solver.Emitter{ID: id, PowerDB: -freqHz/1e9 - float64(id)})
	}
	return e
}

func TestMergedTracksKeepUniqueIDs(t *testing.T) {
	var m Merger
	given := map[float64]int{} // by power, which stands for the track
	for _, estimates := range [][]estimator.Estimate{
		{estimate(1e9, 1, 2)},
		{estimate(1e9, 2), estimate(2.5e9, 1, 2)},
		{estimate(1e9, 1, 2, 3), estimate(2.5e9, 2)},
	} {
		for _, e := range m.Frame(estimates, nil).Emitters {
			if id, ok := given[e.PowerDB]; ok && id != e.ID {
				t.Errorf("track %d became %d", id, e.ID)
			}
			given[e.PowerDB] = e.ID
		}
	}
	if given[-2] != 1 || given[-3] != 2 || given[-3.5] != 3 || given[-4.5] != 4 || given[-4] != 5 {
		t.Errorf("got %v", given)
	}
}

func TestTheTableShowsDoubtAndReason(t *testing.T) {
	var out strings.Builder
	p := Printer{Out: &out}
	for _, f := range []Frame{
		{Case: new("1"), Unit: "dBm", FreqHz: 2.44e9, Emitters: []Emitter{{ID: 1, XM: 41.2, YM: -0.001, CovM2: [3]float64{4, 0, 1}, Doubt: "a mirror fits too"}}},
		{Case: new("\x1b[2J"), Unit: "dBm", Reason: "only noise"},
	} {
		if err := p.Frame(f); err != nil {
			t.Fatal(err)
		}
	}
	const want = `  case   id        x m        y m    ±m 95%  power dBm  frequency  note
     1    1      41.20       0.00      4.90        0.0   2.44 GHz  a mirror fits too
  ?[2J    -          -          -         -          -          -  only noise
`
	if out.String() != want {
		t.Errorf("got\n%s", out.String())
	}
}
