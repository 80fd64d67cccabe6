package solver

import (
	"cmp"
	"math"
	"slices"

	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver/internal/field"
	"github.com/beamscout/beamscout/solver/internal/model"
)

// Bearings returns the directions that one sensor sees, strongest first.
func Bearings(cfg Config, sensor Sensor, readings []rss.Reading) ([]Bearing, error) {
	active, err := gather(cfg, []Sensor{sensor}, readings)
	if err != nil || len(active) == 0 {
		return nil, err
	}
	return solveBearings(cfg.withDefaults(), active[0]), nil
}

// Bearings returns the directions that one sensor saw in its window at the last
// Step, strongest first.
func (t *Tracker) Bearings(sensor string) []Bearing {
	i := slices.IndexFunc(t.active, func(s *model.Sensor) bool { return s.Name == sensor })
	if i < 0 || len(t.active[i].Rows) == 0 {
		return nil
	}
	s := t.active[i]
	if m, ok := t.method.(*fieldMethod); ok && len(t.active) == 1 && s.Elements > 1 && s.Patterns == nil {
		return bearingsOf(s, m.last.Directions) // the step has tracked them already
	}
	return solveBearings(t.cfg, s)
}

func solveBearings(cfg Config, s *model.Sensor) []Bearing {
	if !s.Directional() {
		return nil
	}
	if s.Patterns != nil {
		return patternBearings(cfg, s)
	}
	alone := []*model.Sensor{s}
	return bearingsOf(s, field.Solve(cfg.fieldSettings(), alone).Directions)
}

func bearingsOf(s *model.Sensor, directions []field.Direction) []Bearing {
	compass := func(angle float64) float64 {
		deg := (s.Heading + angle) / radPerDeg
		return deg - 360*math.Floor(deg/360)
	}
	var bearings []Bearing
	for _, d := range directions {
		bearings = append(bearings, Bearing{
			BearingDeg: compass(d.Angle), SigmaDeg: d.Sigma / radPerDeg, PowerDB: d.LogLevel / model.NepersPerDB,
			Mirrored: true, MirrorDeg: compass(math.Pi - d.Angle),
		})
	}
	slices.SortStableFunc(bearings, func(a, b Bearing) int { return cmp.Compare(b.PowerDB, a.PowerDB) })
	return bearings
}
