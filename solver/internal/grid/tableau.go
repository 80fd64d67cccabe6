package grid

import (
	"slices"

	"gonum.org/v1/gonum/mat"
)

// tableau holds the least-squares fit on a set S of active columns, and what
// each other column would add to it. A column enters or leaves by a rank-one
// update, so nothing is refactored (the sweep operator: Goodnight 1979).
type tableau struct {
	*problem

	active []int       // S
	place  []int       // 1 + a column's index in S; 0 outside it
	fit    []float64   // u on S
	cost   float64     // at fit
	solved mat.Dense   // G[S,S]⁻¹·G[S,:], in the first len(S) rows
	inv    mat.Dense   // G[S,S]⁻¹, likewise
	slope  []float64   // pull − G[:,S]·u
	spare  []float64   // each column's squared length outside the span of S
	gram   [][]float64 // the rows of G that were needed so far

	pool, byActive, fresh []float64 // scratch
}

// reset starts on a problem, with no column active and room for most of them.
func (t *tableau) reset(p *problem, most int) {
	cols := len(p.pull)
	t.problem, t.cost = p, 0
	t.active, t.fit, t.pool = t.active[:0], t.fit[:0], t.pool[:0]
	t.place, t.gram, t.fresh = zeros(t.place, cols), zeros(t.gram, cols), zeros(t.fresh, cols)
	t.slope, t.spare, t.byActive = append(t.slope[:0], p.pull...), zeros(t.spare, cols), zeros(t.byActive, most)
	for j := range t.spare {
		t.spare[j] = 1 + jitter
	}
	ensure(&t.solved, most, cols)
	ensure(&t.inv, most, most)
}

func (t *tableau) full() bool { return len(t.active) == len(t.byActive) }

func (t *tableau) gramRow(col int) []float64 {
	if t.gram[col] != nil {
		return t.gram[col]
	}
	n := len(t.scale)
	if len(t.pool)+n > cap(t.pool) {
		t.pool = make([]float64, 0, 2*cap(t.pool)+16*n) // rows handed out keep the old pool
	}
	t.pool = t.pool[:len(t.pool)+n]
	row := t.pool[len(t.pool)-n:]
	clear(row)
	addRows(row, t.a, t.weighted(col))
	for j, s := range t.scale {
		row[j] *= s
	}
	row[col] = 1 + jitter
	t.gram[col] = row
	return row
}

// add makes a column active, as the last of S.
func (t *tableau) add(col int) {
	k, gram, rest := len(t.active), t.gramRow(col), t.fresh
	overlap := t.byActive[:k]
	for i, c := range t.active {
		overlap[i] = -gram[c]
	}
	copy(rest, gram)
	addRows(rest, &t.solved, overlap)
	pivot := max(rest[col], jitter)
	value, last, perPivot := t.slope[col]/pivot, t.solved.RawRowView(k), 1/pivot
	t.cost -= value * t.slope[col]
	for j, r := range rest {
		last[j] = r * perPivot
		t.slope[j] -= value * r
		t.spare[j] = max(t.spare[j]-r*last[j], jitter)
	}
	for i := range overlap {
		overlap[i] = t.solved.RawRowView(i)[col]
	}
	subtractOuter(&t.solved, overlap, last)
	invLast := t.inv.RawRowView(k)
	for i, h := range overlap {
		inv := t.inv.RawRowView(i)
		addScaled(inv[:k], h*perPivot, overlap)
		inv[k], invLast[i] = -h*perPivot, -h*perPivot
		t.fit[i] -= h * value
	}
	invLast[k] = perPivot
	t.active, t.fit, t.place[col] = append(t.active, col), append(t.fit, value), k+1
}

// drop removes the i-th active column. The last of S takes its place.
func (t *tableau) drop(i int) {
	k := len(t.active)
	gone, invGone := t.solved.RawRowView(i), t.inv.RawRowView(i)
	value, precision := t.fit[i], 1/t.variance(i)
	t.cost += value * value * precision
	for j, s := range gone {
		t.slope[j] += s * value * precision
		t.spare[j] += s * s * precision
	}
	for other := range k {
		if other == i {
			continue
		}
		share, inv := invGone[other]*precision, t.inv.RawRowView(other)
		addScaled(t.solved.RawRowView(other), -share, gone)
		addScaled(inv[:k], -share, invGone)
		inv[i] = inv[k-1]
		t.fit[other] -= share * value
	}
	copy(gone, t.solved.RawRowView(k-1))
	copy(invGone[:k], t.inv.RawRowView(k-1))
	t.place[t.active[k-1]] = i + 1
	t.place[t.active[i]] = 0
	t.active[i], t.fit[i] = t.active[k-1], t.fit[k-1]
	t.active, t.fit = t.active[:k-1], t.fit[:k-1]
}

// variance returns that of the i-th active value, which is never under 1.
func (t *tableau) variance(i int) float64 { return max(t.inv.RawRowView(i)[i], 0.5) }

// entering returns the value that a column would take in place of the out-th
// active one, or of none.
func (t *tableau) entering(col, out int) float64 {
	if out == none {
		return t.slope[col] / t.spare[col]
	}
	f := t.solved.At(out, col)
	return (t.slope[col]*t.variance(out) + f*t.fit[out]) / (t.spare[col]*t.variance(out) + f*f)
}

// moveTo makes the given columns the active ones, less any that would go negative.
func (t *tableau) moveTo(x []entry) {
	for i := len(t.active) - 1; i >= 0; i-- {
		if !slices.ContainsFunc(x, func(e entry) bool { return e.col == t.active[i] }) {
			t.drop(i)
		}
	}
	for _, e := range x {
		if e.col < len(t.place) && t.place[e.col] == 0 && !t.full() && t.spare[e.col] > 100*jitter {
			t.add(e.col)
		}
	}
	t.dropNegative()
}

func (t *tableau) dropNegative() {
	for len(t.fit) > 0 {
		lowest := 0
		for i, v := range t.fit {
			if v < t.fit[lowest] {
				lowest = i
			}
		}
		if t.fit[lowest] > 0 {
			return
		}
		t.drop(lowest)
	}
}

// solution appends the fit, in the problem's own units.
func (t *tableau) solution(dst []entry) []entry { return t.unscale(dst, t.active, t.fit) }
