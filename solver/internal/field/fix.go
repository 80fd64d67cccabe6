package field

import (
	"fmt"
	"math"
)

// Fix is one emitter.
type Fix struct {
	ID           int
	X, Y, VX, VY float64
	LogPower     float64
	Cov          Ellipse
	// Doubt says why the geometry does not decide the position, if it does not.
	Doubt  string
	source int // its place in the state
}

// Direction is where a lone sensor hears an emitter.
type Direction struct {
	// Angle runs clockwise from broadside.
	Angle, Sigma float64
	LogLevel     float64
}

func (s *search) fix(k int) Fix {
	e := &s.best.sources[k]
	f := Fix{ID: e.id, X: e.x, Y: e.y, VX: e.vx, VY: e.vy, LogPower: e.power, Cov: s.posterior.position(k), source: k}
	dx, dy := e.rivalX-e.x, e.rivalY-e.y
	switch witnesses := s.witnesses(k); {
	case witnesses < 2:
		f.Doubt = "no two arrays hear it clearly, so its range is a guess from its level"
	case f.Cov.major() > min(s.nearest(e.x, e.y)/4, s.placeSpread()/2) && f.Cov.major() > s.diagonal()/50:
		f.Doubt = "its bearings are faint or nearly parallel, so they hardly cross; add a sensor to one side"
	case witnesses == 2 && len(s.best.sources) > 1:
		f.Doubt = "only two arrays hear it, so their bearings may be paired wrongly; add a third"
	}
	if e.rivalled && f.Cov.inverse().form(dx, dy) > 9 {
		f.Cov = f.Cov.plus(Ellipse{dx * dx, dx * dy, dy * dy}.times(0.5))
		f.Doubt = fmt.Sprintf("(%.1f, %.1f) fits about as well: a linear array cannot tell front from back; add a sensor, or turn one", e.rivalX, e.rivalY)
	}
	return f
}

// witnesses counts the arrays whose readings, more than the prior, set source k's level.
func (s *search) witnesses(k int) int {
	n := 0
	for i := range s.sensors {
		if s.sensors[i].Directional() && s.posterior.variance[s.posterior.of(i, k)] < square(s.shadowing)/2 {
			n++
		}
	}
	return n
}

// outside reports whether a fix lies clearly beyond a box that the user drew.
func (s *search) outside(f Fix) bool {
	dx, dy := s.stray(f.X, f.Y)
	d2 := dx*dx + dy*dy
	return s.boxed() && d2 > square(s.diagonal()/50) && d2*d2 > 4*f.Cov.form(dx, dy)
}

func (s *search) direction(k int) Direction {
	e, sensor := &s.best.sources[k], &s.sensors[0]
	at := sightOf(e.x-sensor.X, e.y-sensor.Y)
	d := Direction{Angle: sensor.Angle(e.x, e.y), LogLevel: e.level[0]}
	d.Sigma = math.Sqrt(s.posterior.position(k).form(at.slope(1, 0)))
	if sensor.Patterns == nil {
		d.Angle = math.Asin(math.Sin(d.Angle))
	}
	return d
}
