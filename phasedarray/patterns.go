package phasedarray

// Patterns holds the measured power patterns of an antenna's named beams.
type Patterns interface {
	// Beams lists the names, in the order that Gains uses.
	Beams() []string
	// Gains writes each beam's linear power gain towards an angle, and its
	// derivative per radian.
	Gains(angleRad float64, gain, slope []float64)
}
