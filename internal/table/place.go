package table

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/beamscout/beamscout/internal/geo"
	"github.com/beamscout/beamscout/internal/units"
)

const (
	// siteRadiusM is farther than one site reaches.
	siteRadiusM = 300e3
	// Hardly anyone lives beyond these latitudes, but many live at such longitudes.
	southLimitDeg, northLimitDeg = -60, 84
)

// sexagesimal matches 40°45'54.0", 40 45.9 and 40:45:54.
var sexagesimal = regexp.MustCompile(`^(-?)(\d+) *[°º: ] *([\d.,]+) *(?:['′’: ] *(?:([\d.,]+) *(?:["″”]|'')?)?)?$`)

// place is a position as a row gives it: in metres, in degrees or both.
type place struct {
	xM, yM, lat, lon      float64
	hasMetres, hasDegrees bool
}

func (s *scanner) place() place {
	p := place{hasMetres: s.pair(colX, colY), hasDegrees: s.pair(colLat, colLon)}
	p.xM, p.yM = s.number(colX), s.number(colY)
	p.lat, p.lon = s.degrees(colLat, "N", "S"), s.degrees(colLon, "E", "W")
	switch {
	case math.Abs(p.lat) > 90 && math.Abs(p.lat) <= 180 && math.Abs(p.lon) <= 90:
		s.fail("lat %g and lon %g look swapped, as no latitude is beyond 90; swap the two columns", p.lat, p.lon)
	case math.Abs(p.lat) >= 90 || p.lon < -180 || p.lon > 360:
		s.fail("lat %g and lon %g are not a place in degrees; if they are metres, name the columns y_m and x_m", p.lat, p.lon)
	}
	return p
}

// pair reports whether both cells are given, and fails if only one is.
func (s *scanner) pair(a, b column) bool {
	if s.given(a) != s.given(b) {
		s.fail("only one of %v and %v is given; give both", a, b)
	}
	return s.given(a)
}

// degrees reads a signed number, or one with its hemisphere, minutes and seconds.
func (s *scanner) degrees(c column, positive, negative string) float64 {
	if !s.given(c) {
		return 0
	}
	cell, sign := strings.ToUpper(units.Plain(s.cells[c])), 1.0
	text := strings.TrimSpace(strings.Trim(cell, positive+negative))
	switch letter := strings.TrimSpace(strings.Replace(cell, text, "", 1)); {
	case !hasDigit(text):
		return s.number(c)
	case letter != "" && strings.HasPrefix(text, "-") || len(letter) > 1:
		s.fail("%v: %s has two signs; keep one", c, units.Quote(cell))
	case letter == negative:
		sign = -1
	case letter == "" && strings.ContainsAny(text[:1]+text[len(text)-1:], "NSEW"):
		s.fail("%v: %s has the other column's letter, so lat and lon look swapped; swap the two columns", c, units.Quote(cell))
	}
	parts := sexagesimal.FindStringSubmatch(text)
	if parts == nil {
		return sign * s.parse(c, text)
	}
	minutes, seconds := s.parse(c, parts[3]), 0.0
	if parts[4] != "" {
		seconds = s.parse(c, parts[4])
	}
	if minutes >= 60 || seconds >= 60 {
		s.fail("%v: %s has more than 59 minutes or seconds", c, units.Quote(cell))
	}
	if parts[1] == "-" {
		sign = -1
	}
	return sign * (s.parse(c, parts[2]) + minutes/60 + seconds/3600)
}

// metres returns the position on a site. Metres win where a row has both.
func (p place) metres(origin *geo.Origin) (xM, yM float64) {
	if p.hasMetres {
		return p.xM, p.yM
	}
	return origin.XY(p.lat, p.lon)
}

// swapped reports whether a place is far from a site, but near it with its degrees exchanged.
func (p place) swapped(origin *geo.Origin) bool {
	return p.far(origin) && math.Hypot(origin.XY(p.lon, p.lat)) < siteRadiusM
}

func (p place) far(origin *geo.Origin) bool {
	return !p.hasMetres && math.Hypot(p.metres(origin)) > siteRadiusM
}

// disagrees reports whether a row's metres and degrees are different places, as
// on a turned or a national grid. A sphere in place of the ellipsoid is let pass.
func (p place) disagrees(origin *geo.Origin) bool {
	if !p.hasMetres || !p.hasDegrees {
		return false
	}
	xM, yM := origin.XY(p.lat, p.lon)
	rangeM := math.Hypot(p.xM, p.yM)
	return rangeM > siteRadiusM || math.Hypot(xM-p.xM, yM-p.yM) > 3+0.005*rangeM
}

// originOf returns the origin that places in both metres and degrees imply, or
// else a round spot amid those in degrees. It is nil if none has degrees.
// Medians keep it free of the rows' order and of a stray row.
func originOf(places []place) *geo.Origin {
	var lats, lons, tiedLats, tiedLons []float64
	for _, p := range places {
		if p.hasDegrees {
			lats, lons = append(lats, p.lat), append(lons, p.lon)
		}
		if p.hasDegrees && p.hasMetres {
			o := geo.Origin{Lat: p.lat, Lon: p.lon}
			for range 3 { // the scale depends a little on the answer
				lat, lon := o.LatLon(p.xM, p.yM)
				o = geo.Origin{Lat: o.Lat + p.lat - lat, Lon: math.Remainder(o.Lon+p.lon-lon, 360)}
			}
			tiedLats, tiedLons = append(tiedLats, o.Lat), append(tiedLons, o.Lon)
		}
	}
	switch {
	case len(tiedLats) > 0:
		return &geo.Origin{Lat: median(tiedLats), Lon: median(tiedLons)}
	case len(lats) > 0:
		return &geo.Origin{Lat: math.Trunc(median(lats)*1e3) / 1e3, Lon: math.Trunc(math.Remainder(median(lons), 360)*1e3) / 1e3}
	}
	return nil
}

func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}
