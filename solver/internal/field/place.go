package field

import "math"

// A lone sensor cannot tell range, so its emitters are held on a ring, and only
// their directions mean anything.
const ringM, ringWidthM = 100.0, 10.0

func (p *problem) lone() bool { return len(p.sensors) == 1 }

func (p *problem) diagonal() float64 {
	if p.lone() {
		return 2 * ringM
	}
	return math.Hypot(p.Box.X1-p.Box.X0, p.Box.Y1-p.Box.Y0)
}

func (p *problem) usualRange() float64 {
	if p.lone() {
		return ringM
	}
	return p.diagonal() / 3
}

// placeSpread is the spread of a Gaussian as dense as the prior on position.
func (p *problem) placeSpread() float64 {
	area := (p.Box.X1 - p.Box.X0) * (p.Box.Y1 - p.Box.Y0)
	if p.lone() {
		area = math.Pi * ringM * ringWidthM * math.Sqrt(2*math.Pi)
	}
	return math.Sqrt(area / (2 * math.Pi))
}

// stray returns the step to a point from the nearest place where emitters are expected.
func (p *problem) stray(x, y float64) (dx, dy float64) {
	if p.lone() {
		dx, dy = x-p.sensors[0].X, y-p.sensors[0].Y
		out := 1 - ringM/max(math.Hypot(dx, dy), 1)
		return dx * out, dy * out
	}
	b := p.Box
	return x - min(max(x, b.X0), b.X1), y - min(max(y, b.Y0), b.Y1)
}

// strayCost returns the cost of a stray step, and the weight w that makes its
// gradient w·(dx, dy). Beyond the box the prior falls as distance⁻⁴: an outside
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
	if p.BoxGiven {
		soft = square(p.diagonal() / 100)
	}
	return 2 * math.Log1p(d2/soft), 4 / (soft + d2)
}
