package main

import (
	"github.com/beamscout/beamscout/internal/calibration"
	"github.com/beamscout/beamscout/internal/config"
	"github.com/beamscout/beamscout/solver"
)

// solverFlags are the flags of every command that solves.
type solverFlags struct {
	config.Solver `embed:"" group:"Solver"`
}

// config returns the solver's settings. A pattern calibration is applied to the
// sensors, in place; they may be nil.
func (f solverFlags) config(con *console, sensors []solver.Sensor) (solver.Config, error) {
	cfg, err := f.Config()
	if err != nil {
		return cfg, usageError{err}
	}
	if f.Calibration == "" {
		return cfg, nil
	}
	file, err := calibration.Load(f.Calibration)
	if err != nil {
		return cfg, err
	}
	warnings, err := file.Apply(&cfg, sensors)
	for _, warning := range warnings {
		con.warn(warning)
	}
	return cfg, err
}
