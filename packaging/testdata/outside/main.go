// A program in another module, which check.sh builds against a clone.
package main

import (
	"fmt"
	"log"
	"math"

	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

func main() {
	const freqHz, xM, yM, noise = 2.44e9, 30.0, 40.0, 1e-7
	array := phasedarray.ULA{Elements: 8, SpacingM: phasedarray.WavelengthM(freqHz) / 2}
	sensors := []solver.Sensor{
		{Name: "a", XM: 0, YM: 0, HeadingDeg: 45, Array: array},
		{Name: "b", XM: 100, YM: 0, HeadingDeg: 315, Array: array},
		{Name: "c", XM: 50, YM: 100, HeadingDeg: 180, Array: array},
	}
	var readings []rss.Reading
	for _, s := range sensors {
		angleDeg := math.Atan2(xM-s.XM, yM-s.YM)*180/math.Pi - s.HeadingDeg
		for beamDeg := -70.0; beamDeg <= 70; beamDeg += 10 {
			beam := array.Steer(freqHz, beamDeg)
			power := noise + array.Gain(beam, freqHz, angleDeg)*math.Pow(math.Hypot(xM-s.XM, yM-s.YM), -2)
			readings = append(readings, rss.Reading{Sensor: s.Name, FreqHz: freqHz, Weights: beam, LevelDB: 10 * math.Log10(power)})
		}
	}
	result, err := solver.Locate(solver.Config{}, sensors, readings)
	if err != nil {
		log.Fatal(err)
	}
	for _, e := range result.Emitters {
		fmt.Printf("%.0f %.0f\n", e.XM, e.YM)
	}
}
