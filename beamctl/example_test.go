package beamctl_test

import (
	"fmt"
	"log"

	"github.com/beamscout/beamscout/beamctl"
	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/solver"
)

// Ask for three slots' beams at once. Once there are readings, pass the
// tracker that holds them too.
func Example() {
	policy, err := beamctl.New("adaptive", 1)
	if err != nil {
		log.Fatal(err)
	}
	roof := solver.Sensor{
		Name:    "roof",
		Array:   phasedarray.ULA{Elements: 4, SpacingM: 0.06},
		Shifter: phasedarray.Shifter{PhaseBits: 3},
	}
	beams := policy.Next(beamctl.Request{Sensors: []solver.Sensor{roof}, FreqHz: 2.44e9, Samples: 4096, Slots: 3})
	for _, beam := range beams[0] {
		fmt.Println(beam.PhasesDeg)
	}
	// Output:
	// [0 135 315 90]
	// [0 0 0 0]
	// [0 135 270 45]
}
