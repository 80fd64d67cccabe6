package web

import (
	"net/http"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/internal/geo"
	"github.com/beamscout/beamscout/internal/view"
	"github.com/beamscout/beamscout/rss"
)

// nodeJSON has the keys of the sensors table, and the node's state.
type nodeJSON struct {
	Sensor     string        `json:"sensor"`
	XM         float64       `json:"x_m"`
	YM         float64       `json:"y_m"`
	Lat        *float64      `json:"lat,omitempty"`
	Lon        *float64      `json:"lon,omitempty"`
	HeadingDeg float64       `json:"heading_deg"`
	Elements   int           `json:"elements"`
	SpacingM   float64       `json:"spacing_m,omitempty"`
	Readings   int64         `json:"readings"`
	Voided     int64         `json:"voided"`
	Last       *readingJSON  `json:"last,omitempty"`
	Problems   []hal.Problem `json:"problems"`
}

// readingJSON has the keys of the readings table.
type readingJSON struct {
	Slot      int64     `json:"slot"`
	FreqHz    float64   `json:"freq_hz,omitempty"`
	LevelDB   *float64  `json:"rss_db,omitempty"`
	Unit      rss.Unit  `json:"unit,omitempty"`
	PhasesDeg []float64 `json:"phases_deg,omitempty"`
	GainsDB   []float64 `json:"gains_db,omitempty"`
	Beam      string    `json:"beam,omitempty"`
	Faults    string    `json:"faults,omitempty"`
}

func newNodeJSON(n view.Node, origin *geo.Origin) nodeJSON {
	out := nodeJSON{
		Sensor: n.Name, XM: view.Round(n.XM, 3), YM: view.Round(n.YM, 3), HeadingDeg: view.Round(n.HeadingDeg, 2),
		Elements: max(n.Array.Elements, 1), SpacingM: view.Round(n.Array.SpacingM, 6),
		Readings: n.Readings, Voided: n.Voided, Problems: list(n.Problems),
	}
	if origin != nil {
		lat, lon := origin.LatLon(n.XM, n.YM)
		out.Lat, out.Lon = new(view.Round(lat, 8)), new(view.Round(lon, 8))
	}
	if r := n.Last; r != nil {
		out.Last = &readingJSON{Slot: r.Slot, FreqHz: r.FreqHz, Unit: r.Unit, Beam: r.Beam, Faults: r.Faults.String()}
		if r.Faults == 0 && n.Check(*r) == nil { // a voided reading's numbers may not be numbers
			out.Last.LevelDB = new(view.Round(r.LevelDB, 2))
			out.Last.PhasesDeg, out.Last.GainsDB = rounded(r.Weights.PhasesDeg, 3), rounded(r.Weights.GainsDB, 3)
		}
	}
	return out
}

func (s *Server) getNodes(w http.ResponseWriter, _ *http.Request) error {
	snap := s.view.Snapshot()
	nodes := make([]nodeJSON, len(snap.Nodes))
	for i, n := range snap.Nodes {
		nodes[i] = newNodeJSON(n, snap.Origin)
	}
	return sendJSON(w, http.StatusOK, map[string][]nodeJSON{"nodes": nodes})
}

type sightJSON struct {
	Sensor   string        `json:"sensor"`
	FreqHz   float64       `json:"freq_hz"`
	Unit     rss.Unit      `json:"unit,omitempty"`
	Bearings []bearingJSON `json:"bearings"`
	Reason   string        `json:"reason,omitempty"`
	PowerDB  []float64     `json:"spectrum_db,omitempty"`
}

type bearingJSON struct {
	BearingDeg float64  `json:"bearing_deg"`
	SigmaDeg   float64  `json:"sigma_deg"`
	PowerDB    float64  `json:"power_db"`
	MirrorDeg  *float64 `json:"mirror_deg,omitempty"`
}

func newSightJSON(s view.Sight) sightJSON {
	out := sightJSON{Sensor: s.Node.Name, FreqHz: s.FreqHz, Unit: s.Unit, Bearings: []bearingJSON{}, Reason: s.Reason, PowerDB: rounded(s.PowerDB, 1)}
	for _, b := range s.Bearings {
		j := bearingJSON{BearingDeg: view.Round(b.BearingDeg, 2), SigmaDeg: view.Round(b.SigmaDeg, 2), PowerDB: view.Round(b.PowerDB, 2)}
		if b.Mirrored {
			j.MirrorDeg = new(view.Round(b.MirrorDeg, 2))
		}
		out.Bearings = append(out.Bearings, j)
	}
	return out
}

func (s *Server) getBearings(w http.ResponseWriter, r *http.Request) error {
	snap, q := s.view.Snapshot(), newQuery(r)
	name, hz := q.sensor(snap), q.knownFrequency(snap)
	if _, known := snap.Node(name); !known && name != "" {
		q.fail(http.StatusNotFound, "there is no sensor %q; /api/v1/nodes lists them", name)
	}
	if q.err != nil {
		return q.err
	}
	var sight view.Sight
	if err := s.work(r.Context(), func() { sight = s.view.Sight(name, hz) }); err != nil {
		return err
	}
	return sendJSON(w, http.StatusOK, newSightJSON(sight))
}

func rounded(values []float64, places int) []float64 {
	out := make([]float64, len(values))
	for i, v := range values {
		out[i] = view.Round(v, places)
	}
	return out
}
