// Package model is the propagation model that all of the solver's methods
// share, in working units: radians, metres and linear power.
//
//	mean reading = noise + Σ emitters power · gain(t) · max(R, 1 m)^-exponent
package model

import (
	"math"

	"github.com/beamscout/beamscout/phasedarray"
)

// NepersPerDB turns a power ratio in dB into its natural logarithm.
const NepersPerDB = math.Ln10 / 10

// Linear turns dB into a power ratio.
func Linear(db float64) float64 { return math.Exp(db * NepersPerDB) }

// DB turns a power ratio into dB.
func DB(linear float64) float64 { return math.Log(linear) / NepersPerDB }

// Row is one reading. Its gain in any direction is Beam · Sensor.Basis.
type Row struct {
	Beam    []float64 // the weights' lags, or a one-hot choice among named beams
	Power   float64
	Samples float64 // 0 if unknown
	TimeS   float64
}

// Sensor is a sensor with the readings to be solved, oldest first.
type Sensor struct {
	Name     string
	X, Y     float64
	Heading  float64
	Elements int     // 1 without an array
	Endfire  float64 // k·d
	Patterns phasedarray.Patterns
	Noise    float64 // 0 if unknown
	// Link is what a site calibration knows of the path from a point to this
	// sensor; nil without one.
	Link Link
	Rows []Row
}

// Link describes one sensor's excess gain, beyond distance, over the site.
type Link interface {
	// Gain returns the mean and standard deviation of the natural logarithm
	// of the gain from an emitter at a point.
	Gain(x, y float64) (mean, sigma float64)
}

// Directional reports whether the sensor's readings depend on direction.
func (s *Sensor) Directional() bool { return s.Elements > 1 || s.Patterns != nil }

// Terms returns the length of a Row's Beam, and of the basis.
func (s *Sensor) Terms() int {
	if s.Patterns != nil {
		return len(s.Patterns.Beams())
	}
	return 2*s.Elements - 1
}

// Angle returns the direction of a point, clockwise from broadside.
func (s *Sensor) Angle(x, y float64) float64 {
	return math.Atan2(x-s.X, y-s.Y) - s.Heading
}

// LogRange returns ln max(R, 1 m) to a point.
func (s *Sensor) LogRange(x, y float64) float64 {
	dx, dy := x-s.X, y-s.Y
	return 0.5 * math.Log(max(dx*dx+dy*dy, 1))
}

// Basis writes the sensor's response to a unit wave from an angle, and its
// derivative. For an array it is 1, cos ψ, sin ψ, cos 2ψ, … with ψ = k d sin t.
// Both slices have length Terms.
func (s *Sensor) Basis(angle float64, value, slope []float64) {
	if s.Patterns != nil {
		s.Patterns.Gains(angle, value, slope)
		return
	}
	sin, cos := math.Sincos(angle)
	s.BasisAt(sin, cos, value, slope)
}

// BasisAt is Basis for the angle of a sine and cosine.
func (s *Sensor) BasisAt(sin, cos float64, value, slope []float64) {
	if s.Patterns != nil {
		s.Patterns.Gains(math.Atan2(sin, cos), value, slope)
		return
	}
	value[0], slope[0] = 1, 0
	if s.Elements == 1 {
		return
	}
	s1, c1 := math.Sincos(s.Endfire * sin)
	sl, cl, rate := 0.0, 1.0, 0.0
	for i := 1; i+1 < len(value); i += 2 {
		sl, cl = sl*c1+cl*s1, cl*c1-sl*s1
		rate += s.Endfire * cos
		value[i], value[i+1] = cl, sl
		slope[i], slope[i+1] = -rate*sl, rate*cl
	}
}

// Box is a rectangle on the ground.
type Box struct{ X0, Y0, X1, Y1 float64 }

// Contains reports whether a point lies in the box.
func (b Box) Contains(x, y float64) bool { return x >= b.X0 && x <= b.X1 && y >= b.Y0 && y <= b.Y1 }
