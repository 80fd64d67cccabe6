package score

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/beamscout/beamscout/solver"
)

func along(xs ...float64) []solver.Emitter {
	var emitters []solver.Emitter
	for _, x := range xs {
		emitters = append(emitters, solver.Emitter{XM: x})
	}
	return emitters
}

func TestOSPA(t *testing.T) {
	for name, c := range map[string]struct {
		truth, fixes []solver.Emitter
		want         float64
	}{
		"nothing":            {nil, nil, 0},
		"a miss":             {along(0, 50), along(1), 5.5},
		"a false fix":        {along(0), along(50, 1), 5.5},
		"past the cutoff":    {along(0), along(11), 10},
		"nearest is no best": {along(0, 3), along(2, 6), 2.5},
	} {
		if got := OSPA(c.truth, c.fixes, CutoffM); got != c.want {
			t.Errorf("%s: %g, want %g", name, got, c.want)
		}
	}
}

// cheapest tries every way of giving the emitters their fixes.
func cheapest(truth, fixes []solver.Emitter) float64 {
	if len(truth) == 0 || len(fixes) == 0 {
		return CutoffM * float64(len(truth)+len(fixes))
	}
	if len(truth) > len(fixes) {
		truth, fixes = fixes, truth
	}
	best := math.Inf(1)
	for i, f := range fixes {
		d := min(math.Hypot(f.XM-truth[0].XM, f.YM-truth[0].YM), CutoffM)
		best = min(best, d+cheapest(truth[1:], slices.Delete(slices.Clone(fixes), i, i+1)))
	}
	return best
}

func TestOSPAEqualsAFullSearch(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	scatter := func() []solver.Emitter {
		emitters := make([]solver.Emitter, 1+rng.IntN(6))
		for i := range emitters {
			emitters[i].XM, emitters[i].YM = 20*rng.Float64(), 20*rng.Float64()
		}
		return emitters
	}
	for range 300 {
		truth, fixes := scatter(), scatter()
		want := cheapest(truth, fixes) / float64(max(len(truth), len(fixes)))
		if got := OSPA(truth, fixes, CutoffM); math.Abs(got-want) > 1e-9 {
			t.Fatalf("%v against %v: %g, want %g", truth, fixes, got, want)
		}
	}
}

func TestNormalizedError(t *testing.T) {
	for name, c := range map[string]struct {
		truth, fixes []solver.Emitter
		want         float64
	}{
		"exact":          {along(5, 15), along(15, 5), 0},
		"nothing found":  {along(5, 15), nil, 1},
		"the wrong cell": {along(5), along(15), math.Sqrt2},
		"10 dB weak":     {along(5), []solver.Emitter{{XM: 5, PowerDB: -10}}, 0.9},
		"nothing there":  {nil, along(5), 1},
	} {
		if got := NormalizedError(c.truth, c.fixes); math.Abs(got-c.want) > 1e-12 {
			t.Errorf("%s: %g, want %g", name, got, c.want)
		}
	}
}
