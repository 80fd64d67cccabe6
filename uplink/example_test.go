package uplink_test

import (
	"context"
	"fmt"
	"log"

	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
	"github.com/beamscout/beamscout/uplink"
)

// A program with one antenna joins a centre that runs on this machine.
func ExampleClient() {
	client, err := uplink.NewClient(
		uplink.ClientConfig{URL: "nats://127.0.0.1:4222", StateDir: "state"},
		uplink.Description{Sensor: solver.Sensor{Name: "shed", XM: 12, YM: 40}, FreqsHz: []float64{433.92e6}},
	)
	if err != nil {
		log.Print(err)
		return
	}
	defer client.Close()
	if err := client.Send(rss.Reading{Slot: client.NextSlot(), FreqHz: 433.92e6, LevelDB: -71.5, Unit: rss.DBm}); err != nil {
		log.Print(err)
	}
	if err := client.Drain(context.Background()); err != nil {
		log.Print(err)
	}
}

func ExampleDecode() {
	var batch uplink.Batch
	err := uplink.Decode([]byte(`{"v":1,"readings":[{"slot":7,"freq_hz":433.92e6,"rss_db":-71.5}]}`), &batch)
	fmt.Println(batch.Readings[0].Slot, batch.Readings[0].LevelDB, err)
	fmt.Println(uplink.Decode([]byte(`{"v":1,"readings":[{"slot":8}]}`), &batch))
	// Output:
	// 7 -71.5 <nil>
	// the reading of slot 8: rss_db is missing or out of range
}
