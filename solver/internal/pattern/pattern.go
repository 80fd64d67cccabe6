// Package pattern finds directions by matching one sensor's readings to the
// measured patterns of its beams. It minimises
//
//	Σ beams (ln reading - ln(floor + Σ sources power · gain(angle)))²
//
// Such patterns have many lobes, so every angle is tried.
package pattern

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/beamscout/beamscout/solver/internal/model"
)

const (
	maxSources = 3
	// The misfit of a reading is estimated from the residuals, together with
	// usualReadings imagined ones that missed by usualMisfit.
	usualReadings = 4
	usualMisfit   = 0.3 * model.NepersPerDB
	// A floor or a further source must cut the squared misfit to this share.
	// Less than that is what the patterns' own errors offer, as they are alike
	// from beam to beam.
	convincing = 0.3
)

// Direction is one source.
type Direction struct {
	Angle, Sigma float64 // clockwise from the heading
	Power        float64 // what a beam of gain 1 would read
}

// Measured is what patterns may add to say where they were measured. Without
// it, they are taken to hold all around.
type Measured interface {
	// AnglesRad lists the angles in rising order.
	AnglesRad() []float64
}

// Directions returns the sources that a sensor with patterns hears.
func Directions(s *model.Sensor, falseAlarm float64) []Direction {
	m := newMatcher(s)
	// The scan tries about as many distinct directions as there are beams.
	odds := float64(len(m.level)) / falseAlarm
	// An F-test: noise cuts the misfit to a share r with chance r^(freedom/2).
	pays := func(more, fewer fit, share float64) bool {
		ratio := m.padded(more) / m.padded(fewer)
		return more.unknowns() <= len(m.level) && ratio < share && math.Pow(ratio, m.freedom(more)/2)*odds < 1
	}

	silence := fit{freeFloor: s.Noise == 0, floor: s.Noise}
	m.fitPowers(&silence)
	best := m.addSource(fit{floor: s.Noise})
	if s.Noise == 0 {
		if floored := m.addSource(silence); floored.unknowns() < len(m.level) && floored.misfit < convincing*best.misfit {
			best = floored
		}
	}
	if !pays(best, silence, 1) {
		return nil
	}
	for len(best.sources) < maxSources {
		start := best
		start.freeFloor = s.Noise == 0
		next := m.addSource(start)
		if !pays(next, best, convincing) {
			break
		}
		best = next
	}

	directions := make([]Direction, len(best.sources))
	for k := range best.sources {
		directions[k] = m.describe(best, k)
	}
	return directions
}

// matcher holds one sensor's mean level on each beam that it read.
type matcher struct {
	sensor   *model.Sensor
	beams    []int
	level    []float64 // logarithms
	inverse  []float64 // 1/power
	angles   []float64
	gains    [][]float64 // at each of the angles
	measured bool
	scratch  []float64
}

func newMatcher(s *model.Sensor) *matcher {
	m := &matcher{sensor: s, scratch: make([]float64, 2*s.Terms())}
	sums, counts := make([]float64, s.Terms()), make([]float64, s.Terms())
	for _, row := range s.Rows {
		floats.AddScaled(sums, row.Power, row.Beam)
		floats.Add(counts, row.Beam)
	}
	for beam, n := range counts {
		if n > 0 {
			m.beams, m.level = append(m.beams, beam), append(m.level, math.Log(sums[beam]/n))
			m.inverse = append(m.inverse, n/sums[beam])
		}
	}
	if p, ok := s.Patterns.(Measured); ok && len(p.AnglesRad()) > 1 {
		m.angles, m.measured = p.AnglesRad(), true
	} else {
		m.angles = floats.Span(make([]float64, 361), -math.Pi, math.Pi)
	}
	for _, angle := range m.angles {
		m.gains = append(m.gains, m.gainsAt(angle))
	}
	return m
}

func (m *matcher) gainsAt(angle float64) []float64 {
	all, gains := m.scratch[:m.sensor.Terms()], make([]float64, len(m.beams))
	m.sensor.Basis(angle, all, m.scratch[len(all):])
	for i, beam := range m.beams {
		gains[i] = max(all[beam], 1e-12)
	}
	return gains
}

func (m *matcher) padded(f fit) float64 { return f.misfit + usualReadings*usualMisfit*usualMisfit }

func (m *matcher) freedom(f fit) float64 {
	return float64(max(len(m.level)-f.unknowns(), 0) + usualReadings)
}

// addSource returns the best fit with one more source. Each source then moves
// in turn, as the earlier ones were placed to explain it too.
func (m *matcher) addSource(f fit) fit {
	f.sources = append(slices.Clone(f.sources), source{})
	newest := len(f.sources) - 1
	f, _ = m.scan(f, newest)
	f = m.polish(f, newest)
	for round := 0; newest > 0 && round < 6; round++ {
		before := f.misfit
		for k := range f.sources {
			if round == 0 && k < newest {
				f, _ = m.scan(f, k)
			}
			f = m.polish(f, k)
		}
		if f.misfit > 0.95*before {
			break
		}
	}
	return f
}

// scan tries source k at every angle, and returns the best fit and each one's misfit.
func (m *matcher) scan(f fit, k int) (fit, []float64) {
	best, misfits := fit{}, make([]float64, len(m.angles))
	for i, angle := range m.angles {
		trial := m.moved(f, k, angle, m.gains[i])
		if misfits[i] = trial.misfit; i == 0 || trial.misfit < best.misfit {
			best = trial
		}
	}
	return best, misfits
}

// polish moves source k between the angles of the scan, in ever smaller steps.
func (m *matcher) polish(f fit, k int) fit {
	step := m.stepAt(m.nearest(f.sources[k].angle))
	for range 8 {
		step /= 2
		from := f.sources[k].angle
		for _, angle := range []float64{from - step, from + step} {
			if trial := m.moved(f, k, angle, m.gainsAt(angle)); trial.misfit < f.misfit {
				f = trial
			}
		}
	}
	return f
}

func (m *matcher) nearest(angle float64) int {
	i, _ := slices.BinarySearch(m.angles, angle)
	if i == len(m.angles) || (i > 0 && angle-m.angles[i-1] < m.angles[i]-angle) {
		return i - 1
	}
	return i
}

func (m *matcher) stepAt(i int) float64 {
	low, high := max(i-1, 0), min(i+1, len(m.angles)-1)
	return (m.angles[high] - m.angles[low]) / float64(high-low)
}

// describe gives source k its sigma: that of its own lobe, from the misfit's
// curvature, and the spread of the posterior over all the angles of the scan.
func (m *matcher) describe(f fit, k int) Direction {
	s := f.sources[k]
	at := m.nearest(s.angle)
	step, variance := m.stepAt(at), m.padded(f)/m.freedom(f)
	aside := func(by float64) float64 { return m.moved(f, k, s.angle+by, m.gainsAt(s.angle+by)).misfit }
	rise := max((aside(step/2)+aside(-step/2))/2-f.misfit, 1e-12) * 4 // over one step
	own := min(variance/rise, 1/(step*step)) * step * step

	_, misfits := m.scan(f, k)
	// Readings that differ from the patterns by more than one measured angle
	// differs from the next give no ground for a place between the two.
	if m.measured && f.misfit > rise {
		at = floats.MinIdx(misfits)
		s = m.moved(f, k, m.angles[at], m.gains[at]).sources[k]
		own += step * step / 12
	}
	total := math.Sqrt(2 * math.Pi * own)
	spread := total * own
	for i, misfit := range misfits {
		if off := math.Remainder(m.angles[i]-s.angle, 2*math.Pi); off*off > 4*own {
			weight := m.stepAt(i) * math.Pow(1+max(misfit-f.misfit, 0)/m.padded(f), -m.freedom(f)/2)
			spread, total = spread+weight*off*off, total+weight
		}
	}
	return Direction{Angle: s.angle, Sigma: math.Sqrt(spread / total), Power: s.power}
}
