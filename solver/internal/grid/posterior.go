package grid

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/beamscout/beamscout/solver/internal/model"
)

var (
	Suspects = 40
	Memory   = 0.7
	Temper   = 4.0
	Base     = 0.003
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
	x0, y0 := s.Centre(src.Cell)
	var sum Spread
	total := 1.0
	for cell, gain := range s.pruner.gains(&s.tableau, s.tableau.place[src.Cell]-1)[:s.Cells()] {
		if gain < -30 {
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

// Remember folds the last Solve into each cell's interest.
func (s *Solver) Remember() {
	t := &s.tableau
	now := make([]float64, s.Cells())
	for out := none; out < len(t.active); out++ {
		if out != none && t.active[out] >= s.Cells() {
			continue
		}
		for cell, gain := range s.pruner.gains(t, out)[:s.Cells()] {
			if gain < -15*Temper {
				continue
			}
			slope, spare := t.slope[cell], t.spare[cell]
			if out != none {
				f := t.solved.At(out, cell)
				slope, spare = slope+f*t.fit[out]/t.variance(out), spare+f*f/t.variance(out)
			}
			power := slope / spare * t.scale[cell]
			now[cell] = max(now[cell], power*power*math.Exp(min(gain, 0)/Temper))
		}
	}
	for _, src := range s.sources {
		now[src.Cell] = src.Power * src.Power
	}
	for cell, v := range now {
		s.interest[cell] += (1 - Memory) * (v - s.interest[cell])
	}
}

// Posterior is a Gaussian over the powers of some cells.
type Posterior struct {
	Cells []int
	Cov   *mat.SymDense
}

// Posterior returns it.
func (s *Solver) Posterior(sensors []*model.Sensor, window int) (Posterior, bool) {
	if len(s.sources) == 0 {
		return Posterior{}, false
	}
	typical := 0.0
	for _, src := range s.sources {
		typical += src.Power * src.Power / float64(len(s.sources))
	}
	prior := make([]float64, s.Cells())
	cells := make([]int, s.Cells())
	for cell := range cells {
		cells[cell] = cell
		prior[cell] = s.interest[cell] + Base*typical
		if s.tableau.place[cell] > 0 {
			prior[cell] += typical
		}
	}
	worth := func(c int) float64 { return prior[c] }
	slices.SortFunc(cells, func(a, b int) int { return cmp.Or(cmp.Compare(worth(b), worth(a)), a-b) })
	cells = cells[:min(len(cells), Suspects)]
	n := len(cells)
	info := mat.NewSymDense(n, nil)
	row := mat.NewVecDense(n, nil)
	at := 0
	for _, sensor := range sensors {
		for r := range sensor.Rows {
			if r > 0 || len(sensor.Rows) < window {
				for i, cell := range cells {
					row.SetVec(i, s.gamma.At(at, cell))
				}
				info.SymRankOne(info, s.problem.weight[at], row)
			}
			at++
		}
	}
	for i, cell := range cells {
		info.SetSym(i, i, info.At(i, i)+1/prior[cell])
	}
	var chol mat.Cholesky
	if !chol.Factorize(info) {
		return Posterior{}, false
	}
	_ = chol.InverseTo(info)
	return Posterior{cells, info}, true
}

// View returns it.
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
