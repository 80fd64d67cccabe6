package beamctl

import (
	"math"

	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/solver"
)

// sweep cycles through 2M-1 beams evenly spaced in sine: as many as an array
// has independent powers.
type sweep struct {
	fans  fans
	turns memory[int]
}

func (p *sweep) Next(req Request) [][]phasedarray.Weights {
	return plan(req, func(s solver.Sensor) phasedarray.Weights {
		turn := p.turns.of(s.Name)
		*turn++
		return p.fans.turn(s, req.FreqHz, *turn-1, 2*s.Array.Elements-1).weights
	})
}

// fanBeam returns the i-th of n beams evenly spaced in sine.
func fanBeam(s solver.Sensor, freqHz float64, i, n int) phasedarray.Weights {
	sine := float64(2*i+1)/float64(n) - 1
	return s.Array.Steer(freqHz, math.Asin(sine)*180/math.Pi)
}

// scatter visits 0..n-1 once in every n turns, in strides near the golden
// section, so that a window shorter than a cycle still looks all round.
func scatter(turn, n int) int {
	stride := int(math.Round(float64(n) / (math.Phi * math.Phi)))
	for gcd(stride, n) != 1 {
		stride++
	}
	return turn % n * stride % n
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
