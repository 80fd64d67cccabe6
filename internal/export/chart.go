package export

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/beamscout/beamscout/internal/geo"
	"github.com/beamscout/beamscout/internal/report"
	"github.com/beamscout/beamscout/internal/units"
	"github.com/beamscout/beamscout/internal/view"
	"github.com/beamscout/beamscout/solver"
)

// formatVersion is written into each format that has room for it.
const formatVersion = 1

// ErrNoOrigin is the refusal to put a site on the globe that has only metres.
var ErrNoOrigin = errors.New("the site has no latitude and longitude; give the sensors lat and lon, or the site an origin")

// Chart is the emitters and nodes that the vector formats draw.
type Chart struct {
	title     string
	simulated bool
	origin    *geo.Origin
	nodes     []solver.Sensor
	tracks    []track
}

// track is an emitter where it was last seen, and the way that it came.
type track struct {
	report.Emitter
	frame report.Frame // without its emitters
	trail [][2]float64
	ended bool
}

// NewChart returns the chart of every frequency of a snapshot.
func NewChart(s *view.Snapshot) Chart {
	c := Chart{title: s.Title, simulated: s.Options.Simulated || s.Update.Simulated, origin: s.Origin, nodes: s.Sensors}
	for _, estimate := range s.Estimates {
		frame := s.Frame(estimate.FreqHz)
		emitters := frame.Emitters
		frame.Emitters = nil
		for _, e := range emitters {
			c.tracks = append(c.tracks, track{Emitter: e, frame: frame, trail: s.Trail(estimate.FreqHz, e.ID)})
		}
	}
	return c
}

// name labels a track for people.
func (t track) name() string {
	name := "Emitter " + strconv.Itoa(t.ID)
	if t.frame.FreqHz > 0 {
		name += " on " + units.Hz(t.frame.FreqHz).String()
	}
	if t.frame.Case != nil {
		name = fmt.Sprintf("%s, case %s", name, *t.frame.Case)
	}
	return name
}

// path returns the trail up to the present place, or nil if there is none to draw.
func (t track) path() [][2]float64 {
	if len(t.trail) < 2 {
		return nil
	}
	return append(t.trail[:len(t.trail):len(t.trail)], [2]float64{t.XM, t.YM})
}

func (t track) ellipse95() view.Ellipse { return view.NewEllipse(t.CovM2, 0.95) }

// decimal formats a number without an exponent, which XML decimals forbid.
func decimal(v float64, places int) string { return strconv.FormatFloat(v, 'f', places, 64) }

// lonLats turns x and y into longitude and latitude, to about a millimetre.
func (c Chart) lonLats(points [][2]float64) [][2]float64 {
	out := make([][2]float64, len(points))
	for i, p := range points {
		lat, lon := c.origin.LatLon(p[0], p[1])
		out[i] = [2]float64{view.Round(lon, 8), view.Round(min(max(lat, -90), 90), 8)}
	}
	return out
}
