package field

import "math"

// habit is a Markov chain of on and off, as minus the log chance that a slot is
// like the last, and how much more a switch costs.
type habit struct{ stay, change float64 }

// habits returns those of a source that sends for long, and of one that
// switches at one slot in eight. Each source is judged by the likelier.
func habits() [2]habit { return [2]habit{{0, 6}, {0.13, 2}} }

// switchCost returns minus the log chance of a source's going on and off.
func (p *problem) switchCost(e *source) float64 {
	least := math.Inf(1)
	for _, h := range habits() {
		least = min(least, h.stay*float64(p.work.activity.slots)+h.change*e.switches())
	}
	return least
}

// span is a stretch of time that includes its start.
type span struct{ fromS, toS float64 }

func (e *source) silent(timeS float64) bool {
	for _, q := range e.quiet {
		if timeS >= q.fromS && timeS < q.toS {
			return true
		}
	}
	return false
}

// sinceS returns when the source came on, or -∞ if that was before the window.
func (e *source) sinceS() float64 {
	if len(e.quiet) > 0 && math.IsInf(e.quiet[0].fromS, -1) {
		return e.quiet[0].toS
	}
	return math.Inf(-1)
}

func (e *source) switches() float64 {
	n := 0.0
	for _, q := range e.quiet {
		if !math.IsInf(q.fromS, 0) {
			n++
		}
		if !math.IsInf(q.toS, 0) {
			n++
		}
	}
	return n
}

// activity is the memory of findQuiet.
type activity struct {
	// offCost holds, for each source and slot back from now, how much worse the
	// readings fit without the source.
	offCost  []float64
	slots    int
	switched [][2]bool // by slot, and by whether the source is off
}

// findQuiet works out when each source was on the air, over so many slots back
// from now. To one sensor a pause looks like a null of its beam; to all of
// them in the same slot it does not.
func (p *problem) findQuiet(st *state, slotS float64, slots int) {
	a, predictions := &p.work.activity, p.predict(st)
	a.offCost, a.slots = zeroed(a.offCost, len(st.sources)*slots), slots
	for i := range p.sensors {
		s, f, b := &p.sensors[i], &predictions[i], st.background(i)
		for j, row := range s.Rows {
			slot := min(max(int(math.Round((p.nowS-row.TimeS)/slotS)), 0), slots-1)
			mean, variance, _ := b.expect(f.total[j], f.coherent[j], s.variance[j])
			residual := s.logPower[j] - math.Log(mean)
			asIs := misfit(residual, variance)
			for k := range st.sources {
				sign := -1.0
				if st.sources[k].silent(row.TimeS) {
					sign = 1
				}
				change := sign * f.heardOf(k)[j]
				if square(change/mean) < variance/100 {
					continue
				}
				otherMean, otherVariance, _ := b.expect(max(f.total[j]+change, 0), max(f.coherent[j]+f.share[k]*change, 0), s.variance[j])
				other := misfit(s.logPower[j]-math.Log(otherMean), otherVariance) + math.Log(otherVariance/variance)/2
				a.offCost[k*slots+slot] += sign * s.weight[j] * (asIs - other)
			}
		}
	}
	for k := range st.sources {
		e, least := &st.sources[k], math.Inf(1)
		for _, h := range habits() {
			if cost, silent := a.cheapestPath(a.offCost[k*slots:][:slots], h); cost < least {
				least, e.quiet = cost, a.appendQuiet(e.quiet[:0], silent, p.nowS, slotS)
			}
		}
	}
}

// cheapestPath finds the likeliest run of on and off, by Viterbi's algorithm.
// It returns its cost, and whether it starts off.
func (a *activity) cheapestPath(offCost []float64, h habit) (cost float64, silent bool) {
	a.switched = resize(a.switched, len(offCost))
	on, off := 0.0, 0.0
	for slot, cost := range offCost {
		a.switched[slot] = [2]bool{off+h.change < on, on+h.change < off}
		on, off = min(on, off+h.change), min(off, on+h.change)+cost
	}
	return min(on, off) + h.stay*float64(len(offCost)), off < on
}

// appendQuiet appends the quiet spans of the last path.
func (a *activity) appendQuiet(quiet []span, silent bool, nowS, slotS float64) []span {
	if silent {
		quiet = append(quiet, span{math.Inf(-1), math.Inf(1)})
	}
	for slot := len(a.switched) - 1; slot > 0; slot-- {
		edgeS := nowS - (float64(slot)-0.5)*slotS
		switch {
		case silent && a.switched[slot][1]:
			quiet[len(quiet)-1].toS, silent = edgeS, false
		case !silent && a.switched[slot][0]:
			quiet, silent = append(quiet, span{edgeS, math.Inf(1)}), true
		}
	}
	return quiet
}
