package field

import "math"

// sight is the geometry of a point as a sensor sees it.
type sight struct {
	east, north float64 // unit vector
	range2      float64 // max(R, 1 m)²
	inverse     float64 // 1/R
}

func sightOf(dx, dy float64) sight {
	r2 := dx*dx + dy*dy
	inverse := 1 / math.Sqrt(r2+1e-12)
	if r2 < 1 {
		r2 = 1
	}
	return sight{dx * inverse, dy * inverse, r2, inverse}
}

// from returns the sine and cosine of the angle from a heading.
func (v sight) from(sinHeading, cosHeading float64) (sin, cos float64) {
	return v.east*cosHeading - v.north*sinHeading, v.east*sinHeading + v.north*cosHeading
}

// slope returns the gradient, in the point's position, of whatever has these
// derivatives in its bearing and in ln max(R, 1 m).
func (v sight) slope(byBearing, byLogRange float64) (x, y float64) {
	if v.range2 == 1 {
		byLogRange = 0
	}
	return (byBearing*v.north + byLogRange*v.east) * v.inverse, (byLogRange*v.north - byBearing*v.east) * v.inverse
}
