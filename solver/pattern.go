package solver

import (
	"cmp"
	"math"
	"slices"

	"github.com/beamscout/beamscout/solver/internal/model"
	"github.com/beamscout/beamscout/solver/internal/pattern"
)

// patternBearings finds the directions that a sensor with measured patterns sees.
func patternBearings(cfg Config, s *model.Sensor) []Bearing {
	// mountingDeg is how well an antenna can be put back at the heading that it had on the turntable.
	const mountingDeg = 0.5
	var bearings []Bearing
	for _, d := range pattern.Directions(s, cfg.FalseAlarm) {
		deg := (s.Heading + d.Angle) / radPerDeg
		bearings = append(bearings, Bearing{
			BearingDeg: deg - 360*math.Floor(deg/360),
			SigmaDeg:   math.Hypot(d.Sigma/radPerDeg, mountingDeg),
			PowerDB:    model.DB(d.Power),
		})
	}
	slices.SortStableFunc(bearings, func(a, b Bearing) int { return cmp.Compare(b.PowerDB, a.PowerDB) })
	return bearings
}
