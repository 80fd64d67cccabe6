package solver_test

import (
	"maps"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/beamscout/beamscout/internal/network"
	"github.com/beamscout/beamscout/internal/scenario"
	"github.com/beamscout/beamscout/internal/score"
	"github.com/beamscout/beamscout/internal/table"
	"github.com/beamscout/beamscout/internal/testenv"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

func TestGridSolvesAnotherSimulatorsScenes(t *testing.T) {
	dir := testenv.Shared(t, "data/scenes/grid")
	sensors, err := table.ReadSensors(filepath.Join(dir, "sensors.csv"), table.Options{})
	if err != nil {
		t.Fatal(err)
	}
	rows, err := table.ReadAll(filepath.Join(dir, "readings.csv"), sensors.List, table.Options{})
	if err != nil {
		t.Fatal(err)
	}
	truths, err := table.ReadTruth(filepath.Join(dir, "truth.csv"), table.Options{})
	if err != nil {
		t.Fatal(err)
	}
	readings, truth := map[string][]rss.Reading{}, map[string][]solver.Emitter{}
	for _, r := range rows {
		readings[r.Case] = append(readings[r.Case], r.Reading)
	}
	for _, e := range truths {
		truth[e.Case] = append(truth[e.Case], solver.Emitter{XM: e.XM, YM: e.YM, PowerDB: *e.PowerDB})
	}
	for name := range truth {
		got, err := solver.Locate(solver.Config{Method: solver.Grid, Area: solver.Area{X1M: 100, Y1M: 100}}, sensors.List, readings[name])
		if e := score.NormalizedError(truth[name], got.Emitters); err != nil || e > 1e-3 {
			t.Errorf("case %s: error %g, %v", name, e, err)
		}
	}
}

func TestGridKeepsIDsAndGivesANewOneAfterAJump(t *testing.T) {
	sc, err := scenario.Load("paper")
	if err != nil {
		t.Fatal(err)
	}
	world, err := sc.Draw(1)
	if err != nil {
		t.Fatal(err)
	}
	net, err := network.New(t.Context(), world, network.Options{Power: network.Drawn})
	if err != nil {
		t.Fatal(err)
	}
	defer net.Close()
	after := func(slots int) map[int]int { // fixes' ids by the true ones
		var slot network.Slot
		for range slots {
			if slot, err = net.Step(t.Context()); err != nil {
				t.Fatal(err)
			}
		}
		ids := map[int]int{}
		for _, p := range score.Match(slot.Truth, slot.Results[0].Emitters, 1) {
			fix := slot.Results[0].Emitters[p.Fix]
			if ids[slot.Truth[p.Truth].ID] = fix.ID; math.Abs(fix.CovM2[0]-100.0/12) > 0.1 || fix.Doubt != "" {
				t.Errorf("a sure fix should have a cell's own variance: %+v", fix)
			}
		}
		return ids
	}
	first := after(10)
	if later := after(20); len(first) != 8 || !maps.Equal(first, later) {
		t.Fatalf("ids went from %v to %v", first, later)
	}
	jumper := world.Truth(0)[0]
	if err := world.Move(jumper.ID, math.Mod(jumper.XM+50, 100), jumper.YM); err != nil {
		t.Fatal(err)
	}
	if id := after(15)[jumper.ID]; id == 0 || slices.Contains(slices.Collect(maps.Values(first)), id) {
		t.Errorf("after its jump it has id %d; before there were %v", id, first)
	}
}
