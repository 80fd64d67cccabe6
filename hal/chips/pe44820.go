package chips

import (
	"encoding/binary"
	"math/bits"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/spi"
)

const pe44820Addresses = 16

type pe44820 struct {
	link
	frame [2]byte
}

// NewPE44820 drives PE44820 shifters strapped to addresses from 0 up, sixteen
// to a latch. A code has 9 bits: D0 to D7, and OPT as bit 8.
func NewPE44820(conn spi.Conn, latches []gpio.PinOut) (Bank, error) {
	l, err := newLink("pe44820", conn, latches, gpio.Low)
	return &pe44820{link: l}, err
}

// PE44820Scale returns the chip's plain binary states, in which OPT equals the
// 90° bit, using the highest of its 8 bits.
func PE44820Scale(usedBits int) Scale {
	s := BinaryScale(8, usedBits)
	for i := range s {
		s[i].Code |= s[i].Code >> 6 & 1 << 8
	}
	return s
}

// Write sends each chip three bits of padding, then D0..D7, OPT and A0..A3.
func (p *pe44820) Write(codes []uint16) error {
	if err := p.begin(len(codes), pe44820Addresses*len(p.pins)); err != nil {
		return err
	}
	for chip, code := range codes {
		word := code&0x1FF | uint16(chip%pe44820Addresses)<<9
		binary.BigEndian.PutUint16(p.frame[:], bits.Reverse16(word)>>3)
		if err := p.latched(chip/pe44820Addresses, p.frame[:]); err != nil {
			return err
		}
	}
	return nil
}

func (p *pe44820) Halt() error { return p.rest() }
