package emulator

import "math"

// World is one node's place, its flaws, and what is on the air around it.
// x is east and y north. Levels are dBFS at the gain that the receiver opens with.
type World struct {
	XM, YM     float64
	HeadingDeg float64 // the true broadside, clockwise from north
	Exponent   float64 // of power against distance; 0 means 2
	// NoiseDB is the thermal noise in the whole sampled band. It may be -Inf.
	NoiseDB float64

	// Air appends the sources that reach this node at a time. Nil is silence.
	Air func(timeS float64, dst []Source) []Source
	// Clock gives the scene's time. Between its changes, and if it is nil, time
	// runs on with the samples.
	Clock func() float64
	// RealTime keeps the stream from running ahead of the wall clock.
	RealTime bool
	// Seed decides the noise, and the errors drawn for PhaseErrorDeg and GainErrorDB.
	Seed uint64
	// PlaneWaves leaves out the curvature of wavefronts, as far-field models do.
	PlaneWaves bool

	// Errors gives each element's flaw. Without it, flaws are drawn with the
	// rms values PhaseErrorDeg and GainErrorDB.
	Errors                     []ElementError
	PhaseErrorDeg, GainErrorDB float64
	// Cabling miswires the array: element m is plugged in where the profile
	// expects element Cabling[m]. Nil is as the profile says.
	Cabling []int
	// OppositeSign makes the shifters lead where the profile says lag, and the reverse.
	OppositeSign bool
}

// ElementError is how an element differs from the ideal. A dead one has a gain of -Inf.
type ElementError struct {
	PhaseDeg, GainDB float64
}

// Source is a noise-like transmitter, as one node sees it.
type Source struct {
	XM, YM  float64
	PowerDB float64 // what one element would read at 1 m, while it is on
	FreqHz  float64 // 0 is wherever the receiver is tuned
	// WidthHz is the occupied band. With 0 the source is heard in full, spread
	// over the whole sampled band, whenever FreqHz lies in it; that costs least.
	WidthHz     float64
	LinkDB      float64 // shadowing, on all of its paths to this node
	Reflections []Reflection

	// Duty is the share of the time that it is on; 0 means always. Time is cut
	// into spells of BurstS, and Seed decides in which it is on, alike for all nodes.
	Duty, BurstS float64
	Seed         uint64
}

// Reflection is a coherent copy of a source that arrives from another point.
type Reflection struct {
	XM, YM float64
	// GainDB and PhaseDeg are relative to the direct path, at the array's centre.
	GainDB, PhaseDeg float64
}

// maxSpells is the most spells counted one by one. More average out to the duty.
const maxSpells = 4096

func (s *Source) bursty() bool { return s.Duty > 0 && s.Duty < 1 }

// onShare returns the share of a span of time in which the source is on.
func (s *Source) onShare(timeS, durationS float64) float64 {
	if !s.bursty() {
		return 1
	}
	if !(s.BurstS > 0) || durationS > maxSpells*s.BurstS {
		return s.Duty
	}
	from, to := timeS/s.BurstS, (timeS+durationS)/s.BurstS
	first := math.Floor(from)
	if !(to > from) {
		return s.onIn(int64(first))
	}
	on := 0.0
	for i := range int64(to-first) + 1 {
		spell := first + float64(i)
		on += s.onIn(int64(spell)) * (min(spell+1, to) - max(spell, from))
	}
	return on / (to - from)
}

// onIn is 1 in the spells in which the source is on. The hash is SplitMix64's.
func (s *Source) onIn(spell int64) float64 {
	h := s.Seed*0xD1342543DE82EF95 + uint64(spell)*0x9E3779B97F4A7C15 + 1
	h = (h ^ h>>30) * 0xBF58476D1CE4E5B9
	h = (h ^ h>>27) * 0x94D049BB133111EB
	if float64((h^h>>31)>>11)/(1<<53) < s.Duty {
		return 1
	}
	return 0
}

// carrier returns the source's frequency for a receiver tuned to centreHz.
func (s *Source) carrier(centreHz float64) float64 {
	if s.FreqHz == 0 {
		return centreHz
	}
	return s.FreqHz
}

// bandShare returns the share of the source's power that lies in a band.
func (s *Source) bandShare(centreHz, widthHz float64) float64 {
	off := s.carrier(centreHz) - centreHz
	if s.WidthHz > 0 {
		return max(0, min(off+s.WidthHz/2, widthHz/2)-max(off-s.WidthHz/2, -widthHz/2)) / s.WidthHz
	}
	if math.Abs(off) <= widthHz/2 {
		return 1
	}
	return 0
}

func fromDB(db float64) float64 { return math.Exp(db * (math.Ln10 / 10)) }
