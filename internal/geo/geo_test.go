package geo

import (
	"math"
	"testing"
)

func TestADegreeHasItsLengthOnWGS84(t *testing.T) {
	// At 45 degrees, one of latitude is 111,131.78 m and one of longitude 78,846.84 m.
	xM, yM := Origin{Lat: 45, Lon: 10}.XY(45.001, 10.001)
	if math.Abs(xM-78.84684) > 1e-4 || math.Abs(yM-111.13178) > 1e-4 {
		t.Errorf("got %v, %v", xM, yM)
	}
}

func TestASiteMaySpanTheDateLine(t *testing.T) {
	o := Origin{Lat: -16.8, Lon: 179.999}
	xM, yM := o.XY(-16.801, -179.999)
	if lat, lon := o.LatLon(xM, yM); xM < 200 || xM > 220 || math.Abs(lat+16.801) > 1e-9 || math.Abs(lon+179.999) > 1e-9 {
		t.Errorf("got %v m east, and %v, %v back", xM, lat, lon)
	}
}
