package field

import (
	"math"
	"slices"
)

// source is one emitter's unknowns, at the problem's present time.
type source struct {
	id           int // 0 until a tracker names it
	x, y, vx, vy float64
	power        float64   // ln of the level at 1 m
	level        []float64 // ln of the level at each sensor
	quiet        []span    // when it was off the air, in order
	untested     bool      // it has not yet met a challenge, with readings that it was not born from
	vouched      bool      // a neighbouring peer finds it too
	cov          Ellipse   // as of the last step
	// past is an estimate from readings that have all left the window, and next
	// the one that will follow it.
	past, next memory
	// A rival is another place that explains the readings about as well.
	rivalled       bool
	rivalX, rivalY float64
}

// receiver is one sensor's unknowns.
type receiver struct {
	// scatter is ln of the power that comes by no modelled path: through element
	// errors, from echoes, or from emitters not yet found.
	scatter float64
	noise   float64 // ln of the floor
	heading float64 // error, in radians
	// spent is the share of the sensor's readings that the fit uses up.
	spent float64
}

// state is one explanation of the readings.
type state struct {
	sources   []source
	receivers []receiver
	exponent  float64
	jitter    float64 // ln of a variance
	// What the site's sources and sensors have in common: ln of the usual power,
	// and of the scatter over its prior.
	power, scatter float64
	// score is minus the log evidence, as of the last fit. Lower is better.
	score float64
}

// empty returns the explanation without emitters.
func (p *problem) empty() *state { return new(state).clear(p) }

// clear makes st the explanation without emitters, reusing its memory.
func (st *state) clear(p *problem) *state {
	*st = state{sources: st.sources[:0], receivers: resize(st.receivers, len(p.sensors)), jitter: math.Log(usualJitter), power: p.usualPower}
	st.exponent, _ = p.exponentPrior()
	for i := range p.sensors {
		st.receivers[i] = p.sensors[i].unexplained()
	}
	return st
}

// unexplained starts a sensor with all that it hears above the floor as scatter.
func (s *sensor) unexplained() receiver {
	return receiver{scatter: math.Log(max(s.mean-math.Exp(s.noise), usualScatter*s.mean)), noise: s.noise}
}

// set makes st a copy of from, reusing its memory.
func (st *state) set(from *state) *state {
	st.sources = resize(st.sources, len(from.sources))
	for k := range from.sources {
		st.sources[k].set(&from.sources[k])
	}
	st.receivers = append(st.receivers[:0], from.receivers...)
	st.exponent, st.jitter, st.score, st.power, st.scatter = from.exponent, from.jitter, from.score, from.power, from.scatter
	return st
}

func (e *source) set(from *source) {
	level, quiet := e.level[:0], e.quiet[:0]
	level = append(level, from.level...)
	quiet = append(quiet, from.quiet...)
	*e = *from
	e.level, e.quiet = level, quiet
}

func (st *state) add(e *source) *state {
	st.sources = resize(st.sources, len(st.sources)+1)
	st.last().set(e)
	return st
}

func (st *state) last() *source { return &st.sources[len(st.sources)-1] }

// remove keeps the source's memory beyond the slice's end, for the next add.
func (st *state) remove(k int) *state {
	gone, n := st.sources[k], len(st.sources)
	st.sources = slices.Delete(st.sources, k, k+1)
	st.sources[:n][n-1] = gone
	return st
}

// layout places a state's unknowns in the normal equations. Each sensor has its
// own block: a level a source, scatter, noise, heading. The shared block has
// each source's motion, then their powers, the exponent and the jitter.
type layout struct {
	sources int
	motion  int // unknowns a source: x, y, and vx, vy if it may move
}

func (p *problem) layout(st *state) layout {
	if p.moving() {
		return layout{len(st.sources), 4}
	}
	return layout{len(st.sources), 2}
}

func (l layout) scatter() int      { return l.sources }
func (l layout) noise() int        { return l.sources + 1 }
func (l layout) heading() int      { return l.sources + 2 }
func (l layout) own() int          { return l.sources + 3 }
func (l layout) x(k int) int       { return k * l.motion }
func (l layout) power(k int) int   { return l.sources*l.motion + k }
func (l layout) exponent() int     { return l.power(l.sources) }
func (l layout) jitter() int       { return l.exponent() + 1 }
func (l layout) usualPower() int   { return l.exponent() + 2 }
func (l layout) usualScatter() int { return l.exponent() + 3 }
func (l layout) shared() int       { return l.exponent() + 4 }

// move adds a step: the shared block, then each sensor's. A logarithm moves by
// at most 2, as its linearisation holds no further.
func (st *state) move(l layout, step []float64) {
	tame := func(v float64) float64 { return min(max(v, -2), 2) }
	for k := range st.sources {
		e, d := &st.sources[k], step[l.x(k):]
		e.x, e.y, e.power = e.x+d[0], e.y+d[1], e.power+tame(step[l.power(k)])
		if l.motion == 4 {
			e.vx, e.vy = e.vx+d[2], e.vy+d[3]
		}
	}
	st.exponent += step[l.exponent()]
	st.power += tame(step[l.usualPower()])
	st.scatter += tame(step[l.usualScatter()])
	st.jitter += tame(step[l.jitter()])
	for i := range st.receivers {
		r, d := &st.receivers[i], step[l.shared()+i*l.own():]
		for k := range st.sources {
			st.sources[k].level[i] += tame(d[k])
		}
		r.scatter += tame(d[l.scatter()])
		r.noise += tame(d[l.noise()])
		r.heading += d[l.heading()]
	}
}
