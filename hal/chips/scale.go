package chips

import (
	"cmp"
	"math"
	"slices"
)

// Step is one state of a chip: its code, and the degrees of shift or the dB of
// loss that it gives.
type Step struct {
	Code  uint16
	Value float64
}

// Scale lists the states that a channel may use, nominal or measured.
type Scale []Step

// BinaryScale returns the states of a shifter whose highest bit is 180°, using
// the highest usedBits of its bits.
func BinaryScale(chipBits, usedBits int) Scale {
	usedBits = min(max(usedBits, 1), chipBits)
	s := make(Scale, 1<<usedBits)
	for i := range s {
		s[i] = Step{Code: uint16(i << (chipBits - usedBits)), Value: 360 * float64(i) / float64(len(s))}
	}
	return s
}

// LossScale returns the states of an attenuator with even steps from 0 dB.
func LossScale(stepDB, rangeDB float64) Scale {
	var s Scale
	for code := 0; code <= math.MaxUint8 && float64(code)*stepDB <= rangeDB; code++ {
		s = append(s, Step{Code: uint16(code), Value: float64(code) * stepDB})
	}
	return s
}

func (s Scale) sort() {
	slices.SortStableFunc(s, func(a, b Step) int { return cmp.Compare(a.Value, b.Value) })
}

// nearest returns the step of a sorted scale that is closest to a value. The
// period is 360 for phases, which wrap around, and +Inf for losses.
func (s Scale) nearest(value, period float64) Step {
	i, _ := slices.BinarySearchFunc(s, value, func(step Step, v float64) int { return cmp.Compare(step.Value, v) })
	below, above := s[(i+len(s)-1)%len(s)], s[i%len(s)]
	if math.Abs(math.Remainder(value-below.Value, period)) < math.Abs(math.Remainder(value-above.Value, period)) {
		return below
	}
	return above
}

func wrap360(deg float64) float64 { return deg - 360*math.Floor(deg/360) }
