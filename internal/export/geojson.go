package export

import (
	"encoding/json"
	"io"

	"github.com/beamscout/beamscout/internal/view"
	"github.com/beamscout/beamscout/rss"
)

type featureCollection struct {
	Type     string    `json:"type"`
	Version  int       `json:"beamscout_version"`
	Features []feature `json:"features"`
}

type feature struct {
	Type       string     `json:"type"`
	Geometry   *geometry  `json:"geometry"`
	Properties properties `json:"properties"`
}

type geometry struct {
	Type string `json:"type"`
	// Coordinates nests as deep as the type asks.
	Coordinates any `json:"coordinates"`
}

// properties is flat, as a GIS shows it as the columns of a table. "id" is
// avoided: GDAL would take it for a key, and it repeats.
type properties struct {
	Kind       string   `json:"kind"`
	Name       string   `json:"name"`
	Emitter    *int     `json:"emitter,omitempty"`
	Case       *string  `json:"case,omitempty"`
	Slot       *int64   `json:"slot,omitempty"`
	TimeS      *float64 `json:"time,omitempty"`
	FreqHz     float64  `json:"freq_hz,omitempty"`
	XM         *float64 `json:"x_m,omitempty"`
	YM         *float64 `json:"y_m,omitempty"`
	PowerDB    *float64 `json:"power_db,omitempty"`
	Unit       rss.Unit `json:"unit,omitempty"`
	MajorM     *float64 `json:"major_m,omitempty"`
	MinorM     *float64 `json:"minor_m,omitempty"`
	MajorDeg   *float64 `json:"major_bearing_deg,omitempty"`
	HeadingDeg *float64 `json:"heading_deg,omitempty"`
	Doubt      string   `json:"doubt,omitempty"`
	Ended      bool     `json:"ended,omitempty"`
	Simulated  bool     `json:"simulated,omitempty"`
}

// WriteGeoJSON writes an RFC 7946 collection with a point for each emitter. If
// full, ellipses, trails and nodes follow. Without an origin each geometry is null.
func (c Chart) WriteGeoJSON(w io.Writer, full bool) error {
	out := featureCollection{Type: "FeatureCollection", Version: formatVersion, Features: []feature{}}
	add := func(shape string, points [][2]float64, p properties) {
		p.Simulated = c.simulated
		out.Features = append(out.Features, feature{Type: "Feature", Geometry: c.geometry(shape, points), Properties: p})
	}
	for _, t := range c.tracks {
		p, e := t.properties("emitter"), t.ellipse95()
		p.XM, p.YM, p.PowerDB, p.Unit, p.Doubt = &t.XM, &t.YM, &t.PowerDB, t.frame.Unit, t.Doubt
		p.MajorM, p.MinorM, p.MajorDeg = new(view.Round(e.MajorM, 3)), new(view.Round(e.MinorM, 3)), new(view.Round(e.BearingDeg, 1))
		add("Point", [][2]float64{{t.XM, t.YM}}, p)
	}
	if !full {
		return json.NewEncoder(w).Encode(out)
	}
	for _, t := range c.tracks {
		add("Polygon", t.ellipse95().Outline(t.XM, t.YM), t.properties("ellipse"))
		if path := t.path(); path != nil {
			add("LineString", path, t.properties("trail"))
		}
	}
	for _, n := range c.nodes {
		add("Point", [][2]float64{{n.XM, n.YM}}, properties{
			Kind: "node", Name: n.Name, XM: new(view.Round(n.XM, 3)), YM: new(view.Round(n.YM, 3)), HeadingDeg: &n.HeadingDeg,
		})
	}
	return json.NewEncoder(w).Encode(out)
}

func (t track) properties(kind string) properties {
	f := t.frame
	return properties{Kind: kind, Name: t.name(), Emitter: &t.ID, Case: f.Case, Slot: f.Slot, TimeS: f.TimeS, FreqHz: f.FreqHz, Ended: t.ended}
}

func (c Chart) geometry(shape string, points [][2]float64) *geometry {
	if c.origin == nil {
		return nil
	}
	positions := c.lonLats(points)
	switch shape {
	case "Point":
		return &geometry{shape, positions[0]}
	case "Polygon":
		return &geometry{shape, [][][2]float64{positions}}
	}
	return &geometry{shape, positions}
}
