// Package calibration makes, stores and applies what a survey walk or a
// turntable taught: a site calibration, or the patterns of named beams.
package calibration

import (
	"errors"
	"fmt"

	"github.com/beamscout/beamscout/solver"
)

// File is a site or a pattern calibration.
type File struct{ path string }

// Load reads a site or a pattern file, which it tells apart by content.
func Load(path string) (*File, error) {
	return nil, fmt.Errorf("%s: %w", path, errors.ErrUnsupported)
}

// Apply puts a site into cfg, or gives patterns to the sensors that they
// belong to, in place. Call it before checking readings against the sensors.
// The warnings, for standard error, name sensors that the file does not fit.
func (f *File) Apply(cfg *solver.Config, sensors []solver.Sensor) (warnings []string, err error) {
	return nil, fmt.Errorf("%s: %w", f.path, errors.ErrUnsupported)
}
