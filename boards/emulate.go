package boards

import (
	"cmp"
	"slices"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/spi"

	"github.com/beamscout/beamscout/dsp"
	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/hal/emulator"
)

// Emulate opens any profile in an emulated world: its own drivers write to
// emulated chips, and the emulated radio takes the place of its own. The world's
// noise is that of one reading, and a source with no frequency is on the
// profile's. Where the profile sets a width, a source with none has half of it.
func Emulate(p Profile, world emulator.World) (*Board, error) {
	p.Radio.LOHz = 0 // the emulated radio tunes anywhere
	if err := p.validate(true); err != nil {
		return nil, err
	}
	centreHz, err := p.Radio.centreHz()
	if err != nil {
		return nil, err
	}
	b := &Board{Profile: p, Tuning: hal.Tuning{CentreHz: centreHz, RateHz: p.Radio.RateHz, GainDB: p.Radio.GainDB}, Bus: new(emulator.Bus)}
	var front emulator.FrontEnd
	if !p.ULA().Omni() {
		front = twins(p, b.Bus)
		if b.Beamformer, err = wire(p, emulatedHeader{b.Bus}); err != nil {
			return nil, err
		}
	}
	if p.Radio.WidthHz > 0 {
		world = inChannels(world, p.Radio)
	}
	if b.Receiver, err = emulator.NewReceiver(world, front, b.Tuning); err != nil {
		return nil, err
	}
	return b, nil
}

// inChannels gives a world's sources a place and a width in the sampled band.
func inChannels(world emulator.World, r Radio) emulator.World {
	world.NoiseDB += dsp.DB(r.RateHz / r.WidthHz)
	if air := world.Air; air != nil {
		world.Air = func(timeS float64, dst []emulator.Source) []emulator.Source {
			dst = air(timeS, dst)
			for i := range dst {
				s := &dst[i]
				s.FreqHz, s.WidthHz = cmp.Or(s.FreqHz, r.FreqHz), cmp.Or(s.WidthHz, r.WidthHz/2)
			}
			return dst
		}
	}
	return world
}

// twins puts a valid profile's chips on a bus. They follow its measured tables.
func twins(p Profile, bus *emulator.Bus) emulator.FrontEnd {
	s, a, n := p.Shifter, p.Attenuator, p.Array.Elements
	front := emulator.FrontEnd{Elements: n, SpacingM: p.Array.SpacingM, Lag: s.Sign == "lag"}
	if len(p.Array.Order) > 0 {
		front.Order = p.Array.Order
	}
	var curve emulator.Curve
	if len(s.Tables) > 0 {
		table := s.nearestTable(p.Radio.FreqHz)
		curve = lookUp(table.Codes, table.PhasesDeg)
	}
	switch s.Chip {
	case chipPE44820:
		front.Phases = bus.PE44820(s.SPI, s.Latches, n, curve)
	case chipMAPS:
		front.Phases = bus.MAPS010164(s.SPI, s.Latches, n/len(s.Latches), curve)
	case chipHC595:
		front.Phases = bus.HC595(s.SPI, s.Latches[0], n, s.outputs(), s.Inverted, curve)
	case chipGPIO:
		front.Phases = bus.Parallel(s.Pins, s.Inverted, curve)
	case chipMCP4822:
		front.Phases = bus.MCP4822(s.SPI, s.Selects, func(volts float64) float64 {
			return s.shiftAt(volts*s.Amplifier, p.Radio.FreqHz)
		})
	case chipADAR1000:
		var loss emulator.Curve
		if a.Chip == chipADAR1000 {
			loss = lookUp(a.Codes, a.LossesDB)
		}
		front.Phases, front.Losses = bus.ADAR1000(s.SPI, s.Selects, s.addresses(), loss)
	}
	switch a.Chip {
	case chipPE4302:
		front.Losses = bus.PE4302(p.attenuatorPort(), a.Latches)
	case chipPE43711:
		front.Losses = bus.PE43711(p.attenuatorPort(), a.Latches)
	}
	return front
}

// lookUp returns the curve of a measured table, or nil if that is empty. A code
// outside it does nothing.
func lookUp(codes []int, values []float64) emulator.Curve {
	if len(codes) == 0 {
		return nil
	}
	return func(code float64) float64 {
		if i := slices.Index(codes, int(code)); i >= 0 {
			return values[i]
		}
		return 0
	}
}

type emulatedHeader struct{ bus *emulator.Bus }

func (h emulatedHeader) Port(name string) (spi.Port, error)   { return h.bus.Port(name), nil }
func (h emulatedHeader) Pin(name string) (gpio.PinOut, error) { return h.bus.Pin(name), nil }
