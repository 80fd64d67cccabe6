// Package geo ties a site's metres to latitude and longitude on WGS-84.
package geo

import "math"

// Origin is the place where x and y are 0.
type Origin struct {
	Lat float64 `json:"lat" toml:"lat"`
	Lon float64 `json:"lon" toml:"lon"`
}

// XY returns the metres east and north of the origin.
func (o Origin) XY(lat, lon float64) (xM, yM float64) {
	east, north := o.metresPerDegree()
	return math.Remainder(lon-o.Lon, 360) * east, (lat - o.Lat) * north
}

// LatLon is the inverse of XY.
func (o Origin) LatLon(xM, yM float64) (lat, lon float64) {
	east, north := o.metresPerDegree()
	return o.Lat + yM/north, math.Remainder(o.Lon+xM/east, 360)
}

// metresPerDegree uses the ellipsoid's two radii of curvature at the origin,
// N = a/w and M = a(1-e²)/w³ with w = sqrt(1 - e² sin² lat). Keeping them fixed
// makes a grid in metres a grid in degrees, at a scale error of about
// tan(lat) parts in 6400 for each kilometre north or south.
func (o Origin) metresPerDegree() (east, north float64) {
	const a, e2, radPerDeg = 6378137.0, 6.69437999014e-3, math.Pi / 180
	sin, cos := math.Sincos(o.Lat * radPerDeg)
	w := math.Sqrt(1 - e2*sin*sin)
	return a / w * cos * radPerDeg, a * (1 - e2) / (w * w * w) * radPerDeg
}
