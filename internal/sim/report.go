package sim

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/beamscout/beamscout/beamctl"
)

// Estimate is a mean over the runs, and the half-width of its 95% confidence
// interval by Student's t. With one run that is 0, for unknown.
type Estimate struct{ Mean, CI95 float64 }

// Scores say how good the results were.
type Scores struct {
	NormalizedError Estimate
	OSPAM           Estimate
	// Missed and False count emitters without a fix, and fixes without an emitter, in a slot.
	Missed, False Estimate
}

// Report is the outcome of an Experiment.
type Report struct {
	Policy string
	Runs   int
	Slots  []Scores
	// Settled is each run's mean over the second half of its slots.
	Settled Scores
	// NoticeSlots has, for each emitter that came on the air during a run, the
	// slots until its first fix; least first, and +Inf if it never had one.
	NoticeSlots []float64

	last []marks // of each run
}

// Last returns the scores of the last slot.
func (r Report) Last() Scores { return r.Slots[len(r.Slots)-1] }

// Excess returns the last slot's scores less those of another policy on the
// same layouts. It is taken run by run, so that what the layouts differ by
// cancels, and its intervals are narrower than the two policies' own.
func (r Report) Excess(base Report) Scores {
	differences := make([]record, len(r.last))
	for i, m := range r.last {
		for mark := range m {
			m[mark] -= base.last[i][mark]
		}
		differences[i].slots = []marks{m}
	}
	return over(differences, 0, 1)
}

// Notice returns the slots within which a share of the new emitters had a fix,
// if that many ever did.
func (r Report) Notice(share float64) (slots int, ok bool) {
	if len(r.NoticeSlots) == 0 {
		return 0, false
	}
	q := stat.Quantile(share, stat.Empirical, r.NoticeSlots, nil)
	if math.IsInf(q, 1) {
		return 0, false
	}
	return int(q), true
}

func summarise(e Experiment, runs []record) Report {
	report := Report{Policy: cmp.Or(e.Network.Policy, beamctl.Names()[0]), Runs: len(runs)}
	for slot := range e.Slots {
		report.Slots = append(report.Slots, over(runs, slot, slot+1))
	}
	report.Settled = over(runs, e.Slots/2, e.Slots)
	for _, r := range runs {
		report.last = append(report.last, r.slots[e.Slots-1])
		for _, a := range r.arrivals {
			report.NoticeSlots = append(report.NoticeSlots, cmp.Or(float64(a.took), math.Inf(1)))
		}
	}
	slices.Sort(report.NoticeSlots)
	return report
}

// over averages each run over some slots first, as only runs are independent.
func over(runs []record, from, to int) Scores {
	t95 := 0.0
	if len(runs) > 1 {
		t95 = distuv.StudentsT{Sigma: 1, Nu: float64(len(runs) - 1)}.Quantile(0.975)
	}
	values := make([]float64, len(runs))
	estimate := func(mark int) Estimate {
		for i, r := range runs {
			values[i] = 0
			for _, m := range r.slots[from:to] {
				values[i] += m[mark] / float64(to-from)
			}
		}
		if len(values) == 1 {
			return Estimate{Mean: values[0]}
		}
		mean, sd := stat.MeanStdDev(values, nil)
		return Estimate{mean, t95 * stat.StdErr(sd, float64(len(values)))}
	}
	return Scores{estimate(0), estimate(1), estimate(2), estimate(3)}
}
