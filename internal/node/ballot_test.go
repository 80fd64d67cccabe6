package node

import (
	"fmt"
	"testing"

	"github.com/beamscout/beamscout/solver"
)

// finding is the result of some sensors, with an emitter at each x. Its id is its x.
func finding(sensors int, xs ...int) solver.Result {
	r := solver.Result{Area: solver.Area{X1M: 100, Y1M: 100}, NoiseDB: map[string]float64{}}
	for i := range sensors {
		r.NoiseDB[fmt.Sprint(i)] = -60
	}
	for _, x := range xs {
		r.Emitters = append(r.Emitters, solver.Emitter{ID: x, XM: float64(x), CovM2: [3]float64{0.1, 0, 0.1}})
	}
	return r
}

// vote returns what is shown, as id@x.
func (b *ballot) vote(own solver.Result, neighbours ...solver.Result) (shown string) {
	for i, r := range neighbours {
		b.hear(fmt.Sprint(i), r)
	}
	for _, e := range b.decide(own).Emitters {
		shown += fmt.Sprintf("%d@%g ", e.ID, e.XM)
	}
	return shown
}

func TestThePeersMajorityDecides(t *testing.T) {
	for name, c := range map[string]struct {
		own        solver.Result
		neighbours []solver.Result
		want       string
	}{
		"alone":                    {finding(3, 10), nil, "1@10 "},
		"a tie":                    {finding(3, 10), []solver.Result{finding(3, 50)}, "1@10 "},
		"its own ghost":            {finding(3, 10, 90), []solver.Result{finding(3, 11, 50), finding(3, 50)}, "1@10 2@50 "},
		"a neighbour's ghost":      {finding(3), []solver.Result{finding(3, 50), finding(3)}, ""},
		"the hub of a star":        {finding(4, 10), []solver.Result{finding(2), finding(2), finding(2)}, "1@10 "},
		"better placed neighbours": {finding(2), []solver.Result{finding(4, 10), finding(4, 10)}, "1@10 "},
	} {
		if got := new(ballot).vote(c.own, c.neighbours...); got != c.want {
			t.Errorf("%s: shows %q, want %q", name, got, c.want)
		}
	}
}

func TestAnIDLastsWhoeverFindsTheEmitter(t *testing.T) {
	var b ballot
	for round, own := range []solver.Result{finding(3), finding(3, 10), finding(3), finding(3, 11)} {
		if got := b.vote(own, finding(3, 10), finding(3, 10)); got[:2] != "1@" {
			t.Errorf("round %d shows %q", round, got)
		}
	}
	shown := ""
	for range listRounds {
		shown = b.vote(finding(3))
	}
	if shown != "" {
		t.Errorf("neighbours that have died still show %q", shown)
	}
}
