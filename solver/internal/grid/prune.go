package grid

import "slices"

// pruner turns an L1 solution, which is shrunk and spread over neighbouring
// cells, into the few columns that each pay for themselves. It lowers
//
//	cost + Σ price[j] over the active columns
//
// by adding, dropping or swapping one column at a time.
type pruner struct {
	price  []float64
	barred []int // columns whose entry sent others negative, to no gain
	before []entry
}

const none = -1

// move takes out the out-th active column, puts in column in, or both.
type move struct {
	out, in int
	gain    float64
}

func (p *pruner) total(t *tableau) float64 {
	sum := t.cost
	for _, col := range t.active {
		sum += p.price[col]
	}
	return sum
}

// descend makes the best move until none gains, and returns the total reached.
func (p *pruner) descend(t *tableau) float64 {
	p.barred = p.barred[:0]
	for range 8 * len(t.byActive) { // rounding could otherwise cycle for ever
		m := p.bestDrop(t)
		if m.out == none {
			m = p.bestEntry(t)
		}
		if m.out == none && m.in == none {
			break
		}
		was := p.total(t)
		p.before = t.solution(p.before[:0])
		if m.out != none {
			t.drop(m.out)
		}
		if m.in != none {
			t.add(m.in)
		}
		if t.dropNegative(); m.in != none && p.total(t) >= was {
			t.moveTo(p.before)
			p.barred = append(p.barred, m.in)
		}
	}
	return p.total(t)
}

func (p *pruner) bestDrop(t *tableau) move {
	best := move{out: none, in: none}
	for i, col := range t.active {
		if gain := p.price[col] - t.fit[i]*t.fit[i]/t.variance(i); gain > best.gain {
			best = move{i, none, gain}
		}
	}
	return best
}

func (p *pruner) bestEntry(t *tableau) move {
	best := move{none, none, 1e-3}
	for out := none; out < len(t.active); out++ {
		if out == none && t.full() {
			continue
		}
		for in, gain := range p.gains(t, out) {
			if gain > best.gain && !slices.Contains(p.barred, in) {
				best = move{out, in, gain}
			}
		}
	}
	return best
}

// hopeless is the gain of a move that cannot be made.
const hopeless = -1e300

// gains returns, for each column, what the total would fall by if it replaced
// the out-th active one, or none. The result lasts until the tableau's next use.
func (p *pruner) gains(t *tableau, out int) []float64 {
	gains := t.fresh
	var value, precision, refund float64
	freed := t.spare // any row will do while precision is 0
	if out != none {
		value, precision, freed = t.fit[out], 1/t.variance(out), t.solved.RawRowView(out)
		refund = p.price[t.active[out]] - value*value*precision
	}
	for j, f := range freed[:len(gains)] {
		slope := t.slope[j] + f*value*precision
		gains[j] = hopeless
		if slope > 0 {
			gains[j] = refund - p.price[j] + slope*slope/(t.spare[j]+f*f*precision)
		}
	}
	for _, col := range t.active {
		gains[col] = hopeless
	}
	return gains
}
