package grid

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/beamscout/beamscout/solver/internal/model"
)

const (
	// suspects is how many empty cells a Posterior holds beside the full ones.
	suspects = 16
	// caution divides χ² in a suspect's odds. The likelihood has 2; more keeps
	// an eye on cells that lost narrowly.
	caution = 5.0
	// idleShare is an empty cell's least prior variance, over a source's squared power.
	idleShare = 3e-4
	// negligible is a fall in χ² that leaves no odds worth counting.
	negligible = -60.0
)

// Spread says how well the last Solve placed one of its sources.
type Spread struct {
	Cov [3]float64 // xx, xy, yy, about the cell's centre
	// Elsewhere is the chance that it belongs in a cell that does not touch this one.
	Elsewhere float64
}

// Spread weighs each cell that could stand in for a source by its likelihood,
// and adds the variance of a point anywhere in one cell.
func (s *Solver) Spread(src Source) Spread {
	if s.undecided { // it could be anywhere
		w, h := s.Box.X1-s.Box.X0, s.Box.Y1-s.Box.Y0
		return Spread{Cov: [3]float64{w * w / 12, 0, h * h / 12}, Elsewhere: 1}
	}
	x0, y0 := s.Centre(src.Cell)
	var sum Spread
	total := 1.0
	for cell, gain := range s.pruner.gains(&s.tableau, s.tableau.place[src.Cell]-1)[:s.Cells()] {
		if gain < negligible {
			continue
		}
		odds := math.Exp(min(gain, 0) / 2)
		x, y := s.Centre(cell)
		x, y, total = x-x0, y-y0, total+odds
		sum.Cov = [3]float64{sum.Cov[0] + odds*x*x, sum.Cov[1] + odds*x*y, sum.Cov[2] + odds*y*y}
		if !s.Touch(cell, src.Cell) {
			sum.Elsewhere += odds
		}
	}
	dx, dy := s.Pitch()
	return Spread{
		Cov:       [3]float64{sum.Cov[0]/total + dx*dx/12, sum.Cov[1] / total, sum.Cov[2]/total + dy*dy/12},
		Elsewhere: sum.Elsewhere / total,
	}
}

// Posterior returns the cells that hold a source or nearly did, and the
// covariance of their powers once each full window has lost its oldest reading:
// what the next beams have to make good. Without decided sources it returns nil.
func (s *Solver) Posterior(sensors []*model.Sensor, window int) (cells []int, cov *mat.SymDense) {
	if len(s.sources) == 0 || s.undecided {
		return nil, nil
	}
	prior := s.priorVariances()
	cells = make([]int, s.Cells())
	for cell := range cells {
		cells[cell] = cell
	}
	slices.SortFunc(cells, func(a, b int) int { return cmp.Or(cmp.Compare(prior[b], prior[a]), a-b) })
	cells = cells[:min(len(cells), len(s.sources)+suspects)]

	// In units of the prior, the information is I + AᵀA, which always factors.
	n := len(cells)
	info, row, sigma := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil), make([]float64, n)
	for i, cell := range cells {
		sigma[i] = math.Sqrt(prior[cell])
		info.SetSym(i, i, 1+prior[cell]*s.problem.stiffness[cell])
	}
	at := 0
	for _, sensor := range sensors {
		for r := range sensor.Rows {
			if r > 0 || len(sensor.Rows) < window {
				for i, cell := range cells {
					row.SetVec(i, sigma[i]*s.gamma.At(at, cell))
				}
				info.SymRankOne(info, s.problem.weight[at], row)
			}
			at++
		}
	}
	var chol mat.Cholesky
	if !chol.Factorize(info) || chol.InverseTo(info) != nil {
		return nil, nil
	}
	for i := range n {
		for j := i; j < n; j++ {
			info.SetSym(i, j, sigma[i]*sigma[j]*info.At(i, j))
		}
	}
	return cells, info
}

// priorVariances gives each cell the square of the power that it would take if
// it were added, or swapped for a source, times the odds of that move.
func (s *Solver) priorVariances() []float64 {
	t, prior := &s.tableau, make([]float64, s.Cells())
	for out := none; out < len(t.active); out++ {
		if out != none && t.active[out] >= s.Cells() {
			continue
		}
		for cell, gain := range s.pruner.gains(t, out)[:s.Cells()] {
			if gain > negligible {
				power := t.entering(cell, out) * t.scale[cell]
				prior[cell] = max(prior[cell], power*power*math.Exp(min(gain, 0)/caution))
			}
		}
	}
	typical := 0.0
	for _, src := range s.sources {
		typical += src.Power * src.Power / float64(len(s.sources))
	}
	for cell := range prior {
		prior[cell] += idleShare * typical
	}
	for _, src := range s.sources {
		prior[src.Cell] = src.Power*src.Power + typical
	}
	return prior
}

// View returns, in the terms of the i-th sensor's basis, what it receives from
// the last Solve's sources, and the gradient of that in the powers of some cells.
func (s *Solver) View(i int, cells []int) (mean []float64, jacobian *mat.Dense) {
	basis := &s.views[i].basis
	terms, _ := basis.Dims()
	mean, jacobian = make([]float64, terms), mat.NewDense(terms, len(cells), nil)
	for term := range terms {
		from, to := basis.RawRowView(term), jacobian.RawRowView(term)
		for j, cell := range cells {
			to[j] = from[cell]
		}
		for _, src := range s.sources {
			mean[term] += src.Power * from[src.Cell]
		}
	}
	return mean, jacobian
}

// ModelError returns the readings' relative error beyond sampling, as last estimated.
func (s *Solver) ModelError() float64 { return s.modelError }
