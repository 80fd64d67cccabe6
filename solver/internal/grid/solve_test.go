package grid

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/beamscout/beamscout/solver/internal/model"
)

func (sc *scene) solve(tb testing.TB, s *Solver, heard ...[]Source) []Source {
	tb.Helper()
	found, err := s.Solve(sc.Settings, sc.sensors, heard)
	if err != nil {
		tb.Fatal(err)
	}
	return found
}

func TestExactReadingsGiveTheSourcesAtAnyScale(t *testing.T) {
	for seed := range uint64(30) {
		scale := math.Pow(1e12, float64(seed%3)-1)
		sc := newScene(seed, 8, 1e-20*scale, 0)
		for i := range sc.truth {
			sc.truth[i].Power *= scale
		}
		if e := sc.normalizedError(sc.read(6, 6).solve(t, &Solver{})); !(e < 1e-6) {
			t.Errorf("seed %d: error %g", seed, e)
		}
	}
}

func TestNoiseAloneRarelyFillsACell(t *testing.T) {
	for _, told := range []string{"everything", "no samples", "no floors"} {
		alarms := 0
		for seed := range uint64(300) {
			sc := newScene(seed, 0, 1e-3, 256).read(6, 6)
			for _, s := range sc.sensors {
				for i := 0; told == "no samples" && i < len(s.Rows); i++ {
					s.Rows[i].Samples = 0
				}
				if told == "no floors" {
					s.Noise = 0
				}
			}
			alarms += min(len(sc.solve(t, &Solver{})), 1)
		}
		if alarms > 8 { // 3 are expected
			t.Errorf("told %s: %d false alarms in 300", told, alarms)
		}
	}
}

func TestFloorsAreEstimated(t *testing.T) {
	sc := newScene(1, 4, 0.01, 65536).read(15, 15)
	for _, s := range sc.sensors {
		s.Noise = 0
	}
	var s Solver
	if e := sc.normalizedError(sc.solve(t, &s)); e > 0.03 {
		t.Errorf("error %g", e)
	}
	for i, sensor := range sc.sensors {
		if floor := s.Floor(i, sensor); math.Abs(model.DB(floor/0.01)) > 0.5 {
			t.Errorf("sensor %d has floor %g, not 0.01", i, floor)
		}
	}
}

func TestUnstatedErrorIsLearnt(t *testing.T) {
	sc := newScene(2, 3, 1e-4, 100).read(15, 15)
	for _, s := range sc.sensors {
		for i := range s.Rows {
			s.Rows[i].Samples = 1e6
		}
	}
	var s Solver
	if found := sc.solve(t, &s); len(found) != 3 || math.Abs(s.ModelError()-0.1) > 0.03 {
		t.Errorf("%d sources and a model error of %g; want 3 and 0.1", len(found), s.ModelError())
	}
}

func TestOmnidirectionalSensors(t *testing.T) {
	for emitters, undecided := range map[int]bool{1: false, 8: true} {
		sc := newScene(3, emitters, 1e-4, 4096)
		for _, s := range sc.sensors {
			s.Elements, s.Noise = 1, 0
		}
		var s Solver
		e := sc.normalizedError(sc.read(6, 6).solve(t, &s))
		if s.Undecided() != undecided || e > 1.2 || !undecided && e > 0.05 {
			t.Errorf("%d emitters: undecided %t, error %g", emitters, s.Undecided(), e)
		}
	}
}

func TestNeighboursFillInWhatAPeerCannotSee(t *testing.T) {
	sc := newScene(4, 8, 1e-3, 4096).read(6, 6)
	sc.sensors = sc.sensors[:2]
	alone := sc.normalizedError(sc.solve(t, &Solver{}))
	helped := sc.normalizedError(sc.solve(t, &Solver{}, sc.truth, sc.truth, sc.truth, sc.truth))
	if alone < 0.5 || helped > 0.2 {
		t.Errorf("error %g alone and %g with neighbours", alone, helped)
	}
}

func TestReadingsOutweighWrongNeighbours(t *testing.T) {
	sc, wrong := newScene(5, 4, 1e-4, 4096).read(6, 6), newScene(6, 4, 0, 0).truth
	if e := sc.normalizedError(sc.solve(t, &Solver{}, wrong, wrong)); e > 0.1 {
		t.Errorf("error %g", e)
	}
}

func TestSpreadOwnsUpToTheMirror(t *testing.T) {
	sc := newScene(7, 0, 1e-6, 4096)
	sc.truth = []Source{{Cell: 72, Power: 1}}
	for i, s := range sc.sensors { // on one line, all facing across it
		s.X, s.Y, s.Heading = 10*float64(i), 50, 0
	}
	var s Solver
	found := sc.read(6, 6).solve(t, &s)
	if len(found) != 1 {
		t.Fatalf("found %v", found)
	}
	if spread := s.Spread(found[0]); math.Abs(spread.Elsewhere-0.5) > 0.01 || spread.Cov[2] < 1000 || spread.Cov[0] > 9 {
		t.Errorf("spread %+v", spread)
	}
}

func TestPosteriorForetellsTheErrors(t *testing.T) {
	sum, count := 0.0, 0.0
	for seed := range uint64(60) {
		sc, s := newScene(seed, 4, 1e-3, 1024).read(15, 15), &Solver{}
		found := sc.solve(t, s)
		cells, cov := s.Posterior(sc.sensors, 16)
		for _, src := range sc.truth {
			if i := slices.IndexFunc(found, func(f Source) bool { return f.Cell == src.Cell }); i >= 0 {
				j, miss := slices.Index(cells, src.Cell), found[i].Power-src.Power
				sum, count = sum+miss*miss/cov.At(j, j), count+1
			}
		}
		if _, sliding := s.Posterior(sc.sensors, 15); mat.Trace(sliding) <= mat.Trace(cov) {
			t.Errorf("seed %d: losing the oldest readings cost nothing", seed)
		}
	}
	if mean := sum / count; count < 230 || mean < 0.4 || mean > 1.3 {
		t.Errorf("%g sources have a mean squared error of %g variances", count, mean)
	}
}

func TestTooLargeAProblemIsRefused(t *testing.T) {
	sc := newScene(8, 1, 1e-3, 0).read(400, 400)
	sc.NX, sc.NY = 100, 100
	if _, err := new(Solver).Solve(sc.Settings, sc.sensors, nil); err == nil || !strings.Contains(err.Error(), "coarser grid") {
		t.Errorf("got %v", err)
	}
}

func TestWildReadingsGiveFiniteSources(t *testing.T) {
	var s Solver // reused, as sensors come and go
	for seed := range uint64(200) {
		sc := newScene(seed, 3, 1e-3, float64(seed%3)).read(1+int(seed%7), 7)
		sc.sensors = sc.sensors[:1+seed%10]
		for _, sensor := range sc.sensors {
			sensor.Noise = float64(sc.rng.IntN(2)) * model.Linear(600*sc.rng.Float64()-300)
			sensor.Rows[0].Power = model.Linear(600*sc.rng.Float64() - 300)
		}
		for _, src := range sc.solve(t, &s) {
			if cov := s.Spread(src).Cov; !(src.Power > 0 && src.Power+cov[0]+cov[2] < math.Inf(1)) {
				t.Fatalf("seed %d: %+v with covariance %v", seed, src, cov)
			}
		}
		s.Posterior(sc.sensors, 6)
	}
}

func TestSteadySolvesAllocateNothing(t *testing.T) {
	sc, s := newScene(9, 8, 1e-3, 256).read(6, 6), &Solver{}
	sc.solve(t, s)
	if n := testing.AllocsPerRun(10, func() { _, _ = s.Solve(sc.Settings, sc.sensors, nil) }); n > 0 {
		t.Errorf("%g allocations a solve", n)
	}
}
