package solver_test

import (
	"fmt"
	"log"
	"math"

	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

func ExampleLocate() {
	const freqHz = 2.44e9
	array := phasedarray.ULA{Elements: 8, SpacingM: phasedarray.WavelengthM(freqHz) / 2}
	sensors := []solver.Sensor{
		{Name: "west", XM: 0, YM: 0, HeadingDeg: 45, Array: array},
		{Name: "east", XM: 100, YM: 0, HeadingDeg: 315, Array: array},
		{Name: "north", XM: 50, YM: 100, HeadingDeg: 180, Array: array},
	}

	// Each sensor sweeps its beam past an emitter at (30, 40), in free space.
	var readings []rss.Reading
	for _, s := range sensors {
		dx, dy := 30-s.XM, 40-s.YM
		angleDeg := math.Atan2(dx, dy)*180/math.Pi - s.HeadingDeg
		for beamDeg := -70.0; beamDeg <= 70; beamDeg += 10 {
			beam := array.Steer(freqHz, beamDeg)
			power := array.Gain(beam, freqHz, angleDeg)/(dx*dx+dy*dy) + 1e-5
			readings = append(readings, rss.Reading{Sensor: s.Name, FreqHz: freqHz, Weights: beam, LevelDB: 10 * math.Log10(power)})
		}
	}

	result, err := solver.Locate(solver.Config{}, sensors, readings)
	if err != nil {
		log.Fatal(err)
	}
	for _, e := range result.Emitters {
		fmt.Printf("emitter %d at (%.1f, %.1f)\n", e.ID, e.XM, e.YM)
	}
	// Output: emitter 1 at (30.0, 40.0)
}
