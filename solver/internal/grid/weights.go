package grid

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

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
	s.problem.normalise()
}

// most returns how many columns can be active at once.
func (s *Solver) most() int {
	rows, cols := s.gamma.Dims()
	most := MaxSources + cols - s.Cells()
	if !s.problem.drawn() {
		most = min(most, rows+1)
	}
	return min(most, cols)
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

// rebate is how much of its price a cell is spared when all neighbours name it.
// The rest lets an emitter that has gone fade away.
const rebate = 0.95

// setPrices charges each cell the χ² that noise alone gives some cell with
// chance FalseAlarm. A cell that neighbours name was not picked from among all,
// and pays less. Floors are free.
func (s *Solver) setPrices(fitted int) {
	chance := s.FalseAlarm / float64(s.Cells())
	z := -distuv.UnitNormal.Quantile(chance)
	if s.readings[0].sampling == 0 && s.modelError > leastError {
		// The error is itself an estimate.
		z = -distuv.StudentsT{Sigma: 1, Nu: float64(max(len(s.readings)-fitted, 1))}.Quantile(chance)
	}
	s.pruner.price = zeros(s.pruner.price, len(s.problem.scale))
	for cell := range s.Cells() {
		s.pruner.price[cell] = z * z * (1 - rebate*s.named[cell])
	}
}
