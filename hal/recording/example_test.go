package recording_test

import (
	"fmt"
	"log"

	"github.com/beamscout/beamscout/hal/recording"
)

func ExampleOpen() {
	f, err := recording.Open("testdata/v1.sigmf-meta", "")
	if err != nil {
		log.Fatal(err)
	}
	defer f.Close()
	fmt.Printf("%d samples of %v, %g MS/s at %g MHz\n", f.Bytes/int64(f.Format.Size()), f.Format, f.RateHz/1e6, f.CentreHz/1e6)
	// Output: 256 samples of ci8, 8 MS/s at 2440 MHz
}
