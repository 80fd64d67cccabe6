package calibration

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

// Limits on a survey.
const (
	minSurveyCases   = 10
	minSensorCases   = 5
	maxSurveySensors = 200
)

// Stop is one moment of a survey walk.
type Stop struct {
	Readings []rss.Reading
	// Emitters is where the transmitters were; none while they were off. Only
	// the differences between their powers count.
	Emitters []solver.Emitter
}

// surveyed is one sensor's part of a survey. All its levels are in dB.
type surveyed struct {
	solver.Sensor
	silences []float64 // its levels with nothing on the air
	samples  []sample

	gain, floor, floorSigma float64
}

// sample is a sensor's mean level at one stop with something on the air.
type sample struct {
	level float64
	links []link
}

// link is the path from one of a stop's emitters.
type link struct {
	x, y    float64
	rangeDB float64 // 10 log10 max(R, 1 m)
	// known is the beams' mean gain towards the emitter, plus its power over the survey's mean.
	known float64
	stop  int
}

func toDB(power float64) float64 { return 10 * math.Log10(power) }
func fromDB(db float64) float64  { return math.Exp(db * (math.Ln10 / 10)) }

func rangeDB(s solver.Sensor, x, y float64) float64 { return toDB(max(math.Hypot(x-s.XM, y-s.YM), 1)) }

// collect sorts a survey by sensor, and leaves out those with too little of it.
func collect(sensors []solver.Sensor, stops []Stop) ([]*surveyed, error) {
	byName := make(map[string]*surveyed, len(sensors))
	all := make([]*surveyed, len(sensors))
	for i, s := range sensors {
		all[i] = &surveyed{Sensor: s}
		byName[s.Name] = all[i]
	}
	var meanPower float64
	emitters, onAir := 0, 0
	for _, stop := range stops {
		onAir += min(len(stop.Emitters), 1)
		for _, e := range stop.Emitters {
			emitters++
			meanPower += (e.PowerDB - meanPower) / float64(emitters)
		}
	}
	if onAir < minSurveyCases {
		return nil, fmt.Errorf("only %d cases have both readings and a true position, and a survey needs %d; check that the two files name their cases alike", onAir, minSurveyCases)
	}
	for i, stop := range stops {
		groups := map[*surveyed][]rss.Reading{}
		for _, r := range stop.Readings {
			s := byName[r.Sensor]
			if s == nil {
				return nil, fmt.Errorf("sensor %q is unknown; add it to the sensors", r.Sensor)
			}
			if r.Faults != 0 {
				continue
			}
			if err := s.Check(r); err != nil {
				return nil, err
			}
			groups[s] = append(groups[s], r)
		}
		for s, readings := range groups {
			s.add(readings, stop.Emitters, i, meanPower)
		}
	}
	all = slices.DeleteFunc(all, func(s *surveyed) bool { return len(s.samples) < minSensorCases })
	switch {
	case len(all) == 0:
		return nil, errors.New("no sensor has readings in enough cases; walk for longer")
	case len(all) > maxSurveySensors:
		return nil, fmt.Errorf("%d sensors took part, and the most is %d; split the site", len(all), maxSurveySensors)
	}
	return all, nil
}

// add averages a stop's readings. Power is linear in gain, so the mean reading
// follows the model with the beams' mean gain.
func (s *surveyed) add(readings []rss.Reading, emitters []solver.Emitter, stop int, meanPower float64) {
	mean := func(of func(rss.Reading) float64) float64 {
		sum := 0.0
		for _, r := range readings {
			sum += of(r)
		}
		return toDB(max(sum/float64(len(readings)), 1e-30))
	}
	m := sample{level: mean(func(r rss.Reading) float64 { return fromDB(r.LevelDB) })}
	for _, e := range emitters {
		angleDeg := math.Atan2(e.XM-s.XM, e.YM-s.YM)/radPerDeg - s.HeadingDeg
		gain := mean(func(r rss.Reading) float64 { return s.beamGain(r, angleDeg) })
		m.links = append(m.links, link{x: e.XM, y: e.YM, rangeDB: rangeDB(s.Sensor, e.XM, e.YM), known: gain + e.PowerDB - meanPower, stop: stop})
	}
	if len(emitters) == 0 {
		s.silences = append(s.silences, m.level)
	} else {
		s.samples = append(s.samples, m)
	}
}

func (s *surveyed) beamGain(r rss.Reading, angleDeg float64) float64 {
	if s.Patterns == nil {
		return s.Array.Gain(r.Weights, r.FreqHz, angleDeg)
	}
	beams := s.Patterns.Beams()
	gains := make([]float64, 2*len(beams))
	s.Patterns.Gains(angleDeg*radPerDeg, gains[:len(beams)], gains[len(beams):])
	return gains[slices.Index(beams, r.Beam)]
}
