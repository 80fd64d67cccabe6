package field

import "math"

// Ellipse is the covariance of a position, or its inverse: xx, xy, yy.
type Ellipse [3]float64

func (e Ellipse) det() float64 { return e[0]*e[2] - e[1]*e[1] }

func (e Ellipse) inverse() Ellipse { return Ellipse{e[2], -e[1], e[0]}.times(1 / e.det()) }

func (e Ellipse) times(a float64) Ellipse { return Ellipse{a * e[0], a * e[1], a * e[2]} }

func (e Ellipse) plus(o Ellipse) Ellipse { return Ellipse{e[0] + o[0], e[1] + o[1], e[2] + o[2]} }

// form returns (x, y)·e·(x, y).
func (e Ellipse) form(x, y float64) float64 { return e[0]*x*x + 2*e[1]*x*y + e[2]*y*y }

// major returns the standard deviation along the long axis.
func (e Ellipse) major() float64 {
	return math.Sqrt((e[0]+e[2])/2 + math.Hypot((e[0]-e[2])/2, e[1]))
}

// usable is false for an ellipse that is flat, infinite or not a number.
func (e Ellipse) usable() bool { return e[0] > 0 && e.det() > 0 && e.det() < math.MaxFloat64 }
