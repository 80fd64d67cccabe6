// Package plan says, before anything is bought, how well sensors at given
// places could locate an emitter, and chooses the best places and headings.
// docs/planning.md has the formulas.
package plan

import (
	"fmt"
	"slices"

	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/solver"
)

// Conditions are what a plan assumes of the emitter, the channel and the hardware.
type Conditions struct {
	Area   solver.Area
	FreqHz float64
	// PowerDB is what one element would read from the emitter at 1 m, and
	// NoiseDB the floor of a sensor that has none of its own.
	PowerDB, NoiseDB float64
	Exponent         float64
	ShadowingDB      float64
	// Each sensor takes Readings of Samples each, spread over a sweep of 2M-1 beams.
	Readings, Samples int
	// The rms errors of each element and of each heading.
	PhaseErrorDeg, GainErrorDB, HeadingErrorDeg float64
}

// Validate says which setting, if any, is unusable. The area may still be zero.
func (c Conditions) Validate() error {
	for _, v := range []struct {
		name             string
		value, low, high float64
	}{
		{"power", c.PowerDB, -200, 200},
		{"noise", c.NoiseDB, -200, 200},
		{"exponent", c.Exponent, 1, 8},
		{"shadowing", c.ShadowingDB, 0, 30},
		{"readings", float64(c.Readings), 1, 1e6},
		{"samples", float64(c.Samples), 1, 1e9},
		{"phase-error", c.PhaseErrorDeg, 0, 45},
		{"gain-error", c.GainErrorDB, 0, 6},
		{"heading-error", c.HeadingErrorDeg, 0, 45},
	} {
		if !(v.value >= v.low && v.value <= v.high) {
			return fmt.Errorf("%s %g is not between %g and %g", v.name, v.value, v.low, v.high)
		}
	}
	return solver.Config{Area: c.Area}.Validate()
}

// Equip gives arrays of half-wave spacing to the candidates that have none, in
// place. With 0 elements it gives 8, unless some candidate has an array already.
func (c Conditions) Equip(candidates []solver.Sensor, elements int) {
	if elements == 0 && !slices.ContainsFunc(candidates, func(s solver.Sensor) bool { return !s.Array.Omni() }) {
		elements = 8
	}
	for i, s := range candidates {
		if s.Array.Omni() && elements > 1 {
			candidates[i].Array = phasedarray.ULA{Elements: elements, SpacingM: phasedarray.WavelengthM(c.FreqHz) / 2}
		}
	}
}

// Around returns the candidates' bounding box, grown on each side by a tenth of
// its longer side and by at least 10 m.
func Around(candidates []solver.Sensor) solver.Area {
	first := candidates[0]
	a := solver.Area{X0M: first.XM, Y0M: first.YM, X1M: first.XM, Y1M: first.YM}
	for _, s := range candidates {
		a = solver.Area{X0M: min(a.X0M, s.XM), Y0M: min(a.Y0M, s.YM), X1M: max(a.X1M, s.XM), Y1M: max(a.Y1M, s.YM)}
	}
	margin := max(a.X1M-a.X0M, a.Y1M-a.Y0M, 100) / 10
	return solver.Area{X0M: a.X0M - margin, Y0M: a.Y0M - margin, X1M: a.X1M + margin, Y1M: a.Y1M + margin}
}
