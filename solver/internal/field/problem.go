package field

import (
	"cmp"
	"math"
	"slices"

	"github.com/beamscout/beamscout/solver/internal/model"
)

// MaxEmitters is the most emitters that one solve reports.
const MaxEmitters = 24

// What is assumed before any reading. Levels are natural logarithms of power.
// Each spread is wide enough for the readings to overrule it.
const (
	usualExponent, exponentSpread = 2.7, 0.6
	usualShadowing                = 6 * model.NepersPerDB
	usualHeadingError             = 0.5 * math.Pi / 180
	powerSpread                   = 15 * model.NepersPerDB
	// Emitters on one channel tend to be alike in power, and sensors on one site in scatter.
	powerLikeness, scatterLikeness = 4 * model.NepersPerDB, 3 * model.NepersPerDB
	// A calibrated array scatters a few thousandths of what it receives, and a
	// place with echoes a tenth.
	usualScatter, scatterSpread = 0.003, 1.3
	// No array is better than this. It keeps a fit to exact readings from chasing their last digit.
	leastScatter = 1e-4
	// Jitter is the variance of a level beyond 1/samples: 1% rms, or far more
	// from an emitter that comes in bursts.
	usualJitter, jitterSpread = 1e-4, 2.0
	givenNoiseSpread          = 0.2 * model.NepersPerDB
	unknownNoiseSpread        = 6 * model.NepersPerDB
	// fixed is the spread of a value that is given.
	fixed = 1e-4
	// tailDegrees is ν of the Student-t distribution of a reading's error.
	tailDegrees = 6.0
)

// Settings are what the user says of a site.
type Settings struct {
	Box        model.Box // where emitters are expected; zero if unknown
	Exponent   float64   // 0 if unknown
	FalseAlarm float64
}

// problem is one set of readings, ready to be fitted.
type problem struct {
	Settings
	sensors []sensor
	disc    disc
	nowS    float64 // the time that a state describes
	// speedSpread is the prior spread of each velocity; 0 holds emitters still.
	speedSpread float64
	// The spreads of link gains and headings, which learn() fits to the site.
	shadowing, headingError float64
	usualPower              float64

	work workspace
}

// sensor is a model.Sensor with what the fit derives from its readings.
type sensor struct {
	*model.Sensor
	logPower []float64
	// variance is the part of each logPower's variance that no fit can change.
	variance []float64
	// weight is the share of a fresh reading that each row is worth, and rows their sum.
	weight []float64
	rows   float64
	mean   float64 // of the readings
	// The centres and spreads of the priors on the logarithms of scatter and noise.
	scatter, noise, noiseSpread float64
}

func newProblem(s Settings) *problem {
	return &problem{Settings: s, shadowing: usualShadowing, headingError: usualHeadingError}
}

// load takes in the readings, reusing the memory of the last ones.
func (p *problem) load(sensors []*model.Sensor) {
	p.sensors = resize(p.sensors, len(sensors))
	p.work.predictor.valid = false
	level := 0.0
	for i, m := range sensors {
		level += p.sensors[i].load(m) / float64(len(sensors))
	}
	p.surround()
	p.usualPower = level + cmp.Or(p.Exponent, usualExponent)*math.Log(max(p.usualRange(), 1))
}

// load returns the logarithm of the sensor's mean reading.
func (s *sensor) load(m *model.Sensor) float64 {
	n := len(m.Rows)
	s.Sensor, s.logPower, s.weight, s.rows = m, resize(s.logPower, n), resize(s.weight, n), 0
	s.variance = resize(s.variance, n)
	mean, least := 0.0, math.Inf(1)
	for i, r := range m.Rows {
		s.logPower[i] = math.Log(r.Power)
		mean, least = mean+r.Power/float64(n), min(least, r.Power)
	}
	// An array has only Terms independent beams. Further readings average out
	// the noise, but meet the same element errors and echoes again.
	repeats := max(float64(n)/float64(m.Terms()), 1)
	for i, r := range m.Rows {
		s.variance[i] = min(leastScatter*mean/r.Power, 1)
		if r.Samples > 0 { // the relative variance of a mean of Gaussian samples' powers
			s.variance[i] += 1 / r.Samples
		}
		random := s.variance[i] + usualJitter
		lasting := 2 * usualScatter * max(mean-m.Noise, 0) / max(r.Power, mean/10)
		s.weight[i] = (random + lasting) / (random + repeats*lasting)
		s.rows += s.weight[i]
	}
	s.mean, s.scatter = mean, math.Log(usualScatter*mean)
	s.noise, s.noiseSpread = math.Log(least/2), unknownNoiseSpread
	if m.Noise > 0 {
		s.noise, s.noiseSpread = math.Log(m.Noise), givenNoiseSpread
	}
	return math.Log(mean)
}

func (p *problem) moving() bool { return p.speedSpread > 0 }

func (p *problem) exponentPrior() (centre, spread float64) {
	if p.Exponent > 0 {
		return p.Exponent, fixed
	}
	return usualExponent, exponentSpread
}

// linkPrior returns the mean and spread of a link's gain beyond distance.
func (p *problem) linkPrior(s *sensor, x, y float64) (mean, spread float64) {
	if s.Link == nil {
		return 0, p.shadowing
	}
	return s.Link.Gain(x, y)
}

// resize returns a slice of length n that keeps the elements, and so their
// memory, of s.
func resize[T any](s []T, n int) []T {
	return slices.Grow(s[:min(cap(s), n)], max(n-cap(s), 0))[:n]
}

func zeroed(s []float64, n int) []float64 {
	s = resize(s, n)
	clear(s)
	return s
}

func square(v float64) float64 { return v * v }
