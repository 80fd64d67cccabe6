package scenario

import (
	"cmp"

	"github.com/beamscout/beamscout/boards"
	"github.com/beamscout/beamscout/internal/units"
	"github.com/beamscout/beamscout/phasedarray"
)

// Fit gives every sensor a board, whose frequency and array replace the scenario's.
func (s *Scenario) Fit(board boards.Profile) {
	s.board, s.Freq = &board, units.Hz(board.Radio.FreqHz)
	s.Sensors.Elements = max(board.Array.Elements, 1)
	s.Sensors.SpacingWavelengths = cmp.Or(board.Array.SpacingM/phasedarray.WavelengthM(board.Radio.FreqHz), 0.5)
}

// Board returns the profile of the sensors' board, with the scenario's samples.
func (s Scenario) Board() boards.Profile {
	var p boards.Profile
	if s.board != nil {
		p = *s.board
	} else {
		array, shifter := s.array()
		p = boards.Emulated(array, shifter, float64(s.Freq))
	}
	p.Radio.Samples = s.Samples
	return p
}

func (s Scenario) array() (phasedarray.ULA, phasedarray.Shifter) {
	switch spec := s.Sensors; {
	case spec.Elements == 1:
		return phasedarray.ULA{}, phasedarray.Shifter{}
	case s.board != nil:
		return s.board.ULA(), s.board.Limits()
	default:
		spacingM := spec.SpacingWavelengths * phasedarray.WavelengthM(float64(s.Freq))
		return phasedarray.ULA{Elements: spec.Elements, SpacingM: spacingM}, phasedarray.Shifter{PhaseBits: spec.ShifterBits}
	}
}

// Tune gives the scenario's frequency to a board that has none of its own.
func (s Scenario) Tune(board *boards.Profile) {
	board.Radio.FreqHz = cmp.Or(board.Radio.FreqHz, float64(s.Freq))
}
