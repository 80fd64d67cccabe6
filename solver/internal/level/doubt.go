package level

import (
	"math"
)

const (
	reasonSilent = "no sensor reads clearly above its noise floor"
	reasonAlike  = "the levels are no different from what noise floors alone would give; give noise_db to hear weaker emitters"
	reasonTooFew = "a signal is heard, but its level gives no position until sensors stand in three places; add sensors or an array"
)

// places counts the spots, a metre or more apart, where sensors stand.
func (p *problem) places() int {
	n := len(p.obs)
	for i, a := range p.obs {
		for _, b := range p.obs[:i] {
			if math.Hypot(a.X-b.X, a.Y-b.Y) < 1 {
				n--
				break
			}
		}
	}
	return n
}

// doubt says why the sensors do not decide a fix, or nothing if they do.
func (p *problem) doubt(f Fix, mayBeFloors bool) string {
	long, short := axes(p.region.spread)
	reach, _ := axes(f.Cov)
	switch {
	case short < 0.05*long:
		return "the sensors stand in a line, so the emitter may be on either side of it"
	case p.heard < 3:
		return "fewer than three sensors hear it"
	case p.places() == 3:
		return "three levels can fit two places, a weak emitter near and a strong one far; add a fourth sensor"
	case mayBeFloors:
		return "the noise floors are not given, and unequal floors could give these levels too"
	case reach > p.region.radius:
		return "the levels fit places farther apart than the sensors are"
	}
	return ""
}

// axes returns the standard deviations along the axes of a covariance.
func axes(cov [3]float64) (long, short float64) {
	mid, half := (cov[0]+cov[2])/2, math.Hypot((cov[0]-cov[2])/2, cov[1])
	return math.Sqrt(mid + half), math.Sqrt(max(mid-half, 0))
}
