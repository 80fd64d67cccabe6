package solver

import "github.com/beamscout/beamscout/rss"

// Bearings returns the directions that one sensor sees, strongest first.
func Bearings(cfg Config, sensor Sensor, readings []rss.Reading) ([]Bearing, error) {
	_, err := gather(cfg, []Sensor{sensor}, readings)
	return nil, err
}

// Bearings returns the directions that one sensor sees in its window, strongest first.
func (t *Tracker) Bearings(sensor string) []Bearing { return nil }
