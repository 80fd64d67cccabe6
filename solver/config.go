package solver

import (
	"cmp"
	"fmt"

	"github.com/beamscout/beamscout/solver/internal/model"
)

// Method is a way of solving.
type Method string

// The methods.
const (
	// Field fits continuous positions, through shadowing.
	Field Method = "field"
	// Grid is the paper's method: sparse powers on fixed grid points.
	Grid Method = "grid"
)

// Limits on a Config.
const (
	MaxGridCells = 10000
	MaxWindow    = 1000
)

// Area is a rectangle on the ground. The zero value means none.
type Area struct{ X0M, Y0M, X1M, Y1M float64 }

// Config holds the settings of a solve. The zero value is the field method
// with everything estimated.
type Config struct {
	Method Method
	// Area is where emitters may be. If zero it is found from the sensors.
	Area Area
	// Exponent is the path-loss exponent of power, 2 in free space. If 0, the
	// field method estimates it and the grid method takes 2.
	Exponent float64
	// GridX and GridY count the grid method's cells, whose centres are its
	// points. 0 means 10.
	GridX, GridY int
	// Window is how many of each sensor's newest readings a Tracker solves.
	// 0 means 6 on the grid and 32 in the field.
	Window int
	// FalseAlarm is the accepted chance that noise alone gives a fix in one
	// solve. 0 means 0.01.
	FalseAlarm float64
	// Alpha weighs the estimates that a Tracker hears from its peers: the
	// paper's consensus term. 0 means 1.
	Alpha float64
	// Site is an optional site calibration.
	Site *Site
}

// Validate says which setting, if any, is unusable.
func (c Config) Validate() error {
	a := c.Area
	switch {
	case c.Method != "" && c.Method != Field && c.Method != Grid:
		return fmt.Errorf("method %q is unknown; use field or grid", c.Method)
	case a != Area{} && (!allWithin([]float64{a.X0M, a.Y0M, a.X1M, a.Y1M}, maxCoordinateM) || a.X0M >= a.X1M || a.Y0M >= a.Y1M):
		return fmt.Errorf("area %g,%g,%g,%g is not x0,y0,x1,y1 in metres with x0 < x1 and y0 < y1", a.X0M, a.Y0M, a.X1M, a.Y1M)
	case c.Exponent != 0 && !within(c.Exponent-4.5, 3.5):
		return fmt.Errorf("exponent %g is not between 1 and 8; free space is 2", c.Exponent)
	case c.GridX < 0 || c.GridY < 0 || max(c.GridX, c.GridY) > MaxGridCells || cmp.Or(c.GridX, 10)*cmp.Or(c.GridY, 10) > MaxGridCells:
		return fmt.Errorf("grid %dx%d must have 1 to %d cells", c.GridX, c.GridY, MaxGridCells)
	case c.Window < 0 || c.Window > MaxWindow:
		return fmt.Errorf("window %d is not between 1 and %d slots", c.Window, MaxWindow)
	case c.FalseAlarm < 0 || !within(c.FalseAlarm, 0.5):
		return fmt.Errorf("false-alarm rate %g is not between 0 and 0.5", c.FalseAlarm)
	case c.Alpha < 0 || !within(c.Alpha, 1e6):
		return fmt.Errorf("alpha %g is not between 0 and 1e6", c.Alpha)
	}
	return c.Site.Validate()
}

func (c Config) withDefaults() Config {
	c.Method = cmp.Or(c.Method, Field)
	c.GridX, c.GridY = cmp.Or(c.GridX, 10), cmp.Or(c.GridY, 10)
	c.FalseAlarm = cmp.Or(c.FalseAlarm, 0.01)
	c.Alpha = cmp.Or(c.Alpha, 1)
	if c.Site != nil {
		c.Exponent = cmp.Or(c.Exponent, c.Site.Exponent)
	}
	if c.Method == Grid {
		c.Window, c.Exponent = cmp.Or(c.Window, 6), cmp.Or(c.Exponent, 2)
	}
	c.Window = cmp.Or(c.Window, 32)
	return c
}

// box returns the configured area, or else the sensors' bounding box grown on
// each side by a quarter of its longer side, and by at least 10 m.
func (c Config) box(sensors []*model.Sensor) model.Box {
	if a := c.Area; a != (Area{}) || len(sensors) == 0 {
		return model.Box{X0: a.X0M, Y0: a.Y0M, X1: a.X1M, Y1: a.Y1M}
	}
	b := model.Box{X0: sensors[0].X, Y0: sensors[0].Y, X1: sensors[0].X, Y1: sensors[0].Y}
	for _, s := range sensors {
		b = model.Box{X0: min(b.X0, s.X), Y0: min(b.Y0, s.Y), X1: max(b.X1, s.X), Y1: max(b.Y1, s.Y)}
	}
	margin := max(b.X1-b.X0, b.Y1-b.Y0, 40) / 4
	return model.Box{X0: b.X0 - margin, Y0: b.Y0 - margin, X1: b.X1 + margin, Y1: b.Y1 + margin}
}

func areaOf(b model.Box) Area { return Area{X0M: b.X0, Y0M: b.Y0, X1M: b.X1, Y1M: b.Y1} }
