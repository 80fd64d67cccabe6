package hackrf_test

import (
	"context"
	"fmt"

	"github.com/beamscout/beamscout/dsp"
	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/hal/hackrf"
)

// This needs a radio.
func ExampleOpen() {
	ctx := context.Background()
	radio, err := hackrf.Open(ctx, hackrf.Config{Tuning: hal.Tuning{CentreHz: 2.44e9, RateHz: 10e6, GainDB: 32}})
	if err != nil {
		fmt.Println(err)
		return
	}
	defer radio.Close()
	block, err := radio.Read(ctx)
	if err != nil {
		fmt.Println(err) // names the cause and the cure
		return
	}
	var sums dsp.Sums
	sums.Add(block.IQ, block.Unsigned)
	fmt.Printf("%.1f dBFS\n", dsp.DB(sums.PowerLessDC()))
}

func ExampleConfig_Validate() {
	fmt.Println(hackrf.Config{Tuning: hal.Tuning{CentreHz: 10e9, RateHz: 10e6}}.Validate())
	// Output: a HackRF tunes from 1 MHz to 6 GHz, not to 10000 MHz
}
