package grid

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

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
	// consensusSpread is how far a neighbour's estimate is trusted at α = 1, as
	// a share of the root mean square of the powers heard.
	consensusSpread = 0.5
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
	tableau tableau
	pruner  pruner
	problem problem

	means      []float64 // of the readings, under the newest fit
	modelError float64   // relative, beyond sampling
	l1, sparse []entry   // the L1 solution, and the pruned one
	rival      []entry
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
	t := &s.tableau

	// A reading's error follows its mean, of which the reading is the first guess.
	s.modelError = leastError
	s.reweigh()
	t.lasso(lambda, s.Cells(), s.l1)
	s.l1 = t.solution(s.l1[:0])

	s.learn(s.l1)
	s.reweigh()
	s.setPrices(len(s.l1))
	t.moveTo(s.l1)
	fresh := s.pruner.descend(t)
	s.rival = t.solution(s.rival[:0])
	if len(s.sparse) > 0 {
		if t.moveTo(s.sparse); s.pruner.descend(t) < fresh {
			s.rival = t.solution(s.rival[:0])
		}
	}

	s.learn(s.rival)
	s.reweigh()
	s.setPrices(len(s.rival))
	t.moveTo(s.rival)
	s.pruner.descend(t)
	s.sparse = t.solution(s.sparse[:0])

	s.sources = s.sources[:0]
	for _, e := range s.sparse {
		if e.col < s.Cells() {
			s.sources = append(s.sources, Source{e.col, e.value})
		}
	}
	return s.sources, nil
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
// term, α·Σ‖neighbour − x‖², is a spring towards the neighbours' mean.
func (s *Solver) pose(heard [][]Source) {
	rows, cols := s.gamma.Dims()
	p := &s.problem
	p.a, p.weight, p.target = &s.gamma, zeros(p.weight, rows), zeros(p.target, rows)
	p.stiffness, p.centre, s.means = zeros(p.stiffness, cols), zeros(p.centre, cols), zeros(s.means, rows)
	for i, r := range s.readings {
		p.target[i], s.means[i] = r.power-r.noise, r.power
	}
	var count, squares float64
	for _, sources := range heard {
		for _, src := range sources {
			p.centre[src.Cell] += src.Power / float64(len(heard))
			count, squares = count+1, squares+src.Power*src.Power
		}
	}
	if squares == 0 {
		return
	}
	for cell := range s.Cells() {
		p.stiffness[cell] = s.Alpha * float64(len(heard)) * count / (consensusSpread * consensusSpread * squares)
	}
}

// variance returns that of a reading with a given mean. Hardware errors leak
// a sensor's typical level into its nulls, so those are not trusted without bound.
func (r reading) variance(mean, modelError float64) float64 {
	mean = max(mean, r.power/4) // a fit that misses a reading must not make it look exact
	return mean * (mean*r.sampling + modelError*modelError*(mean+r.typical)/2)
}

func (s *Solver) reweigh() {
	for i, r := range s.readings {
		s.problem.weight[i] = 1 / r.variance(s.means[i], s.modelError)
	}
	rows, cols := s.gamma.Dims()
	most := MaxSources + cols - s.Cells()
	if s.problem.stiffness[0] == 0 {
		most = min(most, rows+1)
	}
	s.tableau.reset(s.problem, min(most, cols))
}

// learn takes the readings' means from a fit, and finds the least model error
// under which its residuals are no surprise: χ² ≤ dof + sqrt(2·dof).
func (s *Solver) learn(x []entry) {
	s.predict(s.means, x)
	s.modelError = leastError
	dof := float64(len(s.readings) - len(x))
	if dof < 1 {
		return
	}
	limit := dof + math.Sqrt(2*dof)
	if s.readings[0].sampling == 0 {
		limit = dof // nothing else says what the error is
	}
	for range 50 { // Newton's method in the squared error, from below
		var chi2, slope float64
		for i, r := range s.readings {
			miss, v := r.power-s.means[i], r.variance(s.means[i], s.modelError)
			chi2 += miss * miss / v
			slope += miss * miss / (v * v) * (r.variance(s.means[i], 1) - r.variance(s.means[i], 0))
		}
		if !(chi2 > 1.01*limit) {
			return
		}
		s.modelError = math.Sqrt(s.modelError*s.modelError + chi2/limit*(chi2-limit)/slope)
	}
}

// setPrices charges each cell the χ² that noise alone gives some cell with
// chance FalseAlarm. Floors are free.
func (s *Solver) setPrices(fitted int) {
	chance := s.FalseAlarm / float64(s.Cells())
	z := -distuv.UnitNormal.Quantile(chance)
	if s.readings[0].sampling == 0 && s.modelError > leastError {
		// The error is itself an estimate.
		z = -distuv.StudentsT{Sigma: 1, Nu: float64(max(len(s.readings)-fitted, 1))}.Quantile(chance)
	}
	s.pruner.price = zeros(s.pruner.price, len(s.tableau.scale))
	for cell := range s.Cells() {
		s.pruner.price[cell] = z * z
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
