package network

import (
	"math"
	"reflect"
	"testing"

	"github.com/beamscout/beamscout/internal/scenario"
	"github.com/beamscout/beamscout/internal/score"
)

func noiseless(s *scenario.Scenario) { s.SNRDB, s.NoiseDB = nil, nil }

func build(tb testing.TB, name string, seed uint64, opts Options, changes ...func(*scenario.Scenario)) *Network {
	tb.Helper()
	s, err := scenario.Load(name)
	if err != nil {
		tb.Fatal(err)
	}
	for _, change := range changes {
		change(&s)
	}
	w, err := s.Draw(seed)
	if err != nil {
		tb.Fatal(err)
	}
	n, err := New(tb.Context(), w, opts)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { n.Close() })
	return n
}

// run returns the last of some slots.
func run(tb testing.TB, n *Network, slots int) (last Slot) {
	tb.Helper()
	for range slots {
		var err error
		if last, err = n.Step(tb.Context()); err != nil {
			tb.Fatal(err)
		}
	}
	return last
}

// worstError is the normalized error of the peer that is farthest off.
func worstError(s Slot) (worst float64) {
	for _, r := range s.Results {
		worst = max(worst, score.NormalizedError(s.Truth, r.Emitters))
	}
	return worst
}

func TestExactPowersGiveThePaperScenarioExactly(t *testing.T) {
	for _, policy := range []string{"adaptive", "paper"} {
		exact := 0
		for seed := range uint64(20) {
			if worstError(run(t, build(t, "paper", seed, Options{Policy: policy, Power: Exact}, noiseless), 20)) < 1e-3 {
				exact++
			}
		}
		if t.Logf("%s: %d of 20 layouts", policy, exact); exact < 19 {
			t.Fail()
		}
	}
}

func TestIQAgreesWithTheMeanPower(t *testing.T) {
	for _, name := range []string{"walkers", "echoes"} {
		// Nothing here depends on the solver, and the grid's is the quicker.
		grid := func(s *scenario.Scenario) { s.Solver.Method = "grid" }
		iq, exact := build(t, name, 3, Options{Policy: "random"}, grid), build(t, name, 3, Options{Policy: "random", Power: Exact}, grid)
		sum, squares, count := 0.0, 0.0, 0.0
		for range 40 {
			want := run(t, exact, 1).Readings
			for i, r := range run(t, iq, 1).Readings {
				if r.Faults != 0 {
					t.Fatalf("%s: %+v is void", name, r)
				}
				// In standard deviations, which are 1/sqrt(samples) of the power.
				z := (r.LevelDB - want[i].LevelDB) * math.Ln10 / 10 * math.Sqrt(float64(r.Samples))
				sum, squares, count = sum+z, squares+z*z, count+1
			}
		}
		if mean, rms := sum/count, math.Sqrt(squares/count); math.Abs(mean) > 0.25 || math.Abs(rms-1) > 0.15 || count > 399 && name == "walkers" {
			t.Errorf("%s: %g readings are off by %.2f deviations on average and %.2f rms", name, count, mean, rms)
		}
	}
}

func TestRing(t *testing.T) {
	if got := Ring(10, 4)[0]; !reflect.DeepEqual(got, []int{1, 2, 8, 9}) {
		t.Errorf("peer 0 hears %v", got)
	}
	if got := Ring(4, 3)[1]; !reflect.DeepEqual(got, []int{0, 2, 3}) {
		t.Errorf("peer 1 of four hears %v", got)
	}
}

func TestPeersReachTheTruthOnTheGrid(t *testing.T) {
	if worst := worstError(run(t, build(t, "paper", 1, Options{Power: Exact, Neighbours: Ring(10, 4)}, noiseless), 100)); worst >= 0.01 {
		t.Errorf("the worst peer's normalized error is %g", worst)
	}
}
