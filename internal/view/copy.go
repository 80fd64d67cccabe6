package view

import (
	"maps"
	"slices"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/rss"
)

// copyFrom copies an update into u's own memory, which it reuses, so that a
// steady stream of updates allocates nothing.
func (u *Update) copyFrom(src Update) {
	u.Slot, u.TimeS, u.Case, u.Simulated = src.Slot, src.TimeS, src.Case, src.Simulated
	if src.Origin == nil {
		u.Origin = nil
	} else if u.Origin == nil || *u.Origin != *src.Origin {
		u.Origin = new(*src.Origin)
	}
	u.Sensors = append(u.Sensors[:0], src.Sensors...)
	u.Truth = append(u.Truth[:0], src.Truth...)
	u.Estimates = slices.Grow(u.Estimates[:0], len(src.Estimates))[:len(src.Estimates)]
	for i, e := range src.Estimates {
		emitters, noise := u.Estimates[i].Emitters, u.Estimates[i].NoiseDB
		if noise == nil {
			noise = make(map[string]float64, len(e.NoiseDB))
		}
		clear(noise)
		maps.Copy(noise, e.NoiseDB)
		e.Emitters, e.NoiseDB = append(emitters[:0], e.Emitters...), noise
		u.Estimates[i] = e
	}
}

func copyReading(dst *rss.Reading, src rss.Reading) {
	src.Weights.PhasesDeg = append(dst.Weights.PhasesDeg[:0], src.Weights.PhasesDeg...)
	src.Weights.GainsDB = append(dst.Weights.GainsDB[:0], src.Weights.GainsDB...)
	*dst = src
}

func sameProblems(a, b []hal.Problem) bool {
	return slices.EqualFunc(a, b, func(p, q hal.Problem) bool {
		return p.Code == q.Code && p.Cause == q.Cause && p.Cure == q.Cure
	})
}
