package chips_test

import (
	"fmt"
	"log"

	"periph.io/x/conn/v3/gpio"

	"github.com/beamscout/beamscout/hal/chips"
	"github.com/beamscout/beamscout/hal/emulator"
	"github.com/beamscout/beamscout/phasedarray"
)

// Four PE44820 on one latch. On a Pi the port and the pin come from package pi.
func Example() {
	var bus emulator.Bus
	conn, err := chips.Connect(bus.Port("SPI0.0"), 1e6)
	if err != nil {
		log.Fatal(err)
	}
	shifters, err := chips.NewPE44820(conn, []gpio.PinOut{bus.Pin("GPIO25")})
	if err != nil {
		log.Fatal(err)
	}
	array, err := chips.NewArray(chips.Wiring{Elements: 4, Shifters: shifters, Phases: chips.PE44820Scale(8), Lag: true})
	if err != nil {
		log.Fatal(err)
	}
	applied, err := array.SetBeam(phasedarray.Weights{PhasesDeg: []float64{0, 50, 100, 150}})
	fmt.Println(applied.PhasesDeg, err)
	// Output: [0 50.625 99.84375 150.46875] <nil>
}
