package pattern

import (
	"math"
	"slices"
)

type source struct {
	angle, power float64
	gains        []float64
}

// fit is one explanation of the readings.
type fit struct {
	sources   []source
	floor     float64
	freeFloor bool
	misfit    float64
}

func (f fit) unknowns() int {
	if f.freeFloor {
		return 2*len(f.sources) + 1
	}
	return 2 * len(f.sources)
}

// moved returns a copy of f with source k at an angle, and the powers refitted.
func (m *matcher) moved(f fit, k int, angle float64, gains []float64) fit {
	f.sources = slices.Clone(f.sources)
	f.sources[k].angle, f.sources[k].gains = angle, gains
	m.fitPowers(&f)
	return f
}

// fitPowers sets the powers, the floor if it is free, and the misfit.
func (m *matcher) fitPowers(f *fit) {
	if f.freeFloor {
		f.floor = 0
	}
	switch {
	case len(f.sources) == 0 && f.freeFloor:
		f.floor = math.Exp(m.meanExcess(nil))
	case len(f.sources) == 1 && !f.freeFloor && f.floor == 0:
		f.sources[0].power = math.Exp(m.meanExcess(f.sources[0].gains))
	case len(f.sources) > 0:
		m.fitShares(f)
	}
	f.misfit = 0
	for i, level := range m.level {
		mean := f.floor
		for _, s := range f.sources {
			mean += s.power * s.gains[i]
		}
		miss := level - math.Log(mean)
		f.misfit += miss * miss
	}
}

// meanExcess returns the mean of the levels less the logarithms of the gains, if any.
func (m *matcher) meanExcess(gains []float64) float64 {
	sum := 0.0
	for i, level := range m.level {
		if sum += level; gains != nil {
			sum -= math.Log(gains[i])
		}
	}
	return sum / float64(len(m.level))
}

// fitShares minimises Σ (1 - mean/reading)², which is the misfit to second
// order and is linear in the powers. Coordinate descent keeps them positive.
func (m *matcher) fitShares(f *fit) {
	const most = maxSources + 1
	var gram [most][most]float64
	var target, column, power [most]float64
	n := len(f.sources)
	if f.freeFloor {
		n++
	}
	for i, inverse := range m.inverse {
		column[len(f.sources)] = inverse
		for k, s := range f.sources {
			column[k] = s.gains[i] * inverse
		}
		for a := range n {
			target[a] += column[a] * (1 - f.floor*inverse)
			for b := range n {
				gram[a][b] += column[a] * column[b]
			}
		}
	}
	for range 1 + 25*(n-1) {
		for a := range n {
			left := target[a]
			for b := range n {
				left -= gram[a][b] * power[b]
			}
			power[a] = max(power[a]+left/gram[a][a], 1e-9/math.Sqrt(gram[a][a]))
		}
	}
	for k := range f.sources {
		f.sources[k].power = power[k]
	}
	if f.freeFloor {
		f.floor = power[n-1]
	}
}
