package field

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// prediction is what each source adds to each of one sensor's readings.
type prediction struct {
	rows int
	// heard holds a row of readings for each source, as if it never fell silent.
	heard []float64
	// total is the sum over the sources that were on the air.
	total []float64
	// share is each source's part of the sum of the levels, and so of the
	// scatter. coherent is total with each source weighted by it, and
	// coherentTurn its derivative in the heading.
	share, coherent, coherentTurn []float64
	// slopes holds the derivatives of total, a row of readings for each of the
	// sensor's own unknowns and then for each unknown of motion.
	slopes       []float64
	basis, slope []float64
}

func (f *prediction) slopeOf(unknown int) []float64 { return f.slopes[unknown*f.rows:][:f.rows] }
func (f *prediction) heardOf(k int) []float64       { return f.heard[k*f.rows:][:f.rows] }

// predict fills f for sensor i. A source at angle t(τ) and range R(τ) at a
// reading's time τ adds exp(level)·gain(t(τ))·(R(τ)/R(now))^-exponent.
func (p *problem) predict(st *state, i int, f *prediction) {
	s, l := &p.sensors[i], p.layout(st)
	n := len(s.Rows)
	f.rows, f.heard, f.total = n, resize(f.heard, n*l.sources), zeroed(f.total, n)
	f.slopes = zeroed(f.slopes, n*(l.own()+l.sources*l.motion))
	f.basis, f.slope = resize(f.basis, s.Terms()), resize(f.slope, s.Terms())
	sinH, cosH := math.Sincos(s.Heading + st.receivers[i].heading)
	exponent, _ := p.exponentPrior() // the change within a window is too small to tell more
	byHeading := f.slopeOf(l.heading())
	f.share, f.coherent, f.coherentTurn = resize(f.share, l.sources), zeroed(f.coherent, n), zeroed(f.coherentTurn, n)
	for k := range st.sources {
		f.share[k] = math.Exp(st.sources[k].level[i])
	}
	levels := floats.Sum(f.share)
	for k := range st.sources {
		e := &st.sources[k]
		heard, byLevel, byMotion := f.heardOf(k), f.slopeOf(k), f.slopes[(l.own()+l.x(k))*n:]
		now := sightOf(e.x-s.X, e.y-s.Y)
		levelNow := f.share[k]
		f.share[k] /= levels
		at, level := now, levelNow
		for j := range s.Rows {
			row, age := &s.Rows[j], 0.0
			if p.moving() {
				age = row.TimeS - p.nowS
				at = sightOf(e.x+e.vx*age-s.X, e.y+e.vy*age-s.Y)
				level = levelNow * powNearOne(now.range2/at.range2, exponent/2)
			}
			if p.moving() || j == 0 {
				s.BasisAt(at.east*cosH-at.north*sinH, at.east*sinH+at.north*cosH, f.basis, f.slope)
			}
			gain, turn := 0.0, 0.0
			for t, c := range row.Beam {
				gain, turn = gain+c*f.basis[t], turn+c*f.slope[t]
			}
			gain, turn = level*max(gain, 0), level*turn
			heard[j] = gain
			if e.silent(row.TimeS) {
				continue
			}
			f.total[j] += gain
			f.coherent[j] += f.share[k] * gain
			f.coherentTurn[j] -= f.share[k] * turn
			byLevel[j] = gain
			byHeading[j] -= turn
			dx, dy := turn*at.angleX-exponent*gain*at.logX, turn*at.angleY-exponent*gain*at.logY
			byMotion[j], byMotion[n+j] = dx+exponent*gain*now.logX, dy+exponent*gain*now.logY
			if p.moving() {
				byMotion[2*n+j], byMotion[3*n+j] = dx*age, dy*age
			}
		}
	}
}

// sight is the geometry of a point as a sensor sees it.
type sight struct {
	east, north    float64 // unit vector
	range2         float64 // max(R, 1 m)²
	angleX, angleY float64 // gradient of the bearing
	logX, logY     float64 // gradient of ln max(R, 1 m)
}

func sightOf(dx, dy float64) sight {
	r2 := dx*dx + dy*dy
	inverse := 1 / math.Sqrt(r2+1e-12)
	v := sight{east: dx * inverse, north: dy * inverse, range2: 1}
	v.angleX, v.angleY = v.north*inverse, -v.east*inverse
	if r2 > 1 {
		v.range2, v.logX, v.logY = r2, v.east*inverse, v.north*inverse
	}
	return v
}

// powNearOne returns xᵃ. Ranges change little within a window, and there a
// series, good to 1e-7, takes a fifth of the time.
func powNearOne(x, a float64) float64 {
	z := (x - 1) / (x + 1)
	if a*math.Abs(z) > 0.1 {
		return math.Exp(a * math.Log(x))
	}
	u := 2 * a * z * (1 + z*z*(1.0/3+z*z/5))
	return 1 + u*(1+u*(1.0/2+u*(1.0/6+u*(1.0/24+u/120))))
}
