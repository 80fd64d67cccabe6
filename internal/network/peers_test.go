package network

import (
	"slices"
	"testing"

	"github.com/beamscout/beamscout/internal/score"
	"github.com/beamscout/beamscout/internal/testenv"
)

// meanOSPA returns the centre's, or each peer's, over some slots.
func meanOSPA(tb testing.TB, n *Network, slots int) []float64 {
	var means []float64
	for range slots {
		s := run(tb, n, 1)
		means = append(means, make([]float64, len(s.Results)-len(means))...)
		for i, r := range s.Results {
			means[i] += score.OSPA(s.Truth, r.Emitters, score.CutoffM) / float64(slots)
		}
	}
	return means
}

// cut breaks every link that crosses between some peers and the rest, and
// returns the function that mends them.
func cut(n *Network, side ...int) (mend func()) {
	ports := n.form.(*mesh).ports
	whole := make([][]int, len(ports))
	for i, p := range ports {
		whole[i] = p.neighbours
		p.neighbours = slices.DeleteFunc(slices.Clone(p.neighbours), func(j int) bool { return slices.Contains(side, i) != slices.Contains(side, j) })
	}
	return func() {
		for i, p := range ports {
			p.neighbours = whole[i]
		}
	}
}

func TestPeersAgreeAgainAfterAPartition(t *testing.T) {
	n := build(t, "paper", 1, Options{Power: Exact, Neighbours: Ring(10, 4)}, noiseless)
	run(t, n, 30)
	mend := cut(n, 0)
	for id, x := range []float64{5, 15, 25} { // what the lone peer cannot follow by itself
		if err := n.world.Move(id+1, x, 5); err != nil {
			t.Fatal(err)
		}
	}
	apart := run(t, n, 40)
	if alone := score.NormalizedError(apart.Truth, apart.Results[0].Emitters); alone < 0.1 {
		t.Errorf("the peer that was cut off still has an error of only %g", alone)
	}
	// To the others it is as good as dead.
	if apart.Results = apart.Results[1:]; worstError(apart) >= 0.01 {
		t.Errorf("without one peer, the worst of the others has an error of %g", worstError(apart))
	}
	mend()
	if worst := worstError(run(t, n, 30)); worst >= 0.01 {
		t.Errorf("after the partition the worst peer's error is %g", worst)
	}
}

func TestPeersTrackWalkersNearlyAsWellAsACentre(t *testing.T) {
	testenv.Slow(t)
	centre := meanOSPA(t, build(t, "walkers", 1, Options{Power: Drawn}), 300)[0]
	n := build(t, "walkers", 1, Options{Power: Drawn, Neighbours: Ring(10, 4)})
	if peers := meanOSPA(t, n, 300); slices.Max(peers) > 2*centre {
		t.Errorf("the peers' OSPA is %.2f m, and the centre's %.2f m", peers, centre)
	}
	mend := cut(n, 0, 1, 2, 3, 4)
	run(t, n, 120) // the fourth emitter leaves meanwhile
	mend()
	run(t, n, 40)
	if peers := meanOSPA(t, n, 20); slices.Max(peers) > 0.5 {
		t.Errorf("after a partition the peers' OSPA is %.2f m", peers)
	}
}

// BenchmarkPeersOnWalkers draws a layout for each of -benchtime Nx, and runs
// it for 600 slots through IQ, with a centre and as a ring.
func BenchmarkPeersOnWalkers(b *testing.B) {
	var centres, means, worsts, within, layouts float64
	for b.Loop() {
		layouts++
		centre := meanOSPA(b, build(b, "walkers", uint64(layouts), Options{}), 600)[0]
		peers := meanOSPA(b, build(b, "walkers", uint64(layouts), Options{Neighbours: Ring(10, 4)}), 600)
		b.Logf("seed %g: centre %.2f m, peers %.2f m", layouts, centre, peers)
		centres, worsts = centres+centre, worsts+slices.Max(peers)
		for _, ospa := range peers {
			means += ospa / float64(len(peers))
		}
		if slices.Max(peers) <= 2*centre {
			within++
		}
	}
	b.ReportMetric(centres/layouts, "centre-m")
	b.ReportMetric(means/layouts, "peers-m")
	b.ReportMetric(worsts/layouts, "worst-peer-m")
	b.ReportMetric(within, "layouts-within-2x")
}

// BenchmarkPeersOnPaper counts the layouts, of -benchtime Nx, in which every
// peer is within 0.01 of the truth at slot 100.
func BenchmarkPeersOnPaper(b *testing.B) {
	var worst, reached, layouts float64
	for b.Loop() {
		layouts++
		e := worstError(run(b, build(b, "paper", uint64(layouts), Options{Power: Exact, Neighbours: Ring(10, 4)}, noiseless), 100))
		if worst = max(worst, e); e < 0.01 {
			reached++
		}
	}
	b.ReportMetric(worst, "worst-error")
	b.ReportMetric(reached, "layouts-reached")
}
