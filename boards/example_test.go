package boards_test

import (
	"fmt"
	"log"

	"github.com/beamscout/beamscout/boards"
	"github.com/beamscout/beamscout/hal/emulator"
)

// Try the reference board's driver on emulated chips. On a Pi, call Open instead.
func Example() {
	profile, err := boards.Builtin("maps010164")
	if err != nil {
		log.Fatal(err)
	}
	board, err := boards.Emulate(profile, emulator.World{NoiseDB: -45})
	if err != nil {
		log.Fatal(err)
	}
	applied, err := board.Beamformer.SetBeam(profile.ULA().Steer(profile.Radio.FreqHz, 10))
	fmt.Println(applied.PhasesDeg[:4], err, board.Close())

	profile.Radio.FreqHz = 915e6
	fmt.Println(profile.Validate())
	// Output:
	// [0 326.25 298.125 264.375] <nil> <nil>
	// radio.freq_hz: 915 MHz is outside the shifters' band, 2300 MHz to 3800 MHz; tune within it, or choose another board
}
