package grid

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/solver/internal/model"
)

const testHz = 2.44e9

// scene is the paper's layout. Its readings come from the arrays' gains, not
// from the solver's own matrix.
type scene struct {
	Settings
	rng            *rand.Rand
	array          phasedarray.ULA
	sensors        []*model.Sensor
	truth          []Source
	noise, samples float64 // no samples: exact readings
}

func newScene(seed uint64, emitters int, noise, samples float64) *scene {
	sc := &scene{
		Settings: Settings{Layout{model.Box{X1: 100, Y1: 100}, 10, 10, 2}, 0.01, 1},
		rng:      rand.New(rand.NewPCG(seed, 1)), noise: noise, samples: samples,
		array: phasedarray.ULA{Elements: 8, SpacingM: phasedarray.WavelengthM(testHz) / 2},
	}
	for i := range 10 {
		sc.sensors = append(sc.sensors, &model.Sensor{
			Name: string(rune('a' + i)), X: 100 * sc.rng.Float64(), Y: 100 * sc.rng.Float64(),
			Heading: 2 * math.Pi * sc.rng.Float64(), Elements: 8, Endfire: math.Pi, Noise: noise,
		})
	}
	for _, cell := range sc.rng.Perm(100)[:emitters] {
		sc.truth = append(sc.truth, Source{cell, model.Linear(6*sc.rng.Float64() - 3)})
	}
	return sc
}

// read gives each sensor more readings through random beams, and keeps its last window.
func (sc *scene) read(slots, window int) *scene {
	for _, s := range sc.sensors {
		for range slots {
			w := phasedarray.Weights{PhasesDeg: make([]float64, s.Elements)}
			for m := range w.PhasesDeg {
				w.PhasesDeg[m] = 360 * sc.rng.Float64()
			}
			power := sc.noise
			for _, src := range sc.truth {
				x, y := sc.Centre(src.Cell)
				power += src.Power * sc.array.Gain(w, testHz, s.Angle(x, y)*180/math.Pi) / math.Pow(max(math.Hypot(x-s.X, y-s.Y), 1), 2)
			}
			if sc.samples > 0 {
				power *= distuv.Gamma{Alpha: sc.samples, Beta: sc.samples, Src: sc.rng}.Rand()
			}
			s.Rows = append(s.Rows, model.Row{Beam: w.AppendLags(nil), Power: power, Samples: sc.samples})
		}
		s.Rows = s.Rows[max(len(s.Rows)-window, 0):]
	}
	return sc
}

func (sc *scene) normalizedError(found []Source) float64 {
	miss, norm, sum := make([]float64, sc.Cells()), 0.0, 0.0
	for _, src := range sc.truth {
		miss[src.Cell], norm = src.Power, math.Hypot(norm, src.Power)
	}
	for _, src := range found {
		miss[src.Cell] -= src.Power
	}
	for _, v := range miss {
		sum = math.Hypot(sum, v)
	}
	return sum / norm
}
