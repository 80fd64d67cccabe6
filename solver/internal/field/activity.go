package field

import "math"

// switchCost is minus the log odds that a source goes on or off at a given slot.
const switchCost = 6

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
	switched [][2]bool // by slot, and by whether the source is off
}

// findQuiet works out when each source was on the air, over so many slots back
// from now. To one sensor a pause looks like a null of its beam; to all of
// them in the same slot it does not.
func (p *problem) findQuiet(st *state, slotS float64, slots int) {
	a, predictions := &p.work.activity, p.predict(st)
	a.offCost = zeroed(a.offCost, len(st.sources)*slots)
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
		e := &st.sources[k]
		e.quiet = a.cheapestPath(a.offCost[k*slots:][:slots], e.quiet[:0], p.nowS, slotS)
	}
}

// cheapestPath appends the quiet spans of the likeliest run of on and off, by
// Viterbi's algorithm.
func (a *activity) cheapestPath(offCost []float64, quiet []span, nowS, slotS float64) []span {
	a.switched = resize(a.switched, len(offCost))
	on, off := 0.0, 0.0
	for slot, cost := range offCost {
		a.switched[slot] = [2]bool{off+switchCost < on, on+switchCost < off}
		on, off = min(on, off+switchCost), min(off, on+switchCost)+cost
	}
	silent := off < on
	if silent {
		quiet = append(quiet, span{math.Inf(-1), math.Inf(1)})
	}
	for slot := len(offCost) - 1; slot > 0; slot-- {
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
