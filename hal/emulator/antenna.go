package emulator

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
)

const (
	lightMps  = 299792458.0
	radPerDeg = math.Pi / 180
)

// Antenna is a row of isotropic elements in a World. One goroutine uses it at a time.
type Antenna struct {
	world         World
	eastM, northM []float64    // each element's offset from the centre, in metres
	flaw          []complex128 // each element's own error
	weight        []complex128 // scratch for MeanPower
	sources       []Source     // scratch for World.Air
}

// NewAntenna places an array. With fewer than two elements it is one antenna.
func NewAntenna(w World, elements int, spacingM float64) *Antenna {
	n := max(elements, 1)
	if w.Exponent == 0 {
		w.Exponent = 2
	}
	a := &Antenna{
		world: w, eastM: make([]float64, n), northM: make([]float64, n),
		flaw: make([]complex128, n), weight: make([]complex128, n),
	}
	// Seen from behind, the right hand points a quarter turn clockwise from the heading.
	rightEast, rightNorth := math.Sincos((w.HeadingDeg + 90) * radPerDeg)
	random := rand.New(rand.NewPCG(w.Seed, 1))
	for m := range n {
		along := (float64(m) - float64(n-1)/2) * spacingM
		a.eastM[m], a.northM[m] = along*rightEast, along*rightNorth
		flaw := ElementError{PhaseDeg: w.PhaseErrorDeg * random.NormFloat64(), GainDB: w.GainErrorDB * random.NormFloat64()}
		if m < len(w.Errors) {
			flaw = w.Errors[m]
		}
		a.flaw[m] = phasor(flaw.GainDB, flaw.PhaseDeg)
	}
	return a
}

// Window is the band and the span of time that a reading covers.
type Window struct {
	FreqHz float64
	// WidthHz is the band heard; with 0, only sources at FreqHz exactly are.
	WidthHz          float64
	TimeS, DurationS float64
}

// MeanPower returns the exact mean of a reading, noise included, as a linear
// power: what a meter would give if it averaged for ever. It makes no samples.
// Each element is advanced by phasesDeg and scaled by gainsDB, which may be
// empty; with no phases, one flawless element at the centre listens.
func (a *Antenna) MeanPower(phasesDeg, gainsDB []float64, win Window) float64 {
	weight, energy := a.weight[:min(len(phasesDeg), len(a.weight))], 0.0
	for m := range weight {
		db := 0.0
		if m < len(gainsDB) {
			db = gainsDB[m]
		}
		weight[m] = phasor(db, phasesDeg[m])
		energy += fromDB(db)
	}
	total := fromDB(a.world.NoiseDB)
	for i := range a.listen(win.TimeS) {
		s := &a.sources[i]
		share := s.onShare(win.TimeS, win.DurationS)
		if win.WidthHz > 0 {
			share *= s.bandShare(win.FreqHz, win.WidthHz)
		} else if s.carrier(win.FreqHz) != win.FreqHz {
			share = 0
		}
		switch {
		case share == 0:
		case len(weight) == 0:
			total += share * a.atCentre(s) * abs2(a.paths(s, 0, 0, 0))
		default:
			total += share * a.combined(s, weight, win.FreqHz) / energy
		}
	}
	return total
}

// listen asks the world what is on the air. The answer lasts until the next call.
func (a *Antenna) listen(timeS float64) []Source {
	if a.world.Air != nil {
		a.sources = a.world.Air(timeS, a.sources[:0])
	}
	return a.sources
}

// combined returns a source's power in the plain sum of the weighted elements.
func (a *Antenna) combined(s *Source, weight []complex128, centreHz float64) float64 {
	k := 2 * math.Pi * s.carrier(centreHz) / lightMps
	var sum complex128
	for m, w := range weight {
		sum += w * a.flaw[m] * a.paths(s, k, a.eastM[m], a.northM[m])
	}
	return a.atCentre(s) * abs2(sum)
}

// atCentre returns the power of a source's direct path at the array's centre.
func (a *Antenna) atCentre(s *Source) float64 {
	rangeM := max(math.Hypot(s.XM-a.world.XM, s.YM-a.world.YM), 1)
	return fromDB(s.PowerDB+s.LinkDB) * math.Pow(rangeM, -a.world.Exponent)
}

// paths sums a source's waves at an offset from the centre, relative to the
// direct wave at the centre. A wave that has further to go lags: exp(-j k extra).
func (a *Antenna) paths(s *Source, k, eastM, northM float64) complex128 {
	sum := cmplx.Rect(1, -k*a.extraM(s.XM, s.YM, eastM, northM))
	for _, r := range s.Reflections {
		sum += phasor(r.GainDB, r.PhaseDeg-k*a.extraM(r.XM, r.YM, eastM, northM)/radPerDeg)
	}
	return sum
}

// extraM returns how much further a point is from an offset than from the centre.
func (a *Antenna) extraM(xM, yM, eastM, northM float64) float64 {
	dx, dy := xM-a.world.XM, yM-a.world.YM
	rangeM := math.Sqrt(dx*dx + dy*dy)
	if a.world.PlaneWaves && rangeM > 0 {
		return -(dx*eastM + dy*northM) / rangeM
	}
	dx, dy = dx-eastM, dy-northM
	return math.Sqrt(dx*dx+dy*dy) - rangeM
}

func phasor(db, deg float64) complex128 {
	if db == 0 {
		return cmplx.Rect(1, deg*radPerDeg)
	}
	return cmplx.Rect(fromDB(db/2), deg*radPerDeg)
}

func abs2(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }
