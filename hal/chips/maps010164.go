package chips

import (
	"fmt"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/spi"
)

const mapsBits = 6

type maps010164 struct {
	link
	perChain int
	frame    []byte
}

// NewMAPS010164 drives a daisy chain of MAPS-010164 shifters on each latch.
// Channels count from the chip nearest the Pi. A code has 6 bits of 5.625°.
func NewMAPS010164(conn spi.Conn, latches []gpio.PinOut, perChain int) (Bank, error) {
	if perChain < 1 {
		return nil, fmt.Errorf("maps010164: a chain needs at least one chip, not %d", perChain)
	}
	l, err := newLink("maps010164", conn, latches, gpio.Low)
	return &maps010164{link: l, perChain: perChain, frame: make([]byte, (mapsBits*perChain+7)/8)}, err
}

// Write sends each chain its padding, then the codes without gaps, farthest first.
func (m *maps010164) Write(codes []uint16) error {
	if err := m.begin(len(codes), m.perChain*len(m.pins)); err != nil {
		return err
	}
	for chain := 0; chain*m.perChain < len(codes); chain++ {
		clear(m.frame)
		for chip, code := range codes[chain*m.perChain : min((chain+1)*m.perChain, len(codes))] {
			for bit := range mapsBits {
				fromEnd := mapsBits*chip + bit
				m.frame[len(m.frame)-1-fromEnd/8] |= byte(code>>bit&1) << (fromEnd % 8)
			}
		}
		if err := m.latched(chain, m.frame); err != nil {
			return err
		}
	}
	return nil
}

func (m *maps010164) Halt() error { return m.rest() }
