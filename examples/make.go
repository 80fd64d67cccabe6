//go:build ignore

// Make writes this folder's tables: cd examples && go run make.go
package main

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"strings"

	"github.com/beamscout/beamscout/phasedarray"
)

const (
	freqHz   = 2.44e9
	exponent = 2.5
	noiseDB  = -60.0
	shadowDB = 3.0
	samples  = 4096
	beams    = 15
)

type sensor struct {
	name               string
	xM, yM, headingDeg float64
}

type emitter struct{ xM, yM, powerDB float64 }

func main() {
	sensors := []sensor{{"gate", 0, 0, 45}, {"shed", 80, 0, 315}, {"mast", 80, 60, 225}, {"tree", 0, 60, 135}, {"wall", 40, -5, 0}}
	cases := [][]emitter{{{25, 35, 0}}, {{20, 20, 2}, {58, 41, -1}}, {}}
	array := phasedarray.ULA{Elements: 8, SpacingM: 0.0614}
	rng := rand.New(rand.NewPCG(1, 2))

	sensorRows := []string{"sensor,x_m,y_m,heading_deg,elements,spacing_m,noise_db"}
	for _, s := range sensors {
		sensorRows = append(sensorRows, fmt.Sprintf("%s,%g,%g,%g,%d,%g,%g", s.name, s.xM, s.yM, s.headingDeg, array.Elements, array.SpacingM, noiseDB))
	}
	truthRows := []string{"case,x_m,y_m,power_db"}
	readingRows := []string{"case,sensor,freq_hz,samples,beam_deg,rss_db"}
	for i, emitters := range cases {
		for _, e := range emitters {
			truthRows = append(truthRows, fmt.Sprintf("%d,%g,%g,%g", i+1, e.xM, e.yM, e.powerDB))
		}
		for _, s := range sensors {
			for beamDeg, levelDB := range sweep(rng, array, s, emitters) {
				readingRows = append(readingRows, fmt.Sprintf("%d,%s,%.0f,%d,%.1f,%.2f", i+1, s.name, freqHz, samples, beamDeg, levelDB))
			}
		}
	}
	for name, rows := range map[string][]string{"sensors.csv": sensorRows, "truth.csv": truthRows, "readings.csv": readingRows} {
		if err := os.WriteFile(name, []byte(strings.Join(rows, "\n")+"\n"), 0o644); err != nil {
			log.Fatal(err)
		}
	}
}

// sweep gives the angle and the level of each beam of one sensor.
func sweep(rng *rand.Rand, array phasedarray.ULA, s sensor, emitters []emitter) func(func(float64, float64) bool) {
	return func(yield func(beamDeg, levelDB float64) bool) {
		arriving := make([]float64, len(emitters))
		for i, e := range emitters {
			arriving[i] = math.Pow(10, (e.powerDB+shadowDB*rng.NormFloat64())/10) * math.Pow(math.Hypot(e.xM-s.xM, e.yM-s.yM), -exponent)
		}
		for b := range beams {
			beamDeg := math.Round(math.Asin(float64(2*b+1-beams)/beams)*1800/math.Pi) / 10
			power := math.Pow(10, noiseDB/10)
			for i, e := range emitters {
				angleDeg := math.Atan2(e.xM-s.xM, e.yM-s.yM)*180/math.Pi - s.headingDeg
				power += arriving[i] * array.Gain(array.Steer(freqHz, beamDeg), freqHz, angleDeg)
			}
			if !yield(beamDeg, 10*math.Log10(power*(1+rng.NormFloat64()/math.Sqrt(samples)))) {
				return
			}
		}
	}
}
