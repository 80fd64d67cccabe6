package view

import "math"

const radPerDeg = math.Pi / 180

// Ellipse is the region about a fix that holds the emitter with some probability.
type Ellipse struct {
	// MajorM and MinorM are half axes.
	MajorM float64 `json:"major_m"`
	MinorM float64 `json:"minor_m"`
	// BearingDeg is that of the major axis, from 0 to 180.
	BearingDeg float64 `json:"bearing_deg"`
}

// NewEllipse returns the ellipse of a Gaussian with covariance xx, xy, yy. Its
// half axes are sqrt(-2 ln(1-p) λ) for the covariance's eigenvalues λ.
func NewEllipse(covM2 [3]float64, probability float64) Ellipse {
	xx, xy, yy := covM2[0], covM2[1], covM2[2]
	mean, spread := (xx+yy)/2, math.Hypot((xx-yy)/2, xy)
	k2 := -2 * math.Log(1-probability)
	return Ellipse{
		MajorM:     math.Sqrt(k2 * max(mean+spread, 0)),
		MinorM:     math.Sqrt(k2 * max(mean-spread, 0)),
		BearingDeg: math.Mod(90-math.Atan2(2*xy, xx-yy)/2/radPerDeg, 180),
	}
}

// Outline returns a closed, counter-clockwise ring of x and y about a centre.
func (e Ellipse) Outline(xM, yM float64) [][2]float64 {
	const sides = 48
	east, north := math.Sincos(e.BearingDeg * radPerDeg)
	ring := make([][2]float64, sides+1)
	for i := range sides {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / sides)
		along, across := e.MajorM*cos, e.MinorM*sin
		ring[i] = [2]float64{xM + along*east - across*north, yM + along*north + across*east}
	}
	ring[sides] = ring[0]
	return ring
}
