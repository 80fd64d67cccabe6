package field

import (
	"math"
	"slices"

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
	slopes []float64
}

func (f *prediction) slopeOf(unknown int) []float64 { return f.slopes[unknown*f.rows:][:f.rows] }
func (f *prediction) heardOf(k int) []float64       { return f.heard[k*f.rows:][:f.rows] }

// predictor remembers its last predictions, as a fit, a scan and a report often
// ask about the same state in turn.
type predictor struct {
	predictions []prediction
	of          state
	valid       bool
	// The memory for one link, by reading.
	sights       []sight
	gain, turn   []float64
	basis, slope []float64
}

// predict returns each sensor's prediction, valid until the next call.
func (p *problem) predict(st *state) []prediction {
	pr := &p.work.predictor
	if !pr.valid || !slices.EqualFunc(pr.of.sources, st.sources, alike) || !slices.Equal(pr.of.receivers, st.receivers) {
		pr.predictions = resize(pr.predictions, len(p.sensors))
		for i := range p.sensors {
			p.predictSensor(st, i, &pr.predictions[i])
		}
		pr.of.set(st)
		pr.valid = true
	}
	return pr.predictions
}

func alike(a, b source) bool {
	return a.x == b.x && a.y == b.y && a.vx == b.vx && a.vy == b.vy && slices.Equal(a.level, b.level) && slices.Equal(a.quiet, b.quiet)
}

// predictSensor fills f. A source at angle t(τ) and range R(τ) at a reading's
// time τ adds exp(level)·gain(t(τ))·(R(τ)/R(now))^-exponent.
func (p *problem) predictSensor(st *state, i int, f *prediction) {
	s, l, pr := &p.sensors[i], p.layout(st), &p.work.predictor
	n := len(s.Rows)
	f.rows, f.heard, f.total = n, resize(f.heard, n*l.sources), zeroed(f.total, n)
	f.slopes = zeroed(f.slopes, n*(l.own()+l.sources*l.motion))
	f.share, f.coherent, f.coherentTurn = resize(f.share, l.sources), zeroed(f.coherent, n), zeroed(f.coherentTurn, n)
	for k := range st.sources {
		f.share[k] = math.Exp(st.sources[k].level[i])
	}
	levels := floats.Sum(f.share)
	exponent, _ := p.exponentPrior() // the change within a window is too small to tell more
	byHeading := f.slopeOf(l.heading())
	for k := range st.sources {
		e, levelNow, share := &st.sources[k], f.share[k], f.share[k]/levels
		f.share[k] = share
		now := sightOf(e.x-s.X, e.y-s.Y)
		fadeX, fadeY := now.slope(0, exponent)
		if p.moving() {
			pr.follow(s, e, st.receivers[i].heading, p.nowS, exponent)
		} else {
			pr.look(s, now, st.receivers[i].heading)
		}
		heard, byLevel, byMotion := f.heardOf(k), f.slopeOf(k), f.slopes[(l.own()+l.x(k))*n:]
		for j := range s.Rows {
			gain, turn, at := levelNow*math.Abs(pr.gain[j]), levelNow*pr.turn[j], &pr.sights[j]
			if heard[j] = gain; e.silent(s.Rows[j].TimeS) {
				continue
			}
			f.total[j], f.coherent[j] = f.total[j]+gain, f.coherent[j]+share*gain
			byLevel[j], byHeading[j], f.coherentTurn[j] = gain, byHeading[j]-turn, f.coherentTurn[j]-share*turn
			dx, dy := at.slope(turn, -exponent*gain)
			byMotion[j], byMotion[n+j] = dx+gain*fadeX, dy+gain*fadeY
			if l.motion == 4 {
				age := s.Rows[j].TimeS - p.nowS
				byMotion[2*n+j], byMotion[3*n+j] = dx*age, dy*age
			}
		}
	}
}

func (pr *predictor) size(s *sensor) {
	n := len(s.Rows)
	pr.sights, pr.gain, pr.turn = resize(pr.sights, n), resize(pr.gain, n), resize(pr.turn, n)
	pr.basis, pr.slope = resize(pr.basis, s.Terms()), resize(pr.slope, s.Terms())
}

// look finds each beam's gain towards a still source, and its derivative in the angle.
func (pr *predictor) look(s *sensor, at sight, headingError float64) {
	pr.size(s)
	sin, cos := at.from(math.Sincos(s.Heading + headingError))
	s.BasisAt(sin, cos, pr.basis, pr.slope)
	for j := range s.Rows {
		pr.sights[j] = at
		pr.gain[j], pr.turn[j] = dotTwo(s.Rows[j].Beam, pr.basis, pr.slope)
	}
}

// follow is look for a source that moves, and includes its fading with range.
// Its short loops, rather than one long one, let the processor overlap readings.
func (pr *predictor) follow(s *sensor, e *source, headingError, nowS, exponent float64) {
	pr.size(s)
	x, y := e.x-s.X, e.y-s.Y
	for j := range s.Rows {
		age := s.Rows[j].TimeS - nowS
		pr.sights[j] = sightOf(x+e.vx*age, y+e.vy*age)
	}
	sinH, cosH := math.Sincos(s.Heading + headingError)
	now := sightOf(x, y)
	if s.Patterns != nil {
		for j := range s.Rows {
			sin, cos := pr.sights[j].from(sinH, cosH)
			s.BasisAt(sin, cos, pr.basis, pr.slope)
			pr.gain[j], pr.turn[j] = dotTwo(s.Rows[j].Beam, pr.basis, pr.slope)
		}
	} else {
		sinNow, _ := now.from(sinH, cosH)
		sin0, cos0 := math.Sincos(s.Endfire * sinNow)
		for j := range s.Rows { // for now these hold the sine and cosine of ψ
			sin, _ := pr.sights[j].from(sinH, cosH)
			sin1, cos1 := sincosNearZero(s.Endfire * (sin - sinNow))
			pr.gain[j], pr.turn[j] = sin0*cos1+cos0*sin1, cos0*cos1-sin0*sin1
		}
		for j := range s.Rows {
			_, cos := pr.sights[j].from(sinH, cosH)
			gain, slope := fourierSum(s.Rows[j].Beam, pr.gain[j], pr.turn[j])
			pr.gain[j], pr.turn[j] = gain, slope*s.Endfire*cos
		}
	}
	for j := range s.Rows {
		fading := powNearOne(now.range2, pr.sights[j].range2, exponent/2)
		pr.gain[j], pr.turn[j] = pr.gain[j]*fading, pr.turn[j]*fading
	}
}
