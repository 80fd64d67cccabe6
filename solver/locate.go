package solver

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver/internal/model"
)

const reasonNoReadings = "no usable readings"

// Locate finds the emitters behind readings of one frequency, taken while
// nothing moved. It skips readings with faults, and sensors without readings.
func Locate(cfg Config, sensors []Sensor, readings []rss.Reading) (Result, error) {
	active, err := gather(cfg, sensors, readings)
	if err != nil {
		return Result{}, err
	}
	if len(active) == 0 {
		return Result{Reason: reasonNoReadings}, nil
	}
	result := newMethod(cfg.withDefaults()).solve(active)
	strongestFirst(result.Emitters)
	for i := range result.Emitters {
		result.Emitters[i].ID = i + 1
	}
	return result, nil
}

// gather checks the input and returns the sensors that have usable readings.
// Their order and their rows' depend on neither names nor the order given.
func gather(cfg Config, sensors []Sensor, readings []rss.Reading) ([]*model.Sensor, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	index := make(map[string]int, len(sensors))
	for i, s := range sensors {
		if _, twice := index[s.Name]; twice {
			return nil, fmt.Errorf("sensor %q is listed twice", s.Name)
		}
		index[s.Name] = i
	}
	var active []*model.Sensor
	models := make(map[int]*model.Sensor)
	for _, r := range readings {
		i, ok := index[r.Sensor]
		if !ok {
			return nil, unknownSensor(r.Sensor)
		}
		if r.Faults != 0 {
			continue
		}
		s, m := sensors[i], models[i]
		if m == nil {
			if err := s.Validate(); err != nil {
				return nil, err
			}
			m = &model.Sensor{}
			s.describe(m, cfg.Site)
			models[i], active = m, append(active, m)
		}
		if err := s.Check(r); err != nil {
			return nil, err
		}
		r.TimeS = 0
		m.Rows = append(m.Rows, s.row(m, r, nil))
	}
	if len(active) > MaxSensors {
		return nil, errTooManySensors()
	}
	for _, m := range active {
		slices.SortFunc(m.Rows, func(a, b model.Row) int {
			return cmp.Or(cmp.Compare(a.Power, b.Power), slices.Compare(a.Beam, b.Beam))
		})
	}
	slices.SortFunc(active, func(a, b *model.Sensor) int {
		return cmp.Or(cmp.Compare(a.Rows[0].Power, b.Rows[0].Power), cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y))
	})
	return active, nil
}

func unknownSensor(name string) error {
	return fmt.Errorf("sensor %q is unknown; add it to the sensors", name)
}

func errTooManySensors() error {
	return fmt.Errorf("more than %d sensors in one solve; split the site", MaxSensors)
}
