package boards

import (
	"cmp"
	"math"
	"slices"

	"github.com/beamscout/beamscout/hal/chips"
)

// The chips that a profile may name.
const (
	chipPE44820  = "pe44820"
	chipMAPS     = "maps010164"
	chipHC595    = "74hc595"
	chipGPIO     = "gpio"
	chipADAR1000 = "adar1000"
	chipMCP4822  = "mcp4822"
	chipPE4302   = "pe4302"
	chipPE43711  = "pe43711"
)

const (
	pe44820PerLatch = 16
	adarChannels    = 4
	dacCodes        = 4096
	dacReferenceV   = 2.048
)

// chipBits returns the width of the chip's phase code, or 0 for an analogue one.
func (s Shifter) chipBits() int {
	switch s.Chip {
	case chipPE44820:
		return 8
	case chipADAR1000:
		return 7
	case chipMAPS:
		return 6
	case chipHC595:
		return len(s.outputs())
	case chipGPIO:
		if len(s.Pins) > 0 {
			return len(s.Pins[0])
		}
	}
	return 0
}

func (s Shifter) usedBits() int { return cmp.Or(s.Bits, s.chipBits()) }

func (s Shifter) outputs() []int {
	if len(s.Outputs) == 0 {
		return []int{0, 1, 2, 3, 4, 5}
	}
	return s.Outputs
}

func (s Shifter) addresses() []int {
	if len(s.Addresses) == 0 {
		return make([]int, len(s.Selects))
	}
	return s.Addresses
}

// band returns the frequencies that the shifter serves, or nil if they are unknown.
func (s Shifter) band() []float64 {
	switch {
	case len(s.BandHz) > 0:
		return s.BandHz
	case s.Chip == chipPE44820:
		return []float64{1.1e9, 3e9}
	case s.Chip == chipMAPS:
		return []float64{2.3e9, 3.8e9}
	case s.Chip == chipADAR1000:
		return []float64{8e9, 16e9}
	}
	return nil
}

// phases returns the states that the shifters may use at a frequency.
func (s Shifter) phases(freqHz float64) chips.Scale {
	var scale chips.Scale
	switch {
	case s.Chip == chipMCP4822:
		from, to := s.voltRange()
		stepV := s.Amplifier * dacReferenceV / dacCodes
		if s.doubleGain() {
			stepV *= 2
		}
		for code := range dacCodes {
			if volts := float64(code) * stepV; volts >= from && volts <= to {
				scale = append(scale, chips.Step{Code: uint16(code), Value: s.shiftAt(volts, freqHz)})
			}
		}
	case len(s.Tables) > 0:
		table := s.nearestTable(freqHz)
		scale = measured(table.Codes, table.PhasesDeg)
	case s.Chip == chipPE44820:
		scale = chips.PE44820Scale(s.usedBits())
	default:
		scale = chips.BinaryScale(s.chipBits(), s.usedBits())
	}
	return scale
}

func measured(codes []int, values []float64) chips.Scale {
	scale := make(chips.Scale, len(codes))
	for i, code := range codes {
		scale[i] = chips.Step{Code: uint16(code), Value: values[i]}
	}
	return scale
}

func (s Shifter) nearestTable(freqHz float64) Table {
	return slices.MinFunc(s.Tables, func(a, b Table) int {
		return cmp.Compare(math.Abs(a.FreqHz-freqHz), math.Abs(b.FreqHz-freqHz))
	})
}

// voltRange returns the control voltages that every table covers. The DAC never
// leaves them, which also keeps it within the shifter's rating.
func (s Shifter) voltRange() (from, to float64) {
	from, to = 0, math.Inf(1)
	for _, t := range s.Tables {
		from, to = max(from, t.Volts[0]), min(to, t.Volts[len(t.Volts)-1])
	}
	return from, to
}

// doubleGain reports whether the DAC needs more than its reference.
func (s Shifter) doubleGain() bool {
	_, to := s.voltRange()
	return to > s.Amplifier*dacReferenceV
}

// shiftAt interpolates an analogue shifter's tables in volts and in frequency.
func (s Shifter) shiftAt(volts, freqHz float64) float64 {
	at := func(t Table) float64 {
		i, j, part := bracket(len(t.Volts), func(i int) float64 { return t.Volts[i] }, volts)
		return t.PhasesDeg[i] + part*(t.PhasesDeg[j]-t.PhasesDeg[i])
	}
	i, j, part := bracket(len(s.Tables), func(i int) float64 { return s.Tables[i].FreqHz }, freqHz)
	return (1-part)*at(s.Tables[i]) + part*at(s.Tables[j])
}

// bracket finds x between points i and j of n that rise. Beyond them it gives the end.
func bracket(n int, point func(int) float64, x float64) (i, j int, part float64) {
	for j < n && point(j) < x {
		j++
	}
	if j == 0 || j == n {
		return min(j, n-1), min(j, n-1), 0
	}
	return j - 1, j, (x - point(j-1)) / (point(j) - point(j-1))
}

// nominal returns the step and range of the chip, or zeros if they are unknown.
func (a Attenuator) nominal() (stepDB, rangeDB float64) {
	switch a.Chip {
	case chipPE4302:
		return 0.5, 31.5
	case chipPE43711:
		return 0.25, 31.75
	}
	return 0, 0
}

// losses returns the states that the attenuators may use.
func (a Attenuator) losses() chips.Scale {
	if len(a.Codes) > 0 {
		return measured(a.Codes, a.LossesDB)
	}
	return chips.LossScale(a.nominal())
}
