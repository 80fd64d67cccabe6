package grid

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/beamscout/beamscout/solver/internal/model"
)

const noFloor = -1

// view is what one sensor would see of a unit emitter in each cell.
type view struct {
	key   viewKey
	basis mat.Dense // terms by cells, path loss included
	floor int       // the column of its noise floor, or noFloor if that is known
}

// viewKey is all that a view's basis depends on.
type viewKey struct {
	layout                 Layout
	name                   string
	x, y, heading, endfire float64
	elements               int
}

func (v *view) update(l Layout, s *model.Sensor) {
	key := viewKey{l, s.Name, s.X, s.Y, s.Heading, s.Endfire, s.Elements}
	if key == v.key && s.Patterns == nil { // patterns cannot be compared
		return
	}
	v.key = key
	reshape(&v.basis, s.Terms(), l.Cells())
	value, slope := make([]float64, s.Terms()), make([]float64, s.Terms())
	for cell := range l.Cells() {
		x, y := l.Centre(cell)
		logGain := -l.Exponent * s.LogRange(x, y)
		if s.Link != nil {
			excess, _ := s.Link.Gain(x, y)
			logGain += excess
		}
		s.Basis(s.Angle(x, y), value, slope)
		gain := math.Exp(logGain)
		for term, b := range value {
			v.basis.Set(term, cell, gain*b)
		}
	}
}

// reading is one row of the system.
type reading struct {
	power    float64
	noise    float64 // the floor, if known
	sampling float64 // relative variance from averaging: 1/samples, or 0 if unknown
	typical  float64 // the mean of its sensor's readings
}

// system is the linear model: readings = noise + gamma·x. The unknowns x are
// the cells' powers, then the floors that nobody gave.
type system struct {
	views    []view
	readings []reading
	gamma    mat.Dense // the paper's propagation matrix
	// independent is at least the rank of gamma, less one for each floor in it.
	independent int
}

func (sys *system) build(l Layout, sensors []*model.Sensor) {
	sys.views = slices.Grow(sys.views[:0], len(sensors))[:len(sensors)]
	rows, cols := 0, sys.placeFloors(l.Cells(), sensors)
	for _, s := range sensors {
		rows += len(s.Rows)
	}
	reshape(&sys.gamma, rows, cols)
	sys.readings, sys.independent = sys.readings[:0], l.Cells()-cols
	for i, s := range sensors {
		v := &sys.views[i]
		v.update(l, s)
		sys.independent += distinctBeams(s, s.Terms())
		typical := 0.0
		for _, r := range s.Rows {
			typical += r.Power / float64(len(s.Rows))
		}
		for _, r := range s.Rows {
			row := sys.gamma.RawRowView(len(sys.readings))
			addRows(row[:l.Cells()], &v.basis, r.Beam)
			if v.floor != noFloor {
				row[v.floor] = 1
			}
			next := reading{power: r.Power, noise: s.Noise, typical: typical}
			if r.Samples > 0 {
				next.sampling = 1 / r.Samples
			}
			sys.readings = append(sys.readings, next)
		}
	}
}

// placeFloors gives each unknown floor a column, and returns the number of
// columns. Only a change of beam tells a floor from a signal, so sensors that
// held one beam share one floor.
func (sys *system) placeFloors(cols int, sensors []*model.Sensor) int {
	shared := noFloor
	for i, s := range sensors {
		steered := distinctBeams(s, 2) > 1
		switch {
		case s.Noise > 0:
			sys.views[i].floor = noFloor
		case !steered && shared != noFloor:
			sys.views[i].floor = shared
		default:
			if !steered {
				shared = cols
			}
			sys.views[i].floor = cols
			cols++
		}
	}
	return cols
}

// distinctBeams counts a sensor's different beams, up to a limit.
func distinctBeams(s *model.Sensor, limit int) int {
	count := 0
	for i := 0; i < len(s.Rows) && count < limit; i++ {
		if !slices.ContainsFunc(s.Rows[:i], func(r model.Row) bool { return slices.Equal(r.Beam, s.Rows[i].Beam) }) {
			count++
		}
	}
	return count
}

// predict writes each reading's mean, given the unknowns.
func (sys *system) predict(means []float64, x []entry) {
	for i, r := range sys.readings {
		row := sys.gamma.RawRowView(i)
		means[i] = r.noise
		for _, e := range x {
			means[i] += row[e.col] * e.value
		}
	}
}
