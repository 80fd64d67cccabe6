package solver

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver/internal/model"
)

const (
	// MaxSensors is the most sensors that one solve accepts.
	MaxSensors = 2000

	maxLevelDB     = 300 // beyond this, squared powers leave the range of a float64
	maxCoordinateM = 1e8
	radPerDeg      = math.Pi / 180
)

// Sensor is a receiver at a known place.
type Sensor struct {
	Name       string
	XM, YM     float64
	HeadingDeg float64 // the array's broadside
	Array      phasedarray.ULA
	// Shifter limits the beams that a policy may choose. Solving does not use it.
	Shifter phasedarray.Shifter
	// Patterns gives meaning to readings that name their beam.
	Patterns phasedarray.Patterns
	// NoiseDB is the level read with nothing on the air. If nil it is estimated.
	NoiseDB *float64
}

// Validate says what, if anything, makes the sensor unusable.
func (s Sensor) Validate() error {
	var problem string
	switch {
	case s.Name == "":
		return errors.New("a sensor has no name")
	case !within(s.XM, maxCoordinateM) || !within(s.YM, maxCoordinateM):
		problem = fmt.Sprintf("position (%g, %g) must lie within %g m of the origin", s.XM, s.YM, maxCoordinateM)
	case !within(s.HeadingDeg, math.MaxFloat64):
		problem = "the heading must be a number of degrees"
	case s.Array.Elements < 0 || s.Array.Elements > phasedarray.MaxElements:
		problem = fmt.Sprintf("%d elements, but an array may have at most %d", s.Array.Elements, phasedarray.MaxElements)
	case !s.Array.Omni() && (s.Array.SpacingM <= 0 || !within(s.Array.SpacingM, maxCoordinateM)):
		problem = "an array needs a spacing above 0 m"
	case s.NoiseDB != nil && !within(*s.NoiseDB, maxLevelDB):
		problem = fmt.Sprintf("the noise floor must lie within ±%d dB", maxLevelDB)
	default:
		return nil
	}
	return fmt.Errorf("sensor %q: %s", s.Name, problem)
}

// Check says what, if anything, keeps a reading from being one of this sensor's.
func (s Sensor) Check(r rss.Reading) error {
	phases, gains := len(r.Weights.PhasesDeg), len(r.Weights.GainsDB)
	var problem string
	switch {
	case !within(r.LevelDB, maxLevelDB):
		problem = fmt.Sprintf("level %g is not a number within ±%d dB", r.LevelDB, maxLevelDB)
	case !within(r.TimeS, math.MaxFloat64) || !within(r.FreqHz, math.MaxFloat64) || r.FreqHz < 0 || r.Samples < 0:
		problem = "time, frequency and samples must be numbers, and the last two not negative"
	case s.Patterns != nil:
		if slices.Contains(s.Patterns.Beams(), r.Beam) {
			return nil
		}
		problem = fmt.Sprintf("beam %q has no measured pattern; measure it with the others", r.Beam)
	case r.Beam != "" && phases == 0:
		problem = fmt.Sprintf("beam %q has no measured pattern; make one with `beamscout calibrate pattern`", r.Beam)
	case phases > 0 && phases != max(s.Array.Elements, 1):
		problem = fmt.Sprintf("%d phases for %d elements; give one phase an element", phases, max(s.Array.Elements, 1))
	case gains > 0 && gains != phases:
		problem = fmt.Sprintf("%d gains for %d phases; give one gain an element, or none", gains, phases)
	case !allWithin(r.Weights.PhasesDeg, 1e6) || !allWithin(r.Weights.GainsDB, maxLevelDB):
		problem = "a phase or gain is not a usable number"
	case phases > 1 && r.FreqHz == 0:
		problem = "a beam means nothing without its frequency; give freq_hz"
	default:
		return nil
	}
	return fmt.Errorf("sensor %q: %s", s.Name, problem)
}

// within is false for NaN too.
func within(v, limit float64) bool { return math.Abs(v) <= limit }

func allWithin(values []float64, limit float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return !within(v, limit) })
}

// describe sets everything in m but its rows and the frequency that they bring.
func (s Sensor) describe(m *model.Sensor, site *Site) {
	m.Name, m.X, m.Y, m.Heading = s.Name, s.XM, s.YM, s.HeadingDeg*radPerDeg
	m.Elements, m.Patterns, m.Noise, m.Link = max(s.Array.Elements, 1), s.Patterns, 0, nil
	if s.NoiseDB != nil {
		m.Noise = model.Linear(*s.NoiseDB)
	}
	site.apply(m)
}

// row converts a checked reading of sensor m, reusing the memory of beam.
func (s Sensor) row(m *model.Sensor, r rss.Reading, beam []float64) model.Row {
	if len(r.Weights.PhasesDeg) > 1 && s.Patterns == nil {
		m.Endfire = s.Array.EndfireRad(r.FreqHz)
		beam = r.Weights.AppendLags(beam[:0])
	} else {
		beam = slices.Grow(beam[:0], m.Terms())[:m.Terms()]
		clear(beam)
		hot := 0
		if s.Patterns != nil {
			hot = slices.Index(s.Patterns.Beams(), r.Beam)
		}
		beam[hot] = 1
	}
	return model.Row{Beam: beam, Power: model.Linear(r.LevelDB), Samples: float64(r.Samples), TimeS: r.TimeS}
}
