package web

import (
	"math"
	"net/http"
	"net/url"
	"strings"

	"github.com/beamscout/beamscout/internal/units"
	"github.com/beamscout/beamscout/internal/view"
)

// query reads a request's parameters, and keeps the first mistake in err.
type query struct {
	url.Values
	err error
}

func newQuery(r *http.Request) *query { return &query{Values: r.URL.Query()} }

func (q *query) fail(status int, format string, args ...any) {
	if q.err == nil {
		q.err = refuse(status, format, args...)
	}
}

// number reads a parameter, which may carry the unit that its name ends in.
func (q *query) number(name string, fallback float64) float64 {
	if q.Get(name) == "" {
		return fallback
	}
	v, err := units.ParseNamed(name, q.Get(name))
	if err != nil {
		q.fail(http.StatusBadRequest, "%s: %v", name, err)
	}
	return v
}

// frequency returns the one asked for, or else the lowest.
func (q *query) frequency(s *view.Snapshot) float64 {
	hz, _ := nearest(s.Frequencies(), q.number("freq_hz", math.NaN()))
	return hz
}

// knownFrequency is frequency, but refuses one that nobody listens to.
func (q *query) knownFrequency(s *view.Snapshot) float64 {
	all := s.Frequencies()
	hz, known := nearest(all, q.number("freq_hz", math.NaN()))
	if !known && len(all) > 0 {
		names := make([]string, len(all))
		for i, f := range all {
			names[i] = units.Hz(f).String()
		}
		q.fail(http.StatusNotFound, "no node listens on %s; there is %s", units.Hz(hz), strings.Join(names, ", "))
	}
	return hz
}

// nearest finds a frequency to within 1 Hz. NaN asks for the first.
func nearest(all []float64, wantHz float64) (hz float64, found bool) {
	for _, hz := range all {
		if math.IsNaN(wantHz) || math.Abs(hz-wantHz) < 1 {
			return hz, true
		}
	}
	if math.IsNaN(wantHz) {
		return 0, false
	}
	return wantHz, false
}

// sensor returns the name asked for, or else that of the first node with an array.
func (q *query) sensor(s *view.Snapshot) string {
	if name := q.Get("sensor"); name != "" || len(s.Nodes) == 0 {
		return name
	}
	for _, n := range s.Nodes {
		if n.Directional() {
			return n.Name
		}
	}
	return s.Nodes[0].Name
}

// place reads x_m and y_m, or lat and lon.
func (q *query) place(s *view.Snapshot) (xM, yM float64) {
	const farthestM = 1e9
	has := func(a, b string) bool { return q.Get(a) != "" && q.Get(b) != "" }
	switch {
	case has("x_m", "y_m"):
		xM, yM = q.number("x_m", 0), q.number("y_m", 0)
	case !has("lat", "lon"):
		q.fail(http.StatusBadRequest, "give the place as x_m and y_m, or as lat and lon")
	case s.Origin == nil:
		q.fail(http.StatusBadRequest, "this site has no latitude and longitude; give x_m and y_m")
	default:
		lat, lon := q.number("lat", 0), q.number("lon", 0)
		if math.Abs(lat) > 90 || math.Abs(lon) > 180 {
			q.fail(http.StatusBadRequest, "lat must lie within ±90 and lon within ±180; are they swapped?")
		}
		xM, yM = s.Origin.XY(lat, lon)
	}
	if math.Hypot(xM, yM) > farthestM {
		q.fail(http.StatusBadRequest, "the place is more than %g m from the origin", farthestM)
	}
	return xM, yM
}
