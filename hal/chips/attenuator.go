package chips

import (
	"errors"
	"math/bits"
	"slices"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/spi"
)

// attenuator is a row of step attenuators with a latch each. The latches are
// transparent while high and the registers shift regardless, so they idle low.
type attenuator struct {
	link
	top      uint16 // the code of the greatest loss
	lsbFirst bool
	frame    [1]byte
}

// NewPE4302 drives one PE4302 or PE4312 on each latch. A code is twice the loss in dB.
func NewPE4302(conn spi.Conn, latches []gpio.PinOut) (Bank, error) {
	l, err := newLink("pe4302", conn, latches, gpio.Low)
	return &attenuator{link: l, top: 63}, err
}

// NewPE43711 drives one PE43711 on each latch. A code is four times the loss in dB.
func NewPE43711(conn spi.Conn, latches []gpio.PinOut) (Bank, error) {
	l, err := newLink("pe43711", conn, latches, gpio.Low)
	return &attenuator{link: l, top: 127, lsbFirst: true}, err
}

func (a *attenuator) Write(codes []uint16) error {
	if err := a.begin(len(codes), len(a.pins)); err != nil {
		return err
	}
	for chip, code := range codes {
		if a.frame[0] = byte(min(code, a.top)); a.lsbFirst {
			a.frame[0] = bits.Reverse8(a.frame[0])
		}
		if err := a.latched(chip, a.frame[:]); err != nil {
			return err
		}
	}
	return nil
}

// Halt sets the greatest loss, which shields the receiver.
func (a *attenuator) Halt() error {
	return errors.Join(a.Write(slices.Repeat([]uint16{a.top}, len(a.pins))), a.rest())
}
