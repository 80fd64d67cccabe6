package rss_test

import (
	"context"
	"fmt"
	"log"

	"github.com/beamscout/beamscout/boards"
	"github.com/beamscout/beamscout/hal/emulator"
	"github.com/beamscout/beamscout/rss"
)

// Look towards an emitter 100 m away and 30° to the right, and then away from it.
func ExampleMeter() {
	profile, err := boards.Builtin("emulated")
	if err != nil {
		log.Fatal(err)
	}
	board, err := boards.Emulate(profile, emulator.World{NoiseDB: -60, Air: func(_ float64, dst []emulator.Source) []emulator.Source {
		return append(dst, emulator.Source{XM: 50, YM: 86.6})
	}})
	if err != nil {
		log.Fatal(err)
	}
	meter, err := rss.NewMeter(board.Receiver, board.Beamformer, rss.Config{Tuning: board.Tuning, Samples: 4096})
	if err != nil {
		log.Fatal(err)
	}
	for _, deg := range []float64{30, -30} {
		readings, err := meter.Measure(context.Background(), profile.ULA().Steer(profile.Radio.FreqHz, deg))
		fmt.Printf("%+g°: %.0f %s %v\n", deg, readings[0].LevelDB, readings[0].Unit, err)
	}
	// Output:
	// +30°: -31 dBFS <nil>
	// -30°: -60 dBFS <nil>
}
