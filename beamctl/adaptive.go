package beamctl

import (
	"math"
	"math/cmplx"

	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/solver"
)

// discoveryEvery is how often a sensor's beam goes to discovery. Those beams
// cycle through M directions, so within discoveryEvery·M slots every direction
// has been in a main lobe: with a gain of at least 0.4·M at half-wave spacing.
const discoveryEvery = 4

// mostModelError is the relative error past which a sensor sweeps. Such errors
// come from echoes or from emitters not yet found. They repeat with the beam, so
// varied beams do better than the best one.
const mostModelError = 0.2

// adaptive gives each sensor in turn the beam that most shrinks the tracker's
// uncertainty, counting the beams already given. A sensor of which the tracker
// has no belief sweeps.
type adaptive struct {
	fans    fans
	sensors memory[adaptiveSensor]
	// Memory that one call leaves for the next.
	teams   [][]int
	design  design
	refined candidate
	trial   []float64
}

// adaptiveSensor counts a sensor's beams, and those of each fixed cycle.
type adaptiveSensor struct{ turns, discovered, swept int }

func (p *adaptive) Next(req Request) [][]phasedarray.Weights {
	beams := req.blank()
	var belief solver.Belief
	if req.Tracker != nil {
		belief = req.Tracker.Belief()
	}
	p.teams = req.teams(p.teams)
	for _, team := range p.teams {
		p.design.load(belief, req, team)
		for slot := range req.slots() {
			for _, i := range team {
				s := req.Sensors[i]
				beams[i][slot] = s.Shifter.Quantize(beams[i][slot], p.choose(s, req.FreqHz))
			}
		}
	}
	return beams
}

// choose returns weights that are valid until the next call.
func (p *adaptive) choose(s solver.Sensor, freqHz float64) phasedarray.Weights {
	me, g := p.sensors.of(s.Name), p.design.gauge(s.Name)
	if me.turns == 0 {
		me.turns = len(p.sensors) // so that sensors do not all look away at once
	}
	me.turns++
	var beam candidate
	switch m := s.Array.Elements; {
	case me.turns%discoveryEvery == 0:
		beam = p.fans.turn(s, freqHz, me.discovered, m)
		me.discovered++
	case g == nil || g.ModelError > mostModelError:
		beam = p.fans.turn(s, freqHz, me.swept, 2*m-1)
		me.swept++
	default:
		fan := p.fans.steered(s, freqHz)
		best, most := fan[0], 0.0
		for _, c := range fan {
			if v := g.value(c.lags); v > most {
				best, most = c, v
			}
		}
		beam = p.refine(g, s, best)
	}
	if g != nil {
		p.design.observe(g, beam.lags)
	}
	return beam.weights
}

// refine turns one element at a time, in passes of mostly smaller steps that its
// shifter can make, while that pays. This splits a beam among emitters, and puts nulls
// on the loud ones whose fluctuation would drown the rest.
func (p *adaptive) refine(g *gauge, s solver.Sensor, start candidate) candidate {
	p.refined.set(start)
	phases, taps := p.refined.weights.PhasesDeg, p.refined.taps
	lags, trial := p.refined.lags, resize(p.trial, len(start.lags))
	most := g.value(lags)
	for _, stepDeg := range [...]float64{90, 45, 22.5, 45, 22.5, 22.5, 11.25, 11.25} {
		if s.Shifter.PhaseBits > 0 {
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
	p.refined.lags, p.trial = lags, trial
	return p.refined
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
