package boards

import (
	"cmp"
	"slices"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/spi"

	"github.com/beamscout/beamscout/hal/chips"
)

// header is where ports and pins come from: a Pi or an emulated bus.
type header interface {
	Port(name string) (spi.Port, error)
	Pin(name string) (gpio.PinOut, error)
}

// wirer puts a valid profile's drivers on a header.
type wirer struct {
	Profile
	header header
	conns  map[string]spi.Conn // a port connects only once
}

func wire(p Profile, h header) (*chips.Array, error) {
	w := wirer{Profile: p, header: h, conns: map[string]spi.Conn{}}
	wiring := chips.Wiring{Elements: p.Array.Elements, Phases: p.Shifter.phases(p.Radio.FreqHz), Lag: p.Shifter.Sign == "lag"}
	if len(p.Array.Order) > 0 {
		wiring.Order = p.Array.Order
	}
	var err error
	if wiring.Shifters, err = w.shifters(); err != nil {
		return nil, err
	}
	if p.Attenuator.Chip != "" {
		wiring.Losses = p.Attenuator.losses()
		if wiring.Attenuators, err = w.attenuators(wiring.Shifters); err != nil {
			return nil, err
		}
	}
	return chips.NewArray(wiring)
}

func (w wirer) shifters() (chips.Bank, error) {
	s := w.Shifter
	if s.Chip == chipGPIO {
		pins, err := w.pins(slices.Concat(s.Pins...))
		if err != nil {
			return nil, err
		}
		return chips.NewParallel(pins, s.chipBits(), s.Inverted)
	}
	conn, err := w.conn(s.SPI)
	if err != nil {
		return nil, err
	}
	pins, err := w.pins(slices.Concat(s.Latches, s.Selects)) // a chip has one kind only
	if err != nil {
		return nil, err
	}
	switch s.Chip {
	case chipPE44820:
		return chips.NewPE44820(conn, pins)
	case chipMAPS:
		return chips.NewMAPS010164(conn, pins, w.Array.Elements/len(pins))
	case chipHC595:
		return chips.NewHC595(conn, pins[0], w.Array.Elements, s.outputs(), s.Inverted)
	case chipMCP4822:
		return chips.NewMCP4822(conn, pins, s.doubleGain())
	default:
		return chips.NewADAR1000(conn, pins, s.addresses(), !s.NoReadBack)
	}
}

func (w wirer) attenuators(shifters chips.Bank) (chips.Bank, error) {
	if adar, ok := shifters.(*chips.ADAR1000); ok && w.Attenuator.Chip == chipADAR1000 {
		return adar.Gains(), nil
	}
	conn, err := w.conn(w.attenuatorPort())
	if err != nil {
		return nil, err
	}
	pins, err := w.pins(w.Attenuator.Latches)
	if err != nil {
		return nil, err
	}
	if w.Attenuator.Chip == chipPE4302 {
		return chips.NewPE4302(conn, pins)
	}
	return chips.NewPE43711(conn, pins)
}

func (p Profile) attenuatorPort() string { return cmp.Or(p.Attenuator.SPI, p.Shifter.SPI) }

func (w wirer) conn(name string) (spi.Conn, error) {
	if conn, ok := w.conns[name]; ok {
		return conn, nil
	}
	port, err := w.header.Port(name)
	if err != nil {
		return nil, err
	}
	conn, err := chips.Connect(port, w.Shifter.SpeedHz)
	w.conns[name] = conn
	return conn, err
}

func (w wirer) pins(names []string) ([]gpio.PinOut, error) {
	pins := make([]gpio.PinOut, len(names))
	for i, name := range names {
		var err error
		if pins[i], err = w.header.Pin(name); err != nil {
			return nil, err
		}
	}
	return pins, nil
}
