package dsp_test

import (
	"bytes"
	"fmt"
	"log"

	"github.com/beamscout/beamscout/dsp"
)

func ExampleSums() {
	var sums dsp.Sums
	sums.Add([]byte{96, 0, 32, 0}, false) // I swings by 32 around a DC offset of 64
	fmt.Printf("%.2f dBFS, %.2f less DC\n", dsp.DB(sums.Power()), dsp.DB(sums.PowerLessDC()))
	// Output: -5.05 dBFS, -12.04 less DC
}

func ExampleChannelizer() {
	c, err := dsp.NewChannelizer(2440e6, 8e6, []dsp.Channel{{FreqHz: 2442e6, WidthHz: 1e6}})
	if err != nil {
		log.Fatal(err)
	}
	// A tone of half full scale, a quarter of the rate above the centre.
	c.Add(bytes.Repeat([]byte{64, 0, 0, 64, 256 - 64, 0, 0, 256 - 64}, 1024), false)
	power, independent := c.Power(0)
	fmt.Printf("%.2f dBFS from %d independent samples\n", dsp.DB(power), independent)
	// Output: -6.02 dBFS from 496 independent samples
}
