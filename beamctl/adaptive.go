package beamctl

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/solver"
)

var (
	Every  = 4
	Passes = 3
	Leak   = 0.02
	Reach  = 0.4
)

// adaptive gives each sensor in turn the beam that most shrinks the tracker's
// uncertainty, counting the beams already given.
type adaptive struct {
	rng     *rand.Rand
	fans    fans
	sensors memory[adaptiveSensor]
}

type adaptiveSensor struct{ turn int }

func (p *adaptive) Next(req Request) [][]phasedarray.Weights {
	beams := req.blank()
	var belief solver.Belief
	if req.Tracker != nil {
		belief = req.Tracker.Belief()
	}
	for _, team := range req.teams() {
		d := newDesign(belief, req, team)
		for slot := range req.slots() {
			for _, i := range team {
				s := req.Sensors[i]
				me := p.sensors.of(s.Name)
				me.turn++
				g := d.gauge(s.Name)
				if g == nil {
					beams[i][slot] = s.Shifter.Quantize(sweepBeam(s, req.FreqHz, me.turn-1))
					continue
				}
				var best candidate
				if t := me.turn + i; t%Every == 0 {
					m := s.Array.Elements
					best = newCandidate(s, fanBeam(s, req.FreqHz, scatter(t/Every, m), m))
					g.look, g.least = best.lags, Reach*float64(m)
					if Reach < 1 {
						best = refine(g, s, best)
					}
				} else {
					most := -1.0
					for _, c := range p.fans.of(s, req.FreqHz) {
						if v := g.value(c.lags); v > most {
							best, most = c, v
						}
					}
					best = refine(g, s, best)
				}
				d.observe(g, best.lags)
				beams[i][slot] = best.weights.Clone()
			}
		}
	}
	return beams
}

// refine turns one element at a time, by ever smaller steps that its shifter
// can make, while that pays. This splits a beam among emitters, and puts nulls
// on the loud ones whose fluctuation would drown the rest.
func refine(g *gauge, s solver.Sensor, start candidate) candidate {
	phases, taps := slices.Clone(start.weights.PhasesDeg), slices.Clone(start.taps)
	lags, trial := slices.Clone(start.lags), make([]float64, len(start.lags))
	most := g.value(lags)
	stepDeg := 180.0
	for range Passes {
		if stepDeg /= 2; s.Shifter.PhaseBits > 0 {
			stepDeg = max(stepDeg, math.Ldexp(360, -s.Shifter.PhaseBits))
		}
		turn := cmplx.Rect(1, stepDeg*math.Pi/180)
		for m := range taps {
			for _, sign := range [...]float64{1, -1} {
				tap := taps[m] * complex(real(turn), sign*imag(turn))
				retap(trial, lags, taps, m, tap)
				if v := g.value(trial); v > most {
					most, lags, trial = v, trial, lags
					taps[m], phases[m] = tap, phases[m]+sign*stepDeg
					break
				}
			}
		}
	}
	return candidate{weights: s.Shifter.Quantize(phasedarray.Weights{PhasesDeg: phases}), taps: taps, lags: lags}
}

// retap writes the lags of a phase-only beam with its m-th tap replaced.
func retap(dst, lags []float64, taps []complex128, m int, tap complex128) {
	copy(dst, lags)
	change := (tap - taps[m]) * complex(2/float64(len(taps)), 0)
	for other, z := range taps {
		rho := change * cmplx.Conj(z)
		if l := m - other; l > 0 {
			dst[2*l-1], dst[2*l] = dst[2*l-1]+real(rho), dst[2*l]-imag(rho)
		} else if l < 0 {
			dst[-2*l-1], dst[-2*l] = dst[-2*l-1]+real(rho), dst[-2*l]+imag(rho)
		}
	}
}
