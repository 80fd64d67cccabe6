package solver

import (
	"math"

	"github.com/beamscout/beamscout/solver/internal/level"
	"github.com/beamscout/beamscout/solver/internal/model"
)

// levelMemoryS is how fast an older reading loses its weight, so that the fix
// keeps up with an emitter that moves.
const levelMemoryS = 1.0

// locateByLevel finds emitters from sensors that have no array. Its emitters have no ids.
func locateByLevel(cfg Config, sensors []*model.Sensor) Result {
	a := cfg.Area
	in := level.Input{
		Area:     model.Box{X0: a.X0M, Y0: a.Y0M, X1: a.X1M, Y1: a.Y1M},
		Exponent: cfg.Exponent, FalseAlarm: cfg.FalseAlarm,
	}
	for _, s := range sensors {
		in.Sensors = append(in.Sensors, meanLevel(s))
	}
	if s := cfg.Site; s != nil {
		in.Survey = &level.Survey{Power: s.PowerDB * model.NepersPerDB, PowerSigma: s.PowerSigmaDB * model.NepersPerDB, Walk: s.Walk}
	}
	found := level.Solve(in)

	r := Result{Reason: found.Reason, Exponent: found.Exponent, Area: areaOf(cfg.box(sensors)), NoiseDB: make(map[string]float64, len(sensors))}
	for _, s := range in.Sensors {
		r.NoiseDB[s.Name] = min(found.Floor, s.Level) / model.NepersPerDB
		if s.Noise > 0 {
			r.NoiseDB[s.Name] = model.DB(s.Noise)
		}
	}
	for _, f := range found.Fixes {
		r.Emitters = append(r.Emitters, Emitter{XM: f.X, YM: f.Y, PowerDB: f.Power / model.NepersPerDB, CovM2: f.Cov, Doubt: f.Doubt})
		r.Area = Area{X0M: min(r.Area.X0M, f.X), Y0M: min(r.Area.Y0M, f.Y), X1M: max(r.Area.X1M, f.X), Y1M: max(r.Area.Y1M, f.Y)}
	}
	return r
}

// meanLevel averages a sensor's readings in power, in which emitters add.
func meanLevel(s *model.Sensor) level.Sensor {
	const (
		floorDrift   = 0.3 * model.NepersPerDB // of a floor that was given and not surveyed
		usualSamples = 100                     // where a reading does not say
	)
	newestS := s.Rows[len(s.Rows)-1].TimeS
	var power, variance, total float64
	for _, row := range s.Rows {
		weight, samples := math.Exp((row.TimeS-newestS)/levelMemoryS), row.Samples
		if samples == 0 {
			samples = usualSamples
		}
		power += weight * row.Power
		variance += weight * weight / samples
		total += weight
	}
	sigma := math.Hypot(floorDrift, math.Sqrt(variance)/total)
	if link, surveyed := s.Link.(*siteLink); surveyed && link.sensor.NoiseSigmaDB > 0 {
		sigma = link.sensor.NoiseSigmaDB * model.NepersPerDB
	}
	return level.Sensor{Sensor: s, Level: math.Log(power / total), FloorSigma: sigma}
}
