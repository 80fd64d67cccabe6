package chips

import (
	"fmt"
	"slices"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/spi"
)

type hc595 struct {
	link
	outputs  []int
	inverted bool
	frame    []byte
}

// NewHC595 drives a chain of 74HC595 registers with one parallel shifter on
// each, such as an HMC647A. Channels count from the register nearest the Pi.
// Outputs lists the Q that drives each bit of a code, least first. Inverted is
// for level shifters that invert.
func NewHC595(conn spi.Conn, latch gpio.PinOut, chips int, outputs []int, inverted bool) (Bank, error) {
	if chips < 1 || len(outputs) == 0 || slices.Min(outputs) < 0 || slices.Max(outputs) > 7 {
		return nil, fmt.Errorf("74hc595: it needs at least one chip and outputs from 0 to 7, not %d and %v", chips, outputs)
	}
	l, err := newLink("74hc595", conn, []gpio.PinOut{latch}, gpio.Low)
	return &hc595{link: l, outputs: slices.Clone(outputs), inverted: inverted, frame: make([]byte, chips)}, err
}

// Write sends the farthest register's byte first.
func (h *hc595) Write(codes []uint16) error {
	if err := h.begin(len(codes), len(h.frame)); err != nil {
		return err
	}
	clear(h.frame)
	for chip, code := range codes {
		if h.inverted {
			code = ^code
		}
		for bit, q := range h.outputs {
			h.frame[len(h.frame)-1-chip] |= byte(code>>bit&1) << q
		}
	}
	return h.latched(0, h.frame)
}

func (h *hc595) Halt() error { return h.rest() }

type parallel struct {
	link
	width    int
	inverted bool
}

// NewParallel drives shifters whose bits are wired straight to pins: those of
// the first shifter, least first, then those of the next.
func NewParallel(pins []gpio.PinOut, bitsEach int, inverted bool) (Bank, error) {
	if bitsEach < 1 || len(pins)%bitsEach != 0 {
		return nil, fmt.Errorf("parallel: %d pins do not make shifters of %d bits", len(pins), bitsEach)
	}
	l, err := newLink("parallel", nil, pins, gpio.Low)
	return &parallel{link: l, width: bitsEach, inverted: inverted}, err
}

func (p *parallel) Write(codes []uint16) error {
	if err := p.begin(len(codes), len(p.pins)/p.width); err != nil {
		return err
	}
	for chip, code := range codes {
		for bit := range p.width {
			if err := p.out(chip*p.width+bit, (code>>bit&1 == 1) != gpio.Level(p.inverted)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *parallel) Halt() error { return p.rest() }
