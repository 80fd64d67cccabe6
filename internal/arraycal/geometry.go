package arraycal

import (
	"math"

	"github.com/beamscout/beamscout/boards"
	"github.com/beamscout/beamscout/phasedarray"
)

// geometry is where the beacon stands before the array.
type geometry struct {
	array     phasedarray.ULA
	freqHz    float64
	anglesDeg []float64
	distanceM float64 // 0 is far away
}

// arrivalDeg returns how far the beacon's wave at place m leads that at the centre.
func (g geometry) arrivalDeg(m int, angleDeg float64) float64 {
	xM := (float64(m) - float64(g.array.Elements-1)/2) * g.array.SpacingM
	sin, cos := math.Sincos(angleDeg * radPerDeg)
	nearerM := xM * sin
	if g.distanceM > 0 {
		nearerM = g.distanceM - math.Hypot(g.distanceM*sin-xM, g.distanceM*cos)
	}
	return 360 * nearerM / phasedarray.WavelengthM(g.freqHz)
}

// curvatureDeg returns the rms by which the wavefront bends across the array.
func (g geometry) curvatureDeg() float64 {
	far, bend := g, make([]float64, g.array.Elements)
	far.distanceM = 0
	for m := range bend {
		bend[m] = g.arrivalDeg(m, g.anglesDeg[0]) - far.arrivalDeg(m, g.anglesDeg[0])
	}
	return spreadDeg(bend)
}

// stepDeg returns how much more each element turns than its left neighbour when
// the beacon moves from the first angle to the second.
func (g geometry) stepDeg() float64 {
	return g.array.EndfireRad(g.freqHz) * (math.Sin(g.anglesDeg[1]*radPerDeg) - math.Sin(g.anglesDeg[0]*radPerDeg)) / radPerDeg
}

// tellsSign reports whether the step differs enough from its own negative.
func (g geometry) tellsSign() bool {
	return math.Abs(wrap180(2*g.stepDeg())) >= 240/float64(g.array.Elements+1)
}

// separationDeg returns the least difference in turn between places up to lags apart.
func (g geometry) separationDeg(lags int) float64 {
	least := 180.0
	for lag := 1; lag <= lags; lag++ {
		least = min(least, math.Abs(wrap180(float64(lag)*g.stepDeg())))
	}
	return least
}

// SecondAngle returns a whole angle that, after a first, turns every element by a
// different amount, so that any two can be told apart. Of those nearly the best
// at that, it is the furthest within 30°.
func SecondAngle(board boards.Profile, firstDeg float64) float64 {
	g := geometry{array: board.ULA(), freqHz: board.Radio.FreqHz}
	direction := 1.0
	if firstDeg > 0 {
		direction = -1
	}
	best, angleDeg := 0.0, 0.0
	for offset := 1.0; offset <= 30; offset++ {
		g.anglesDeg = []float64{firstDeg, math.Round(firstDeg) + direction*offset}
		// One lag more than the array has keeps its two ends from passing for neighbours.
		if s := g.separationDeg(g.array.Elements); s >= 0.85*best {
			best, angleDeg = max(best, s), g.anglesDeg[1]
		}
	}
	return angleDeg
}

func wrap180(deg float64) float64 { return deg - 360*math.Round(deg/360) }

// meanDeg returns the mean direction of angles.
func meanDeg(angles []float64) float64 {
	var y, x float64
	for _, deg := range angles {
		sin, cos := math.Sincos(deg * radPerDeg)
		y, x = y+sin, x+cos
	}
	return math.Atan2(y, x) / radPerDeg
}

// spreadDeg returns the rms of angles about their mean direction.
func spreadDeg(angles []float64) float64 {
	mean, sum := meanDeg(angles), 0.0
	for _, deg := range angles {
		sum += math.Pow(wrap180(deg-mean), 2)
	}
	return math.Sqrt(sum / float64(len(angles)))
}
