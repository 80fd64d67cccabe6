package emulator_test

import (
	"fmt"
	"math"

	"github.com/beamscout/beamscout/hal/emulator"
)

// An array that faces north hears an emitter 100 m away, 30° to its right.
func Example() {
	world := emulator.World{NoiseDB: -70, Air: func(_ float64, dst []emulator.Source) []emulator.Source {
		return append(dst, emulator.Source{XM: 50, YM: 86.6})
	}}
	antenna := emulator.NewAntenna(world, 4, 0.0625)
	for _, phases := range [][]float64{{0, -90, -180, -270}, {0, 90, 180, 270}} {
		power := antenna.MeanPower(phases, nil, emulator.Window{FreqHz: 2.4e9})
		fmt.Printf("%.0f dB\n", 10*math.Log10(power))
	}
	// Output:
	// -34 dB
	// -70 dB
}
