package grid

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/beamscout/beamscout/solver/internal/model"
)

const (
	// MaxEntries bounds cells × (readings + basis terms), and so a solve's memory.
	MaxEntries = 1 << 25
	// MaxSources is the most cells that one solve can fill.
	MaxSources = 128

	// lambda is the L1 penalty, in standard deviations of a column's own
	// estimate. It only has to thin the field for the pruner.
	lambda = 1.0
	// leastError is the relative error that any hardware is taken to have.
	leastError = 0.01
)

// Settings are what a solve needs besides readings.
type Settings struct {
	Layout
	// FalseAlarm is the accepted chance that noise alone fills a cell.
	FalseAlarm float64
	// Alpha weighs the consensus term.
	Alpha float64
}

// Source is a cell with power in it.
type Source struct {
	Cell  int
	Power float64
}

// Solver keeps its workspaces from one solve to the next, and starts each
// search where the last one ended. The zero value is ready.
type Solver struct {
	Settings
	system
	lasso   lasso
	tableau tableau
	pruner  pruner
	problem problem

	means      []float64 // of the readings, under the newest fit
	modelError float64   // relative, beyond sampling
	l1, sparse []entry   // the L1 solution, and the pruned one
	best       []entry
	named      []float64 // by cell: the share of the neighbours that have a source there
	penalty    []float64
	undecided  bool
	sources    []Source
}

// Solve returns the sources behind the sensors' readings, drawn towards what
// each neighbour was heard to say. They last until the next Solve.
func (s *Solver) Solve(set Settings, sensors []*model.Sensor, heard [][]Source) ([]Source, error) {
	if err := checkSize(set.Cells(), sensors); err != nil {
		return nil, err
	}
	if set.Layout != s.Layout {
		s.l1, s.sparse = s.l1[:0], s.sparse[:0]
	}
	s.Settings = set
	s.build(s.Layout, sensors)
	s.pose(heard)
	s.thin()
	s.learn(s.l1)
	s.prune(s.l1, s.sparse)
	s.learn(s.sparse)
	s.prune(s.sparse)

	// A source has three unknowns. Without readings to spare for one more, many
	// sets of cells fit alike, and the sparsest is as a rule a few far too loud.
	found := 0
	for _, e := range s.sparse {
		if e.col < s.Cells() {
			found++
		}
	}
	if s.undecided = found > 1 && 3*(found+1) > s.independent && !s.problem.drawn(); s.undecided {
		s.leastPower()
	}

	s.sources = s.sources[:0]
	for _, e := range s.sparse {
		if e.col < s.Cells() {
			s.sources = append(s.sources, Source{e.col, e.value})
		}
	}
	return s.sources, nil
}

// Undecided reports whether the last Solve had too few different readings for
// its sources, which are then only the least power that explains them.
func (s *Solver) Undecided() bool { return s.undecided }

// thin solves the L1 problem on scaled columns. A reading's error follows its
// mean, of which the reading itself is the first guess.
func (s *Solver) thin() {
	s.modelError = leastError
	s.reweigh()
	s.penalty = zeros(s.penalty, len(s.problem.scale))
	floats.AddConst(lambda, s.penalty[:s.Cells()])
	s.l1 = s.lasso.solve(s.l1[:0], &s.problem, s.penalty, s.l1, s.most())
}

// prune searches from each start under fresh weights, and keeps the best end.
func (s *Solver) prune(starts ...[]entry) {
	s.reweigh()
	s.tableau.reset(&s.problem, s.most())
	s.setPrices(len(starts[0]))
	least := math.Inf(1)
	for i, start := range starts {
		if i > 0 && len(start) == 0 {
			continue
		}
		s.tableau.moveTo(start)
		if total := s.pruner.descend(&s.tableau); total < least || i == 0 {
			least, s.best = total, s.tableau.solution(s.best[:0])
		}
	}
	s.sparse, s.best = s.best, s.sparse
}

// leastPower solves the L1 problem as the paper states it, on unscaled columns.
func (s *Solver) leastPower() {
	cells := s.penalty[:s.Cells()]
	copy(cells, s.problem.scale)
	floats.Scale(lambda/floats.Max(cells), cells)
	s.sparse = s.lasso.solve(s.sparse[:0], &s.problem, s.penalty, nil, s.most())
}

func checkSize(cells int, sensors []*model.Sensor) error {
	rows := 0
	for _, s := range sensors {
		rows += len(s.Rows) + s.Terms()
	}
	if rows*(cells+len(sensors)) > MaxEntries {
		return fmt.Errorf("%d cells are too many for these sensors and readings; use a coarser grid, a shorter window or the field method", cells)
	}
	return nil
}

// pose sets up all of the problem but its row weights. The paper's consensus
// term, α·Σ‖neighbour − x‖², is a spring towards the neighbours' mean. Its unit
// is the root mean square of the powers heard, so that α has none.
func (s *Solver) pose(heard [][]Source) {
	rows, cols := s.gamma.Dims()
	p := &s.problem
	p.a, p.weight, p.target = &s.gamma, zeros(p.weight, rows), zeros(p.target, rows)
	p.stiffness, p.centre, s.means = zeros(p.stiffness, cols), zeros(p.centre, cols), zeros(s.means, rows)
	for i, r := range s.readings {
		p.target[i], s.means[i] = r.power-r.noise, r.power
	}
	s.named = zeros(s.named, s.Cells())
	var count, squares float64
	for _, sources := range heard {
		for _, src := range sources {
			p.centre[src.Cell] += src.Power / float64(len(heard))
			s.named[src.Cell] = min(s.named[src.Cell]+1/float64(len(heard)), 1)
			count, squares = count+1, squares+src.Power*src.Power
		}
	}
	if squares == 0 {
		return
	}
	for cell := range s.Cells() {
		p.stiffness[cell] = s.Alpha * float64(len(heard)) * count / squares
	}
}

// Floor returns the noise floor of the i-th sensor of the last Solve, given or
// estimated. One too low to measure is put 40 dB under the weakest reading.
func (s *Solver) Floor(i int, sensor *model.Sensor) float64 {
	col := s.views[i].floor
	if col == noFloor {
		return sensor.Noise
	}
	for _, e := range s.sparse {
		if e.col == col {
			return e.value
		}
	}
	weakest := math.Inf(1)
	for _, r := range sensor.Rows {
		weakest = min(weakest, r.Power)
	}
	return weakest * 1e-4
}
