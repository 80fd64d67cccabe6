package level

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// The unknowns stand in one vector: the exponent, the floor shared by sensors
// that were given none, and then three for each emitter. An emitter's power is
// its level at the network's radius, which the exponent hardly moves.
const (
	exponentAt = 0
	floorAt    = 1

	powerAt = 0
	xAt     = 1
	yAt     = 2
)

func emitterAt(k int) int { return 2 + 3*k }

// The most that unknown floors differ, as a standard deviation, between
// receivers of one make and of several.
const (
	alikeFloors  = 1 * dB
	unlikeFloors = 3 * dB
)

const logRoot2Pi = 0.9189385332046727

type normal struct{ mean, sigma float64 }

// observation is a level with its floor, if known, taken off.
type observation struct {
	Sensor
	// signal is the logarithm of level minus floor. If quiet, the signal is
	// only known to be below it.
	signal float64
	quiet  bool
	// variance is what the floor's wander adds to the signal's.
	variance float64
}

type problem struct {
	obs        []observation
	region     region
	logRadius  float64
	falseAlarm float64
	survey     *Survey // nil unless a sensor has a link

	heard, floorless, linkless int
	meanLevel                  float64 // of the floorless

	exponent, floor, power normal // priors
	work                   workspace
}

func newProblem(in Input) *problem {
	p := &problem{exponent: normal{3, 0.7}, falseAlarm: in.FalseAlarm}
	if in.Exponent != 0 {
		p.exponent = normal{in.Exponent, 1e-4}
	}
	lowest, meanSignal := math.Inf(1), 0.0
	for _, s := range in.Sensors {
		o := observe(s)
		p.obs = append(p.obs, o)
		lowest = min(lowest, s.Level)
		meanSignal += o.signal / float64(len(in.Sensors))
		if !o.quiet {
			p.heard++
		}
		if s.Noise == 0 {
			p.floorless++
			p.meanLevel += (s.Level - p.meanLevel) / float64(p.floorless)
		}
		if s.Link == nil {
			p.linkless++
		} else {
			p.survey = in.Survey
		}
	}
	p.region = newRegion(in.Sensors, in.Area, p.survey)
	p.logRadius = math.Log(p.region.radius)
	// Priors that follow the levels make a common offset change nothing.
	p.floor, p.power = normal{lowest - 5*dB, 8 * dB}, normal{meanSignal, 12 * dB}
	if p.survey != nil { // a floor that a whole survey never met lies deeper
		p.floor = normal{lowest - 15*dB, 10 * dB}
	}
	return p
}

// observe takes a known floor off a level. One within two sigmas of the floor
// is censored, as in a Tobit model.
func observe(s Sensor) observation {
	if s.Noise == 0 {
		return observation{Sensor: s, signal: s.Level}
	}
	floor := math.Log(s.Noise)
	rise, least := s.Level-floor, 2*s.FloorSigma
	excess := math.Expm1(max(rise, least))
	o := observation{Sensor: s, signal: floor + math.Log(excess), quiet: rise < least}
	if !o.quiet {
		o.variance = square(s.FloorSigma / excess)
	}
	return o
}

// logSilence returns the log evidence for nothing on the air, on the same
// measure as a posterior's. Readings of a known floor follow Student's t with 4
// degrees of freedom, as interference gives them tails. Unknown floors scatter
// about a common one, by any amount up to widest.
func (p *problem) logSilence(widest float64) float64 {
	var known, scatter float64
	for _, o := range p.obs {
		switch {
		case o.Noise == 0:
			scatter += square(o.Level - p.meanLevel)
		case !o.quiet:
			t := (o.Level - math.Log(o.Noise)) / o.FloorSigma
			known += math.Log(0.375/o.FloorSigma) - 2.5*math.Log1p(t*t/4) + o.signal - o.Level // the last two: d level / d signal
		}
	}
	if p.floorless == 0 {
		return known
	}
	n := float64(p.floorless)
	var terms []float64
	for sigma := widest; sigma > finestSigma*rungRatio; sigma *= rungRatio {
		ofMean := square(p.floor.sigma) + sigma*sigma/n
		terms = append(terms, -scatter/(2*sigma*sigma)-(n-1)*math.Log(sigma)-n*logRoot2Pi-
			(math.Log(n*ofMean)+square(p.meanLevel-p.floor.mean)/ofMean)/2)
	}
	return known + floats.LogSumExp(terms) - math.Log(float64(len(terms)))
}

func square(v float64) float64 { return v * v }
