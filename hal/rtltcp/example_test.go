package rtltcp_test

import (
	"context"
	"fmt"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/hal/rtltcp"
)

// This needs `rtl_tcp -a 127.0.0.1` to be running.
func ExampleOpen() {
	ctx := context.Background()
	radio, err := rtltcp.Open(ctx, rtltcp.Config{Tuning: hal.Tuning{CentreHz: 433.92e6, RateHz: 2.048e6, GainDB: 30}})
	if err != nil {
		fmt.Println(err)
		return
	}
	defer radio.Close()
	block, err := radio.Read(ctx)
	fmt.Println(len(block.IQ)/2, "samples;", err)
}

func ExampleConfig_Validate() {
	fmt.Println(rtltcp.Config{Tuning: hal.Tuning{CentreHz: 5.8e9, RateHz: 2.048e6}}.Validate())
	// Output: rtl_tcp tunes up to 4294 MHz, not to 5800 MHz
}
