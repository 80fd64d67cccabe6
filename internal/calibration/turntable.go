package calibration

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/interp"

	"github.com/beamscout/beamscout/internal/units"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

// Limits on patterns.
const (
	maxBeams  = 256
	minAngles = 5
	// Readings within sameAngleDeg are averaged, which allows 1440 angles at most.
	sameAngleDeg = 0.25
)

// Turn is one position of a turntable.
type Turn struct {
	Readings []rss.Reading
	// BearingDeg is that of the beacon, from the sensor.
	BearingDeg float64
}

// shot is one reading at its angle from the sensor's heading.
type shot struct {
	angleDeg, levelDB float64
	beam              string
}

// LearnPatterns returns the patterns of each sensor that read named beams. 0 dB
// is an antenna's mean gain over its beams and angles, as it is for an ideal array.
func LearnPatterns(sensors []solver.Sensor, turns []Turn) ([]*Antenna, error) {
	shots := map[string][]shot{}
	for _, turn := range turns {
		for _, r := range turn.Readings {
			if r.Beam != "" && r.Faults == 0 {
				shots[r.Sensor] = append(shots[r.Sensor], shot{angleDeg: turn.BearingDeg, levelDB: r.LevelDB, beam: r.Beam})
			}
		}
	}
	var antennas []*Antenna
	for _, s := range sensors {
		if len(shots[s.Name]) == 0 {
			continue
		}
		a, err := learnAntenna(s, shots[s.Name])
		if err != nil {
			return nil, fmt.Errorf("sensor %q: %w", s.Name, err)
		}
		antennas = append(antennas, a)
	}
	if len(antennas) == 0 {
		return nil, errors.New("no reading has both a beam's name and a true bearing; the log needs a column `beam`, and the same cases as the truth")
	}
	return antennas, nil
}

func learnAntenna(s solver.Sensor, shots []shot) (*Antenna, error) {
	for i := range shots {
		deg := shots[i].angleDeg - s.HeadingDeg + 180 + sameAngleDeg
		shots[i].angleDeg = deg - 360*math.Floor(deg/360) - 180 - sameAngleDeg // ±180 are one angle
	}
	slices.SortFunc(shots, func(a, b shot) int {
		return cmp.Or(cmp.Compare(a.angleDeg, b.angleDeg), cmp.Compare(a.levelDB, b.levelDB))
	})
	type curve struct{ angles, levels []float64 }
	curves := map[string]*curve{}
	var angles []float64
	var total, count float64
	for len(shots) > 0 {
		n, angle := 0, 0.0
		sums, counts := map[string]float64{}, map[string]float64{}
		for ; n < len(shots) && shots[n].angleDeg-shots[0].angleDeg < sameAngleDeg-1e-9; n++ {
			angle += shots[n].angleDeg
			power := fromDB(shots[n].levelDB)
			if s.NoiseDB != nil { // the floor is no part of the pattern
				power = max(power-fromDB(*s.NoiseDB), power/10)
			}
			sums[shots[n].beam] += power
			counts[shots[n].beam]++
		}
		angle, shots = rounded(angle/float64(n), 3), shots[n:]
		if last := len(angles) - 1; last >= 0 && (angle <= angles[last] || angle-angles[0] > 360-minStepDeg) {
			continue
		}
		angles = append(angles, angle)
		for _, beam := range slices.Sorted(maps.Keys(sums)) {
			c := cmp.Or(curves[beam], &curve{})
			c.angles, c.levels = append(c.angles, angle), append(c.levels, toDB(sums[beam]/counts[beam]))
			curves[beam], total, count = c, total+sums[beam]/counts[beam], count+1
		}
	}

	beams := slices.Sorted(maps.Keys(curves))
	if len(beams) < 2 || len(beams) > maxBeams {
		return nil, fmt.Errorf("it read %d named beams, and a bearing takes 2 to %d", len(beams), maxBeams)
	}
	gainsDB := make([][]float64, len(beams))
	for b, beam := range beams {
		c := curves[beam]
		if len(c.angles) < minAngles {
			return nil, fmt.Errorf("beam %s was read at %d angles, and a pattern takes %d; turn further, or check its name", units.Quote(beam), len(c.angles), minAngles)
		}
		var line interp.PiecewiseLinear // fills the angles at which the beam was missed
		if err := line.Fit(c.angles, c.levels); err != nil {
			return nil, err
		}
		for _, angle := range angles {
			gainsDB[b] = append(gainsDB[b], rounded(max(line.Predict(angle)-toDB(total/count), -maxGainDB), 3))
		}
	}
	return newAntenna(s.Name, beams, angles, gainsDB), nil
}

func rounded(v float64, decimals int) float64 {
	scale := math.Pow10(decimals)
	return math.Round(v*scale)/scale + 0 // adding 0 turns -0 into 0
}
