package plan

import (
	"io"
	"math"
	"slices"

	"github.com/beamscout/beamscout/internal/picture"
	"github.com/beamscout/beamscout/solver"
)

// Maps is what a layout could do over the area.
type Maps struct {
	BoundM, WeakestDB solver.Map
}

// Maps draws a layout's bound and weakest audible emitter, with that many pixels along the longer side.
func (c Conditions) Maps(sensors []solver.Sensor, pixels int) Maps {
	quiet := solver.Result{Exponent: c.Exponent, NoiseDB: map[string]float64{}}
	for _, s := range sensors {
		quiet.NoiseDB[s.Name] = c.noiseDB(s)
	}
	return Maps{
		BoundM:    solver.NewMap(c.Area, pixels, func(x, y float64) float64 { return c.BoundM(sensors, x, y) }),
		WeakestDB: solver.NewMap(c.Area, pixels, solver.NewCoverage(quiet, nil, sensors).WeakestDB),
	}
}

// WritePNG draws both maps, with the sensors chosen among the candidates.
func (m Maps) WritePNG(w io.Writer, chosen, candidates []solver.Sensor) error {
	passed := slices.DeleteFunc(slices.Clone(candidates), func(s solver.Sensor) bool {
		return slices.ContainsFunc(chosen, func(c solver.Sensor) bool { return c.Name == s.Name })
	})
	// The scale's ends fall on 1, 2 or 5, where its ticks are.
	low, high := math.Pow(10, math.Floor(math.Log10(quantile(m.BoundM, 0.01)))), quantile(m.BoundM, 0.99)
	var ticks []float64
	for ; len(ticks) < 4 || ticks[len(ticks)-1] < high; low *= 10 {
		ticks = append(ticks, low, 2*low, 5*low)
	}
	first := max(slices.IndexFunc(ticks, func(v float64) bool { return v > quantile(m.BoundM, 0.01) })-1, 0)
	last := max(slices.IndexFunc(ticks, func(v float64) bool { return v >= high }), first+1)

	const mostNames = 20
	bound := picture.Panel{Sensors: chosen, Candidates: passed, Named: len(chosen) <= mostNames}
	weakest := bound
	bound.Title, bound.Legend, bound.Map = "Least position error (Cramér-Rao bound)", "rms error (m)", m.BoundM
	bound.Scale = picture.Scale{Min: ticks[first], Max: ticks[last], Log: true}
	weakest.Title, weakest.Legend, weakest.Map = "Weakest detectable emitter", "power at 1 m (dB)", m.WeakestDB
	weakest.Scale = picture.Scale{Min: math.Floor(quantile(m.WeakestDB, 0.01)), Max: math.Floor(quantile(m.WeakestDB, 1)) + 1}
	return picture.WritePNG(w, bound, weakest)
}
