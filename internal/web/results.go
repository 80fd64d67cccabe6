package web

import (
	"net/http"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/internal/view"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

func (s *Server) getEmitters(w http.ResponseWriter, r *http.Request) error {
	snap, q := s.view.Snapshot(), newQuery(r)
	hz := q.knownFrequency(snap)
	if q.err != nil {
		return q.err
	}
	return sendJSON(w, http.StatusOK, snap.Frame(hz))
}

func (s *Server) getFrequencies(w http.ResponseWriter, _ *http.Request) error {
	return sendJSON(w, http.StatusOK, map[string][]float64{"frequencies_hz": list(s.view.Snapshot().Frequencies())})
}

type channelJSON struct {
	FreqHz float64        `json:"freq_hz"`
	State  view.Occupancy `json:"state"`
	Reason string         `json:"reason,omitempty"`
	Unit   rss.Unit       `json:"unit,omitempty"`
	view.Criteria
	PowerDB   *float64 `json:"power_db,omitempty"`
	WeakestDB *float64 `json:"weakest_db,omitempty"`
}

func (s *Server) getHoles(w http.ResponseWriter, r *http.Request) error {
	snap, q := s.view.Snapshot(), newQuery(r)
	xM, yM := q.place(snap)
	frequencies := snap.Frequencies()
	if q.Get("freq_hz") != "" {
		frequencies = []float64{q.frequency(snap)}
	}
	channels := make([]channelJSON, len(frequencies))
	for i, hz := range frequencies {
		holes := snap.Holes(hz)
		c := channelJSON{FreqHz: hz, Unit: snap.Estimate(hz).Unit, Criteria: holes.Usual()}
		c.ThresholdDB, c.EmitterDB = q.number("threshold_db", c.ThresholdDB), q.number("emitter_db", c.EmitterDB)
		c.State, c.Reason = holes.At(xM, yM, c.Criteria)
		if db := holes.PowerDB(xM, yM); db > solver.SilenceDB {
			c.PowerDB = new(view.Round(db, 2))
		}
		if db := holes.WeakestDB(xM, yM); db < solver.DeafDB {
			c.WeakestDB = new(view.Round(db, 2))
		}
		channels[i] = c
	}
	if q.err != nil {
		return q.err
	}
	return sendJSON(w, http.StatusOK, struct {
		XM       float64       `json:"x_m"`
		YM       float64       `json:"y_m"`
		Channels []channelJSON `json:"channels"`
	}{view.Round(xM, 3), view.Round(yM, 3), channels})
}

// getHealth answers 200 for as long as the process runs, as restarting it would
// not cure a node's fault. The body says how things are.
func (s *Server) getHealth(w http.ResponseWriter, _ *http.Request) error {
	snap := s.view.Snapshot()
	age, stale := snap.Age()
	health := struct {
		Status   string        `json:"status"`
		AgeS     float64       `json:"age_s"`
		Nodes    int           `json:"nodes"`
		Unwell   int           `json:"nodes_with_problems"`
		Problems []hal.Problem `json:"problems"`
	}{Status: "ok", AgeS: view.Round(age.Seconds(), 1), Nodes: len(snap.Nodes), Problems: list(snap.Problems)}
	for _, n := range snap.Nodes {
		if len(n.Problems) > 0 {
			health.Unwell++
		}
	}
	if stale {
		health.Status = "stale"
	} else if health.Unwell+len(health.Problems) > 0 {
		health.Status = "degraded"
	}
	return sendJSON(w, http.StatusOK, health)
}

func (s *Server) getMetrics(w http.ResponseWriter, r *http.Request) error {
	s.view.Metrics().Handler().ServeHTTP(w, r)
	return nil
}

// list makes nil encode as [], not null.
func list[T any](items []T) []T {
	if items == nil {
		return []T{}
	}
	return items
}
