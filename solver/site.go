package solver

import "github.com/beamscout/beamscout/solver/internal/model"

// Site is what a survey walk taught about a place.
type Site struct {
	Exponent float64
}

// apply gives a sensor its surveyed floor and link. A nil site does nothing.
func (s *Site) apply(*model.Sensor) {}

// shadowing returns the logarithm of the excess gain between two points.
func (s *Site) shadowing(_, _, _, _ float64) float64 { return 0 }
