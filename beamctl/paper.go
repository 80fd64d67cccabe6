package beamctl

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/solver"
)

// paper is Algorithm 1 of Joneidi et al. (arXiv 1905.08869). It starts with a
// random beam. After that, one beam in each block of B slots is matched to the
// estimate, and the others are D-optimal: as independent as can be of all
// beams of the last B-1 slots. B is the tracker's window.
type paper struct {
	rng     *rand.Rand
	fans    fans
	sensors memory[paperSensor]
}

type paperSensor struct {
	turn   int
	recent [][]complex128 // its last B-1 beams
}

func (p *paper) Next(req Request) [][]phasedarray.Weights {
	beams := req.blank()
	cfg, known := solver.Config{Window: 6}, solver.Result{}
	if req.Tracker != nil {
		cfg, known = req.Tracker.Config(), req.Tracker.Result()
	}
	if known.Exponent == 0 {
		known.Exponent = 2
	}
	for _, team := range req.teams(nil) {
		sensors := make([]solver.Sensor, len(team))
		for j, i := range team {
			sensors[j] = req.Sensors[i]
		}
		span := newSpan(sensors, req.FreqHz, known)
		for slot := range req.slots() {
			span.forget()
			for j, s := range sensors {
				for _, taps := range p.sensors.of(s.Name).recent {
					if len(taps) == s.Array.Elements {
						span.add(j, taps)
					}
				}
			}
			for j, s := range sensors {
				me := p.sensors.of(s.Name)
				var beam candidate
				switch {
				case me.turn == 0:
					beam = newCandidate(s, randomBeam(p.rng, s))
				case me.turn%cfg.Window == 0 && len(known.Emitters) > 0:
					beam = newCandidate(s, matched(s, req.FreqHz, known))
				default:
					beam = p.mostIndependent(span, j, s, req.FreqHz)
				}
				span.add(j, beam.taps)
				me.turn, me.recent = me.turn+1, append(me.recent, beam.taps)
				me.recent = slices.Delete(me.recent, 0, max(len(me.recent)-cfg.Window+1, 0))
				beams[team[j]][slot] = beam.weights.Clone()
			}
		}
	}
	return beams
}

// mostIndependent searches beams that the shifters can set. The paper's closed
// form needs free amplitudes, and loses its independence when they are dropped.
func (p *paper) mostIndependent(span *span, j int, s solver.Sensor, freqHz float64) candidate {
	candidates := slices.Clone(p.fans.steered(s, freqHz))
	for range s.Array.Elements {
		candidates = append(candidates, newCandidate(s, randomBeam(p.rng, s)))
	}
	best, most := candidates[0], 0.0
	for _, c := range candidates {
		if novelty := span.novelty(j, c.taps); novelty > most {
			best, most = c, novelty
		}
	}
	return best
}

// matched returns the tracking beam, w = conj(A·x).
func matched(s solver.Sensor, freqHz float64, known solver.Result) phasedarray.Weights {
	sum, one := make([]complex128, s.Array.Elements), make([]complex128, s.Array.Elements)
	for _, e := range known.Emitters {
		response(one, s, freqHz, known.Exponent, e.XM, e.YM)
		cmplxs.AddScaled(sum, complex(math.Pow(10, e.PowerDB/10), 0), one)
	}
	w := phasedarray.Weights{PhasesDeg: make([]float64, len(sum)), GainsDB: make([]float64, len(sum))}
	for m, v := range sum {
		w.PhasesDeg[m] = -cmplx.Phase(v) * 180 / math.Pi
		w.GainsDB[m] = max(20*math.Log10(cmplx.Abs(v)), -math.MaxFloat32)
	}
	return w
}

// response writes the amplitude at each element from a unit emitter at a
// point: a column of the paper's manifold A.
func response(dst []complex128, s solver.Sensor, freqHz, exponent, x, y float64) {
	east, north := x-s.XM, y-s.YM
	step := cmplx.Rect(1, s.Array.EndfireRad(freqHz)*math.Sin(math.Atan2(east, north)-s.HeadingDeg*math.Pi/180))
	wave := complex(math.Pow(max(math.Hypot(east, north), 1), -exponent/2), 0)
	for m := range dst {
		dst[m], wave = wave, wave*step
	}
}
