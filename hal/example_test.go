package hal_test

import (
	"context"
	"fmt"
	"log"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/hal/emulator"
)

// After a change of beam, the samples before the fence are of the old one.
func ExampleReceiver() {
	var radio hal.Receiver
	radio, err := emulator.NewReceiver(emulator.World{NoiseDB: -30}, emulator.FrontEnd{}, hal.Tuning{CentreHz: 2.44e9, RateHz: 8e6})
	if err != nil {
		log.Fatal(err)
	}
	fence, err := radio.Fence(context.Background())
	var block hal.Block
	for err == nil && block.Start < fence {
		block, err = radio.Read(context.Background())
	}
	fmt.Println("fresh samples start at", block.Start, err, radio.Close())
	// Output: fresh samples start at 4096 <nil> <nil>
}
