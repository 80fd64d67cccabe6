package plan

import (
	"math"

	"github.com/beamscout/beamscout/solver"
)

const (
	radPerDeg   = math.Pi / 180
	nepersPerDB = math.Ln10 / 10
)

// information is a Fisher information matrix over an emitter's x, y and log power.
type information struct{ xx, xy, yy, xp, yp, pp float64 }

func (a information) plus(b information) information {
	return information{a.xx + b.xx, a.xy + b.xy, a.yy + b.yy, a.xp + b.xp, a.yp + b.yp, a.pp + b.pp}
}

// BoundM returns the Cramér-Rao bound on the rms position error of a lone
// emitter of unknown power at a point. It is never more than the area's diagonal.
func (c Conditions) BoundM(sensors []solver.Sensor, xM, yM float64) float64 {
	var sum information
	for _, s := range sensors {
		sum = sum.plus(c.inform(s, xM, yM))
	}
	return sum.bound(c.diagonal())
}

func (c Conditions) diagonal() float64 {
	return math.Hypot(c.Area.X1M-c.Area.X0M, c.Area.Y1M-c.Area.Y0M)
}

// bound takes out the power by a Schur complement, and returns the root of the
// inverse's trace. A faint prior keeps it within widest.
func (a information) bound(widest float64) float64 {
	prior, pp := 2/(widest*widest), a.pp+1e-12
	xx, xy, yy := a.xx-a.xp*a.xp/pp+prior, a.xy-a.xp*a.yp/pp, a.yy-a.yp*a.yp/pp+prior
	if det := xx*yy - xy*xy; det > prior*prior && xx > 0 {
		return min(math.Sqrt((xx+yy)/det), widest)
	}
	return widest
}

// inform returns what one sensor tells of an emitter at a point.
func (c Conditions) inform(s solver.Sensor, x, y float64) information {
	dx, dy := x-s.XM, y-s.YM
	r2 := max(dx*dx+dy*dy, 1)
	snr := math.Exp((c.PowerDB-c.noiseDB(s))*nepersPerDB - c.Exponent/2*math.Log(r2))
	ll, la, aa := c.sweep(s, snr, math.Atan2(dx, dy)-s.HeadingDeg*radPerDeg)

	// Shadowing, and a gain error common to the elements, blur the level; a
	// heading error blurs the angle. That makes F into (F⁻¹ + D)⁻¹.
	level := square(c.ShadowingDB*nepersPerDB) + square(c.GainErrorDB*nepersPerDB)/float64(max(s.Array.Elements, 1))
	angle := square(c.HeadingErrorDeg * radPerDeg)
	det := max(ll*aa-la*la, 0)
	scale := 1 + ll*level + aa*angle + det*level*angle
	ll, la, aa = (ll+det*angle)/scale, la/scale, (aa+det*level)/scale

	// The gradients of the level, ln P - exponent · ln R, and of the angle.
	lx, ly, ax, ay := -c.Exponent*dx/r2, -c.Exponent*dy/r2, dy/r2, -dx/r2
	return information{
		xx: ll*lx*lx + 2*la*lx*ax + aa*ax*ax,
		xy: ll*lx*ly + la*(lx*ay+ly*ax) + aa*ax*ay,
		yy: ll*ly*ly + 2*la*ly*ay + aa*ay*ay,
		xp: ll*lx + la*ax, yp: ll*ly + la*ay, pp: ll,
	}
}

// sweep returns the information that a sensor's readings hold on the logarithm
// of the received level and on the angle: Σ beams ∇mean ∇meanᵀ / variance.
func (c Conditions) sweep(s solver.Sensor, snr, angle float64) (ll, la, aa float64) {
	samples := float64(c.Readings) * float64(c.Samples)
	if s.Array.Omni() {
		return samples * square(snr/(1+snr)), 0, 0
	}
	m, endfire := float64(s.Array.Elements), s.Array.EndfireRad(c.FreqHz)
	beams := 2*m - 1
	// Element errors add a field of this power to each beam's. They stay put, so
	// the 2M-1 beams meet only M independent draws of it.
	scatter := (square(c.PhaseErrorDeg*radPerDeg) + square(c.GainErrorDB*nepersPerDB/2)) * beams / m
	sin, cos := math.Sincos(angle)
	for b := 0.0; b < beams; b++ {
		gain, slope := beamGain(m, endfire*(sin-((2*b+1)/beams-1)))
		variance := square(1+snr*gain)*beams/samples + snr*snr*scatter*(2*gain+scatter)
		dLevel, dAngle := snr*gain, snr*slope*endfire*cos
		ll, la, aa = ll+dLevel*dLevel/variance, la+dLevel*dAngle/variance, aa+dAngle*dAngle/variance
	}
	return ll, la, aa
}

// beamGain returns sin²(Mψ/2) / (M sin²(ψ/2)), the gain of a steered beam to a
// wave whose phase step is off by ψ, and its derivative.
func beamGain(m, psi float64) (gain, slope float64) {
	sin, cos := math.Sincos(psi / 2)
	if math.Abs(sin) < 1e-6 {
		return m, 0
	}
	sinM, cosM := math.Sincos(m * psi / 2)
	field := sinM / sin
	return field * field / m, field * (m*cosM - field*cos) / (m * sin)
}

func (c Conditions) noiseDB(s solver.Sensor) float64 {
	if s.NoiseDB != nil {
		return *s.NoiseDB
	}
	return c.NoiseDB
}

func square(v float64) float64 { return v * v }
