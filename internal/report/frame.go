// Package report gives results the form in which people and scripts get them.
package report

import (
	"math"
	"strconv"

	"github.com/beamscout/beamscout/internal/geo"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

// Frame is one result as a JSON line. It has a Case or a Slot.
type Frame struct {
	Case     *string   `json:"case,omitempty"`
	Slot     *int64    `json:"slot,omitempty"`
	TimeS    *float64  `json:"time,omitempty"`
	FreqHz   float64   `json:"freq_hz,omitempty"`
	Unit     rss.Unit  `json:"unit,omitempty"`
	Exponent float64   `json:"exponent,omitempty"`
	Emitters []Emitter `json:"emitters"`
	Reason   string    `json:"reason,omitempty"`
}

// Emitter is one fix of a Frame.
type Emitter struct {
	ID      int        `json:"id"`
	XM      float64    `json:"x_m"`
	YM      float64    `json:"y_m"`
	Lat     *float64   `json:"lat,omitempty"`
	Lon     *float64   `json:"lon,omitempty"`
	PowerDB float64    `json:"power_db"`
	CovM2   [3]float64 `json:"cov_m2"`
	VXMps   float64    `json:"vx_mps,omitempty"`
	VYMps   float64    `json:"vy_mps,omitempty"`
	// FreqHz is set only in a Frame that has several frequencies.
	FreqHz float64 `json:"freq_hz,omitempty"`
	Doubt  string  `json:"doubt,omitempty"`
}

// NewFrame rounds a result for output. The origin may be nil. The caller sets
// the case or slot, and whatever else it knows.
func NewFrame(r solver.Result, origin *geo.Origin) Frame {
	f := Frame{Exponent: round(r.Exponent, 2), Emitters: make([]Emitter, len(r.Emitters)), Reason: r.Reason}
	for i, e := range r.Emitters {
		out := Emitter{
			ID: e.ID, XM: round(e.XM, 3), YM: round(e.YM, 3), PowerDB: round(e.PowerDB, 4),
			VXMps: round(e.VXMps, 3), VYMps: round(e.VYMps, 3), Doubt: e.Doubt,
		}
		for j, v := range e.CovM2 {
			out.CovM2[j] = significant(v, 6)
		}
		if origin != nil {
			lat, lon := origin.LatLon(e.XM, e.YM)
			out.Lat, out.Lon = new(round(lat, 8)), new(round(lon, 8))
		}
		f.Emitters[i] = out
	}
	return f
}

func round(v float64, decimals int) float64 {
	scale := math.Pow10(decimals)
	return math.Round(v*scale)/scale + 0 // adding 0 turns -0 into 0
}

func significant(v float64, digits int) float64 {
	rounded, err := strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64)
	if err != nil {
		return v
	}
	return rounded
}
