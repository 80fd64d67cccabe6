package field

import (
	"math"

	"github.com/beamscout/beamscout/solver/internal/model"
)

// A lone sensor cannot tell range, so its emitters are held on a ring, and only
// their directions mean anything.
const ringM, ringWidthM = 100.0, 10.0

func (p *problem) lone() bool { return len(p.sensors) == 1 }

// disc is where emitters are expected when no box is given. Unlike a box
// around the sensors, it turns with them.
type disc struct{ x, y, radius float64 }

// surround finds the disc: the ring of a lone sensor, or half as wide again as the sensors lie.
func (p *problem) surround() {
	p.disc = disc{radius: 20}
	for _, s := range p.sensors {
		p.disc.x, p.disc.y = p.disc.x+s.X/float64(len(p.sensors)), p.disc.y+s.Y/float64(len(p.sensors))
	}
	for _, s := range p.sensors {
		p.disc.radius = max(p.disc.radius, 1.5*math.Hypot(s.X-p.disc.x, s.Y-p.disc.y))
	}
	if p.lone() {
		p.disc.radius = ringM
	}
}

func (p *problem) boxed() bool { return p.Box != model.Box{} && !p.lone() }

// diagonal is the size of the site.
func (p *problem) diagonal() float64 {
	if p.boxed() {
		return math.Hypot(p.Box.X1-p.Box.X0, p.Box.Y1-p.Box.Y0)
	}
	return 2 * p.disc.radius
}

func (p *problem) usualRange() float64 {
	if p.lone() {
		return ringM
	}
	return p.diagonal() / 3
}

// placeSpread is the spread of a Gaussian as dense as the prior on position.
func (p *problem) placeSpread() float64 {
	area := math.Pi * square(p.disc.radius)
	if p.boxed() {
		area = (p.Box.X1 - p.Box.X0) * (p.Box.Y1 - p.Box.Y0)
	} else if p.lone() {
		area = math.Pi * ringM * ringWidthM * math.Sqrt(2*math.Pi)
	}
	return math.Sqrt(area / (2 * math.Pi))
}

// stray returns the step to a point from the nearest place where emitters are expected.
func (p *problem) stray(x, y float64) (dx, dy float64) {
	if b := p.Box; p.boxed() {
		return x - min(max(x, b.X0), b.X1), y - min(max(y, b.Y0), b.Y1)
	}
	dx, dy = x-p.disc.x, y-p.disc.y
	out := 1 - p.disc.radius/max(math.Sqrt(dx*dx+dy*dy), 1)
	if !p.lone() {
		out = max(out, 0)
	}
	return dx * out, dy * out
}

// strayCost returns the cost of a stray step, and the weight w that makes its
// gradient w·(dx, dy). Beyond the site the prior falls as distance⁻⁴: an outside
// transmitter must be fitted where it is, or ghosts inside would stand in for it.
func (p *problem) strayCost(dx, dy float64) (cost, weight float64) {
	d2 := dx*dx + dy*dy
	if d2 == 0 && !p.lone() {
		return 0, 0
	}
	if p.lone() {
		return d2 / (2 * ringWidthM * ringWidthM), 1 / (ringWidthM * ringWidthM)
	}
	soft := square(p.diagonal() / 2)
	if p.boxed() {
		soft = square(p.diagonal() / 100)
	}
	return 2 * math.Log1p(d2/soft), 4 / (soft + d2)
}
