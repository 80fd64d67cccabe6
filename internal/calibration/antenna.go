package calibration

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

const (
	// A gap of the turntable up to bridgeDeg is interpolated across. In a wider
	// one each beam fades to its mean gain within fadeDeg of either edge.
	bridgeDeg = 30
	fadeDeg   = 10
)

// Antenna holds the measured patterns of one sensor's named beams, and
// implements phasedarray.Patterns.
type Antenna struct {
	// Sensor names the sensor that was on the turntable.
	Sensor    string
	beams     []string
	anglesDeg []float64   // rising, within ±180
	gainsDB   [][]float64 // by beam, then angle

	anglesRad []float64
	// The curve through the gains' logarithms: its knots run once round the
	// circle and a little more, and each has a value and slope for every beam.
	knots         []float64
	value, slopes [][]float64
}

func newAntenna(sensor string, beams []string, anglesDeg []float64, gainsDB [][]float64) *Antenna {
	a := &Antenna{Sensor: sensor, beams: beams, anglesDeg: anglesDeg, gainsDB: gainsDB}
	mean := make([]float64, len(beams))
	for b, gains := range gainsDB {
		mean[b] = stat.Mean(gains, nil) * (math.Ln10 / 10)
	}
	knot := func(deg float64, value []float64) {
		a.knots, a.value = append(a.knots, deg*radPerDeg), append(a.value, value)
	}
	n := len(anglesDeg)
	for i, deg := range anglesDeg {
		value := make([]float64, len(beams))
		for b := range value {
			value[b] = gainsDB[b][i] * (math.Ln10 / 10)
		}
		knot(deg, value)
		a.anglesRad = append(a.anglesRad, deg*radPerDeg)
		if next := anglesDeg[(i+1)%n] + float64(360*((i+1)/n)); next-deg > bridgeDeg+1 {
			knot(deg+fadeDeg, mean)
			knot(next-fadeDeg, mean)
		}
	}
	n = len(a.knots)
	a.knots, a.value = append(a.knots, a.knots[0]+2*math.Pi), append(a.value, a.value[0])
	for i := range n { // the slope of the parabola through a knot and its neighbours
		before, slope := (i+n-1)%n, make([]float64, len(beams))
		left, right := a.knots[before+1]-a.knots[before], a.knots[i+1]-a.knots[i]
		if !floats.Same(a.value[i], mean) {
			for b := range slope {
				slope[b] = ((a.value[i][b]-a.value[before][b])*right/left + (a.value[i+1][b]-a.value[i][b])*left/right) / (left + right)
			}
		}
		a.slopes = append(a.slopes, slope)
	}
	a.slopes = append(a.slopes, a.slopes[0])
	return a
}

// Beams lists the beams' names.
func (a *Antenna) Beams() []string { return a.beams }

// AnglesRad lists the angles that were measured, in rising order.
func (a *Antenna) AnglesRad() []float64 { return a.anglesRad }

// Gains interpolates the gains' logarithms by cubic Hermite curves.
func (a *Antenna) Gains(angleRad float64, gain, slope []float64) {
	angleRad -= 2 * math.Pi * math.Floor((angleRad-a.knots[0])/(2*math.Pi))
	i, _ := slices.BinarySearch(a.knots, angleRad)
	i = min(max(i, 1), len(a.knots)-1)
	width := a.knots[i] - a.knots[i-1]
	t := (angleRad - a.knots[i-1]) / width
	for b := range a.beams {
		v, rise := a.value[i-1][b], a.value[i][b]-a.value[i-1][b]
		s0, s1 := a.slopes[i-1][b]*width, a.slopes[i][b]*width
		c2, c3 := 3*rise-2*s0-s1, s0+s1-2*rise
		gain[b] = math.Exp(v + t*(s0+t*(c2+t*c3)))
		slope[b] = gain[b] * (s0 + t*(2*c2+3*t*c3)) / width
	}
}
