package phasedarray_test

import (
	"fmt"

	"github.com/beamscout/beamscout/phasedarray"
)

// Steer four elements 20° to the right, on shifters of 4 bits.
func Example() {
	const freqHz = 2.44e9
	array := phasedarray.ULA{Elements: 4, SpacingM: phasedarray.WavelengthM(freqHz) / 2}
	beam := array.Steer(freqHz, 20)
	beam = phasedarray.Shifter{PhaseBits: 4}.Quantize(beam, beam)
	fmt.Println(beam.PhasesDeg)
	fmt.Printf("gain %.2f to the right, %.2f to the left\n", array.Gain(beam, freqHz, 20), array.Gain(beam, freqHz, -20))
	// Output:
	// [0 292.5 247.5 180]
	// gain 3.96 to the right, 0.16 to the left
}
