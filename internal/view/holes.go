package view

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/beamscout/beamscout/solver"
)

// Occupancy says whether a channel may be used at a place.
type Occupancy string

// A channel is Busy where the emitters found deliver the threshold or more.
// Elsewhere it is Free only if an emitter there would have been heard.
const (
	Free    Occupancy = "free"
	Busy    Occupancy = "busy"
	Unknown Occupancy = "unknown"
)

// Criteria is what the user counts as a busy channel.
type Criteria struct {
	// ThresholdDB is the received level at and above which a place is busy.
	ThresholdDB float64 `json:"threshold_db"`
	// EmitterDB is the power_db of the weakest emitter that must not be overlooked.
	EmitterDB float64 `json:"emitter_db"`
}

// Holes finds the spectrum holes of one frequency.
type Holes struct {
	result   solver.Result
	site     *solver.Site
	coverage solver.Coverage
	// Blind, if not empty, says why no place can be called free.
	Blind string
}

// Holes returns the holes on a frequency.
func (s *Snapshot) Holes(freqHz float64) Holes {
	r := s.Estimate(freqHz).Result
	h := Holes{result: r, site: s.Solver.Site}
	var listening []solver.Sensor
	overFloor := false
	for _, n := range s.Nodes {
		floorDB, tookPart := r.NoiseDB[n.Name]
		if !tookPart || n.Silent {
			continue
		}
		listening = append(listening, n.Sensor)
		if levelDB, ok := n.meanLevelDB[freqHz]; ok && levelDB > floorDB+3 {
			overFloor = true
		}
	}
	h.coverage = solver.NewCoverage(r, h.site, listening)
	switch _, stale := s.Age(); {
	case stale:
		h.Blind = "the newest result is stale"
	case len(listening) == 0:
		h.Blind = "no node is listening on this frequency"
	case len(r.Emitters) == 0 && overFloor, len(r.Emitters) > 0 && r.Reason != "":
		h.Blind = "a signal is heard that has no fix, so it could be anywhere"
	}
	return h
}

// Usual returns the criteria for a user who has set none: 20 dB over the
// median floor, and an emitter that delivers the floor across half the area.
func (h Holes) Usual() Criteria {
	floorDB := -100.0
	if floors := slices.Sorted(maps.Values(h.result.NoiseDB)); len(floors) > 0 {
		floorDB = floors[len(floors)/2]
	}
	a := h.result.Area
	reachM := max(a.X1M-a.X0M, a.Y1M-a.Y0M, 2) / 2
	return Criteria{
		ThresholdDB: math.Round(floorDB + 20),
		EmitterDB:   math.Round(floorDB + 10*cmp.Or(h.result.Exponent, 2)*math.Log10(reachM)),
	}
}

// PowerDB returns what one antenna would receive at a place.
func (h Holes) PowerDB(xM, yM float64) float64 { return h.result.PowerDB(h.site, xM, yM) }

// WeakestDB returns the power_db of the weakest emitter that would have been
// found at a place, or solver.DeafDB.
func (h Holes) WeakestDB(xM, yM float64) float64 {
	if h.Blind != "" || !h.searched(xM, yM) {
		return solver.DeafDB
	}
	return h.coverage.WeakestDB(xM, yM)
}

// At judges a place, and gives the reason for Unknown.
func (h Holes) At(xM, yM float64, c Criteria) (state Occupancy, reason string) {
	switch {
	case len(h.result.Emitters) > 0 && h.PowerDB(xM, yM) >= c.ThresholdDB:
		return Busy, ""
	case h.Blind != "":
		return Unknown, h.Blind
	case !h.searched(xM, yM):
		return Unknown, "the place is outside the area that is searched"
	case h.WeakestDB(xM, yM) > c.EmitterDB:
		return Unknown, "no node could have heard so weak an emitter here"
	}
	return Free, ""
}

func (h Holes) searched(xM, yM float64) bool {
	a := h.result.Area
	return xM >= a.X0M && xM <= a.X1M && yM >= a.Y0M && yM <= a.Y1M
}
