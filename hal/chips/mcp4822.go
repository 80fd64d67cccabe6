package chips

import (
	"encoding/binary"
	"errors"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/spi"
)

// Bits of the MCP4822's word.
const (
	mcpChannelB = 1 << 15
	mcpGain1    = 1 << 13
	mcpActive   = 1 << 12
	mcpCodes    = 1 << 12
)

type mcp4822 struct {
	link
	config uint16
	frame  [2]byte
}

// NewMCP4822 drives one MCP4822 on each select, with LDAC tied low. Channels
// count A, B, A, B... A code has 12 bits, of 1 mV at double gain and otherwise
// of 0.5 mV.
func NewMCP4822(conn spi.Conn, selects []gpio.PinOut, doubleGain bool) (Bank, error) {
	l, err := newLink("mcp4822", conn, selects, gpio.High)
	m := &mcp4822{link: l, config: mcpActive | mcpGain1}
	if doubleGain {
		m.config = mcpActive
	}
	return m, err
}

func (m *mcp4822) Write(codes []uint16) error {
	if err := m.begin(len(codes), 2*len(m.pins)); err != nil {
		return err
	}
	for channel, code := range codes {
		if err := m.send(channel, m.config|min(code, mcpCodes-1)); err != nil {
			return err
		}
	}
	return nil
}

// Halt shuts the outputs down.
func (m *mcp4822) Halt() error {
	err := m.rest()
	for channel := range 2 * len(m.pins) {
		err = errors.Join(err, m.send(channel, 0))
	}
	return err
}

func (m *mcp4822) send(channel int, word uint16) error {
	binary.BigEndian.PutUint16(m.frame[:], word|uint16(channel%2)*mcpChannelB)
	return m.selected(channel/2, m.frame[:], nil)
}
