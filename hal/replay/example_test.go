package replay_test

import (
	"context"
	"fmt"
	"log"

	"github.com/beamscout/beamscout/hal/replay"
)

func ExampleOpen() {
	r, err := replay.Open(replay.Config{Path: "../recording/testdata/v1.sigmf-meta"})
	if err != nil {
		log.Fatal(err)
	}
	defer r.Close()
	block, _ := r.Read(context.Background())
	fmt.Println(len(block.IQ)/2, "samples at", r.Tuning().CentreHz/1e6, "MHz")
	_, err = r.Read(context.Background())
	fmt.Println(err)
	// Output:
	// 256 samples at 2440 MHz
	// EOF
}
