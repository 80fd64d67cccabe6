package grid

// lasso adds 2·Σ penalty[j]·u[j] to the cost of a tableau just reset, and
// minimises it under u ≥ 0, starting from the columns of warm.
//
// Where nothing is negative the L1 norm is linear, so the active-set method of
// Lawson and Hanson (1974, chapter 23) reaches the exact minimum.
func (t *tableau) lasso(penalty []float64, warm []entry) {
	const tolerance = 1e-7 // standard deviations
	addScaled(t.slope[:len(penalty)], -1, penalty)
	t.moveTo(warm)
	for range 8 * len(t.byActive) { // rounding could otherwise cycle for ever
		best, bestGain := -1, 0.0
		for j, slope := range t.slope {
			// The column that lowers the cost most takes fewer steps than the steepest.
			if slope > tolerance && t.place[j] == 0 && slope*slope > bestGain*t.spare[j] {
				best, bestGain = j, slope*slope/t.spare[j]
			}
		}
		if best < 0 || t.full() {
			return
		}
		t.enter(best)
	}
}

// enter adds a column, walks from the old fit towards the new one, and drops
// each column that reaches zero on the way.
func (t *tableau) enter(col int) {
	t.point = append(append(t.point[:0], t.fit...), 0)
	t.add(col)
	for {
		first, reach := -1, 2.0
		for i, v := range t.fit {
			if v > 0 {
				continue
			}
			if r := t.point[i] / max(t.point[i]-v, jitter); r < reach {
				first, reach = i, r
			}
		}
		if first < 0 {
			return
		}
		for i, v := range t.fit {
			t.point[i] += reach * (v - t.point[i])
		}
		last := len(t.point) - 1
		t.point[first], t.point = t.point[last], t.point[:last]
		t.drop(first)
	}
}
