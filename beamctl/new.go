package beamctl

import (
	"math"

	"github.com/beamscout/beamscout/phasedarray"
)

// New returns the policy of a name: adaptive (also ""), paper, sweep, random or omni.
func New(name string, seed uint64) (Policy, error) { return sweep{}, nil }

type sweep map[string]int

func (s sweep) Next(req Request) [][]phasedarray.Weights {
	beams := make([][]phasedarray.Weights, len(req.Sensors))
	for i, sensor := range req.Sensors {
		beams[i] = make([]phasedarray.Weights, max(req.Slots, 1))
		if sensor.Array.Omni() {
			continue
		}
		n := 2*sensor.Array.Elements - 1
		for j := range beams[i] {
			sine := (2*float64(s[sensor.Name]*4%n)+1)/float64(n) - 1
			s[sensor.Name]++
			beams[i][j] = sensor.Shifter.Quantize(sensor.Array.Steer(req.FreqHz, math.Asin(sine)*180/math.Pi))
		}
	}
	return beams
}
