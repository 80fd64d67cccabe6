package solver

import (
	"cmp"
	"math"
	"slices"

	"github.com/beamscout/beamscout/solver/internal/model"
)

// DeafDB is the weakest audible emitter where no sensor can hear any. It is
// finite so that it survives JSON.
const DeafDB = maxLevelDB

// Coverage says how weak an emitter the sensors could have heard at each
// place, which tells a free place from an unknown one.
//
// An emitter counts as heard when it doubles some sensor's reading on its best
// beam, over the floor and the emitters already found:
//
//	weakest = min over sensors of (noise + found) / (best gain · R^-exponent)
//
// Arrays detect emitters several dB weaker, which is left as a margin for
// shadowing. Any number of goroutines may use a Coverage.
type Coverage struct {
	exponent  float64
	listeners []listener
}

type listener struct {
	model.Sensor
	logBackground float64
}

// NewCoverage returns the coverage behind a result. Only the sensors in its
// NoiseDB count, as only they listened. The site may be nil.
func NewCoverage(r Result, site *Site, sensors []Sensor) Coverage {
	c := Coverage{exponent: cmp.Or(r.Exponent, 2)}
	for _, s := range sensors {
		noiseDB, listened := r.NoiseDB[s.Name]
		if !listened {
			continue
		}
		var l listener
		s.describe(&l.Sensor, site)
		background := model.Linear(noiseDB)
		for _, e := range r.Emitters {
			background += model.Linear(e.PowerDB) * math.Exp(l.logPathGain(c.exponent, e.XM, e.YM))
		}
		l.logBackground = math.Log(background)
		c.listeners = append(c.listeners, l)
	}
	return c
}

// WeakestDB returns the PowerDB of the weakest emitter that would have been
// heard at a point, or DeafDB.
func (c Coverage) WeakestDB(xM, yM float64) float64 {
	weakest := math.Inf(1)
	for i := range c.listeners {
		l := &c.listeners[i]
		weakest = min(weakest, l.logBackground-l.logPathGain(c.exponent, xM, yM)-math.Log(l.bestGain(xM, yM)))
	}
	return min(weakest/model.NepersPerDB, DeafDB)
}

func (l *listener) logPathGain(exponent, x, y float64) float64 {
	gain := -exponent * l.LogRange(x, y)
	if l.Link != nil {
		mean, _ := l.Link.Gain(x, y)
		gain += mean
	}
	return gain
}

func (l *listener) bestGain(x, y float64) float64 {
	if l.Patterns == nil {
		return float64(l.Elements)
	}
	n := l.Terms()
	buf := make([]float64, 2*n)
	l.Basis(l.Angle(x, y), buf[:n], buf[n:])
	return slices.Max(buf[:n])
}
