package config

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/beamscout/beamscout/internal/units"
	"github.com/beamscout/beamscout/solver"
)

// Solver is the solver's settings, as flags and as a [solver] section. A zero
// field is one that was not given.
type Solver struct {
	Method      string    `toml:"method" placeholder:"field|grid" help:"field (the default) fits positions through shadowing; grid is the paper's method."`
	Area        []float64 `toml:"area" placeholder:"X0,Y0,X1,Y1" sep:"none" help:"Where emitters may be, in metres. The default is around the sensors."`
	Exponent    float64   `toml:"exponent" placeholder:"E" help:"Path-loss exponent of power, 2 in free space. The default is to estimate it."`
	Grid        Grid      `toml:"grid" placeholder:"NxN" help:"Cells of the grid method, whose centres are its points. The default is 10x10."`
	Window      int       `toml:"window" placeholder:"B" help:"How many of each sensor's newest readings are solved while tracking."`
	FalseAlarm  float64   `toml:"false_alarm" placeholder:"P" help:"Accepted chance of a fix from noise alone in one solve. The default is 0.01."`
	Calibration string    `toml:"calibration" placeholder:"FILE" help:"File from 'calibrate site' or 'calibrate pattern'."`
}

// Over returns base, from a file, with the settings that s gives laid over it.
func (s Solver) Over(base Solver) Solver {
	if s.Area == nil {
		s.Area = base.Area
	}
	return Solver{
		Method: cmp.Or(s.Method, base.Method), Area: s.Area, Exponent: cmp.Or(s.Exponent, base.Exponent),
		Grid: cmp.Or(s.Grid, base.Grid), Window: cmp.Or(s.Window, base.Window),
		FalseAlarm: cmp.Or(s.FalseAlarm, base.FalseAlarm), Calibration: cmp.Or(s.Calibration, base.Calibration),
	}
}

// Config checks the settings and converts them, all but the calibration, which
// the caller loads. Its errors name their setting for Explain.
func (s Solver) Config() (solver.Config, error) {
	var cfg solver.Config
	if a := s.Area; a != nil && (len(a) != 4 || a[0] == a[2]) {
		return cfg, solverError{"area", fmt.Errorf("area %v is not x0,y0,x1,y1 in metres with x0 < x1 and y0 < y1", a)}
	}
	var err error
	check := func(setting string) {
		if invalid := cfg.Validate(); invalid != nil && err == nil {
			err = solverError{setting, invalid}
		}
	}
	cfg.Method = solver.Method(fold(s.Method))
	check("method")
	if s.Area != nil {
		cfg.Area = solver.Area{X0M: s.Area[0], Y0M: s.Area[1], X1M: s.Area[2], Y1M: s.Area[3]}
	}
	check("area")
	cfg.Exponent = s.Exponent
	check("exponent")
	cfg.GridX, cfg.GridY = s.Grid.X, s.Grid.Y
	check("grid")
	cfg.Window = s.Window
	check("window")
	cfg.FalseAlarm = s.FalseAlarm
	check("false_alarm")
	return cfg, err
}

// solverError is one of the solver's own messages, which name their setting already.
type solverError struct {
	setting string
	error
}

func (e solverError) Setting() string { return "solver." + e.setting }

// Grid counts cells across and up: "10x10", or "10" for a square.
type Grid struct{ X, Y int }

// UnmarshalText reads a grid.
func (g *Grid) UnmarshalText(text []byte) error {
	across, up, found := strings.Cut(strings.NewReplacer("X", "x", "×", "x", "*", "x").Replace(string(text)), "x")
	if !found {
		up = across
	}
	x, errX := units.ParseInt(across)
	y, errY := units.ParseInt(up)
	if errX != nil || errY != nil || min(x, y) < 1 {
		return fmt.Errorf("%s is not a grid; write it like 10x10", units.Quote(string(text)))
	}
	if max(x, y) > solver.MaxGridCells || x*y > solver.MaxGridCells {
		return fmt.Errorf("%dx%d is more than the limit of %d cells; use fewer, or the field method", x, y, solver.MaxGridCells)
	}
	g.X, g.Y = int(x), int(y)
	return nil
}
