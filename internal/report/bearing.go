package report

import (
	"math"

	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

// Sight is one sensor's bearings as a JSON line. It has a Case or a Slot.
type Sight struct {
	Case     *string   `json:"case,omitempty"`
	Slot     *int64    `json:"slot,omitempty"`
	TimeS    *float64  `json:"time,omitempty"`
	Sensor   string    `json:"sensor"`
	FreqHz   float64   `json:"freq_hz,omitempty"`
	Unit     rss.Unit  `json:"unit,omitempty"`
	Bearings []Bearing `json:"bearings"`
	Reason   string    `json:"reason,omitempty"`
}

// Bearing is one direction of a Sight.
type Bearing struct {
	BearingDeg float64 `json:"bearing_deg"`
	SigmaDeg   float64 `json:"sigma_deg"`
	PowerDB    float64 `json:"power_db"`
	// MirrorDeg is the direction behind a linear array that fits as well.
	MirrorDeg *float64 `json:"mirror_deg,omitempty"`
}

// NewBearings rounds bearings for output. The list is never nil.
func NewBearings(bearings []solver.Bearing) []Bearing {
	out := make([]Bearing, len(bearings))
	for i, b := range bearings {
		out[i] = Bearing{BearingDeg: compass(b.BearingDeg), SigmaDeg: significant(b.SigmaDeg, 3), PowerDB: round(b.PowerDB, 2)}
		if b.Mirrored {
			out[i].MirrorDeg = new(compass(b.MirrorDeg))
		}
	}
	return out
}

// compass keeps a rounded bearing under 360.
func compass(deg float64) float64 { return math.Mod(round(deg, 3), 360) }
