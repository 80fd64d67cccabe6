package sim

import (
	"math"
	"reflect"
	"runtime"
	"testing"

	"github.com/beamscout/beamscout/internal/network"
	"github.com/beamscout/beamscout/internal/scenario"
	"github.com/beamscout/beamscout/internal/score"
	"github.com/beamscout/beamscout/internal/testenv"
	"github.com/beamscout/beamscout/solver"
)

// scarce is an experiment with short readings, where the choice of beam matters.
func scarce(t *testing.T, name, policy string, snrDB float64, runs, slots int) Experiment {
	t.Helper()
	sc, err := scenario.Load(name)
	if err != nil {
		t.Fatal(err)
	}
	sc.SNRDB, sc.Samples = &snrDB, 256
	return Experiment{Scenario: sc, Network: network.Options{Policy: policy, Power: network.Drawn}, Runs: runs, Slots: slots, CutoffM: score.CutoffM}
}

func run(t *testing.T, e Experiment) Report {
	t.Helper()
	report, err := e.Run(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func TestTheReportDoesNotDependOnTheCores(t *testing.T) {
	e := scarce(t, "paper", "adaptive", 10, 6, 8)
	want := run(t, e)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	if got := run(t, e); !reflect.DeepEqual(got, want) {
		t.Errorf("one core gives %+v, and all give %+v", got.Last(), want.Last())
	}
}

func TestDrawnPowersScoreAsIQDoes(t *testing.T) {
	testenv.Slow(t)
	e := scarce(t, "paper", "sweep", 10, 100, 12)
	drawn := run(t, e).Settled.NormalizedError
	e.Network.Power = network.IQ
	iq := run(t, e).Settled.NormalizedError
	if math.Abs(drawn.Mean-iq.Mean) > iq.CI95 || iq.CI95 > iq.Mean/3 {
		t.Errorf("drawn powers give %+v, and IQ gives %+v", drawn, iq)
	}
}

func TestAdaptiveBeatsEveryBaselineWhenTimeIsScarce(t *testing.T) {
	testenv.Slow(t)
	for snrDB, most := range map[float64]float64{10: 0.06, 0: 0.20} {
		errorOf := func(policy string) float64 {
			return run(t, scarce(t, "paper", policy, snrDB, 200, 20)).Last().NormalizedError.Mean
		}
		if got, best := errorOf("adaptive"), min(errorOf("paper"), errorOf("sweep"), errorOf("random")); got > most || got > 0.6*best {
			t.Errorf("at %g dB adaptive has an error of %.3f, and the best baseline %.3f", snrDB, got, best)
		}
	}
}

func TestExcessCancelsWhatLayoutsDifferBy(t *testing.T) {
	report := func(ospas ...float64) Report {
		runs := make([]record, len(ospas))
		for i, ospa := range ospas {
			runs[i].slots = []marks{{}, {0, ospa}}
		}
		return summarise(Experiment{Slots: 2}, runs)
	}
	// The differences 1, 2, 3 have a standard error of 1/√3, and t is 4.303.
	got := report(11, 102, 1003).Excess(report(10, 100, 1000)).OSPAM
	if got.Mean != 2 || math.Abs(got.CI95-2.484) > 1e-3 {
		t.Errorf("got %+v, want 2 ± 2.484", got)
	}
}

func TestAdaptiveBeatsASweepOnFaintWalkers(t *testing.T) {
	testenv.Slow(t)
	of := func(policy string) Report { return run(t, scarce(t, "walkers", policy, 0, 60, 40)) }
	if excess := of("sweep").Excess(of("adaptive")).OSPAM; excess.Mean <= excess.CI95 {
		t.Errorf("a sweep's OSPA is higher by only %+v", excess)
	}
}

func TestAdaptiveNoticesANewWalker(t *testing.T) {
	testenv.Slow(t)
	e := scarce(t, "walkers", "adaptive", 10, 50, 60)
	e.Scenario.Emitters[1].FromSlot = 40
	if slots, ok := run(t, e).Notice(0.9); !ok || slots > 16 {
		t.Errorf("9 in 10 take %d slots (found: %v)", slots, ok)
	}
}

// Without restarts of the search, ghosts that last make this 1.9 m.
func TestFourSensorsAreNotHeldByGhosts(t *testing.T) {
	testenv.Slow(t)
	sc, err := scenario.Load("walkers")
	if err != nil {
		t.Fatal(err)
	}
	sc.Sensors.Count = 4
	e := Experiment{Scenario: sc, Network: network.Options{Power: network.Drawn}, Runs: 60, Slots: 80, CutoffM: score.CutoffM}
	if got := run(t, e).Settled.OSPAM; got.Mean > 1.3 {
		t.Errorf("OSPA %+v", got)
	}
}

func TestAdaptiveDoesNotChaseEchoes(t *testing.T) {
	testenv.Slow(t)
	e := scarce(t, "echoes", "adaptive", 0, 30, 50)
	e.Scenario.SNRDB, e.Scenario.Samples = nil, 4096
	if got := run(t, e).Settled.False; got.Mean > 0.5 {
		t.Errorf("false fixes a slot: %+v", got)
	}
}

func TestBurstsAsLongAsASlotAreMostlyTracked(t *testing.T) {
	testenv.Slow(t)
	e := scarce(t, "walkers", "adaptive", 0, 12, 120)
	e.Scenario.SNRDB, e.Scenario.Samples = nil, 4096
	e.Scenario.Emitters[0].Duty, e.Scenario.Emitters[0].BurstS = 0.5, e.Scenario.SlotS
	if got := run(t, e).Settled; got.Missed.Mean > 1.3 || got.False.Mean > 0.2 {
		t.Errorf("of three emitters: %+v", got)
	}
}

func TestScoresAndTheirIntervals(t *testing.T) {
	old, arrived := solver.Emitter{ID: 1, XM: 10}, solver.Emitter{ID: 2, XM: 50}
	slot := func(truth []solver.Emitter, fixes ...solver.Emitter) network.Slot {
		return network.Slot{Truth: truth, Results: []solver.Result{{Emitters: fixes}}}
	}
	both := []solver.Emitter{old, arrived}
	runs := make([]record, 2)
	for i, last := range []network.Slot{slot(both, both...), slot(both, old)} {
		for _, s := range []network.Slot{slot(both[:1], old), slot(both, old), last} {
			runs[i].add(s, 10)
		}
	}
	report := summarise(Experiment{Slots: 3}, runs)
	// The runs miss 0 and 1: a standard error of 0.5, and t = 12.706 for one degree of freedom.
	if got := report.Last(); got.Missed.Mean != 0.5 || math.Abs(got.Missed.CI95-6.353) > 1e-3 || got.OSPAM.Mean != 2.5 {
		t.Errorf("got %+v", got)
	}
	if slots, ok := report.Notice(0.5); !ok || slots != 2 {
		t.Errorf("half are noticed in %d slots", slots)
	}
	if slots, ok := report.Notice(0.9); ok {
		t.Errorf("one of two was never noticed, yet 9 in 10 took %d slots", slots)
	}
}
