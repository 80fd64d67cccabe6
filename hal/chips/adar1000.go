package chips

import (
	"errors"
	"fmt"
	"slices"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/spi"
)

// The ADAR1000's registers, and the values that this driver gives them.
const (
	adarInterfaceConfig = 0x000
	adarScratchpad      = 0x00A
	adarRxGain          = 0x010 // one a channel
	adarRxPhase         = 0x014 // I, then Q, for each channel
	adarLoad            = 0x028
	adarRxEnables       = 0x02E
	adarSwitchControl   = 0x031
	adarBiasRxLNA       = 0x034
	adarBiasRx          = 0x035
	adarMemoryControl   = 0x038
	adarLDOTrim         = 0x400
	adarLDOTrimSelect   = 0x401

	adarReset    = 0x81
	adarSDOOn    = 0x18
	adarFullGain = 0xFF
	adarWitness  = 0xA5 // kept in the scratchpad; a chip that lost power forgets it

	adarRead     = 0x80
	adarChannels = 4
)

// The magnitudes of I and Q for each phase index modulo 64. They are the
// maker's, and differ from rounded cosines and sines.
const (
	adarI = "\x1f\x1f\x1f\x1f\x1f\x1e\x1e\x1d\x1d\x1c\x1c\x1b\x1a\x19\x18\x17\x16\x15\x14\x13\x12\x10\x0f\x0e\x0c\x0b\x0a\x08\x07\x05\x04\x02" +
		"\x01\x01\x03\x04\x06\x07\x08\x0a\x0b\x0d\x0e\x0f\x11\x12\x13\x14\x16\x17\x18\x19\x19\x1a\x1b\x1c\x1c\x1d\x1e\x1e\x1e\x1f\x1f\x1f"
	adarQ = "\x00\x01\x03\x04\x06\x07\x08\x0a\x0b\x0d\x0e\x0f\x10\x11\x13\x14\x15\x16\x17\x18\x18\x19\x1a\x1a\x1b\x1c\x1c\x1c\x1d\x1d\x1d\x1d" +
		"\x1d\x1d\x1d\x1d\x1d\x1c\x1c\x1c\x1b\x1a\x1a\x19\x18\x18\x17\x16\x15\x14\x13\x11\x10\x0f\x0e\x0d\x0b\x0a\x08\x07\x06\x04\x03\x01"
)

// ADAR1000 is a row of ADAR1000 beamformers, set to receive. As a Bank it sets
// phases: a code is one of 128 steps of 2.8125°.
type ADAR1000 struct {
	link
	addresses []int
	readBack  bool
	ready     bool
	gains     []uint16
	w, r      [3]byte
}

var _ Bank = (*ADAR1000)(nil)

// NewADAR1000 sets up one chip for each select and address. Chips with different
// addresses may share a select. With readBack, which needs SDO wired to MISO,
// each chip must prove that it is there and set up, now and after every Write.
func NewADAR1000(conn spi.Conn, selects []gpio.PinOut, addresses []int, readBack bool) (*ADAR1000, error) {
	if len(addresses) != len(selects) || slices.ContainsFunc(addresses, func(a int) bool { return a < 0 || a > 3 }) {
		return nil, fmt.Errorf("adar1000: each of %d selects needs an address from 0 to 3, not %v", len(selects), addresses)
	}
	l, err := newLink("adar1000", conn, selects, gpio.High)
	if err != nil {
		return nil, err
	}
	a := &ADAR1000{
		link: l, addresses: slices.Clone(addresses), readBack: readBack,
		gains: slices.Repeat([]uint16{adarFullGain}, adarChannels*len(selects)),
	}
	return a, a.Write(make([]uint16, len(a.gains)))
}

// Write sets the phases and the gains, and then moves both into use. After a
// failure it sets the chips up afresh.
func (a *ADAR1000) Write(codes []uint16) error {
	err := a.begin(len(codes), len(a.gains))
	if err != nil {
		return err
	}
	if !a.ready {
		err = a.setUp()
	}
	for channel, code := range codes {
		chip, ch := channel/adarChannels, channel%adarChannels
		i, q := adarVector(code)
		a.put(&err, chip, adarRxGain+ch, byte(a.gains[channel]))
		a.put(&err, chip, adarRxPhase+2*ch, i)
		a.put(&err, chip, adarRxPhase+2*ch+1, q)
	}
	for chip := range a.pins {
		a.put(&err, chip, adarLoad, 0x01)
	}
	for chip := range a.pins {
		if err == nil && a.readBack {
			err = a.verify(chip)
		}
	}
	a.ready = err == nil
	return err
}

// Halt switches the receive path off.
func (a *ADAR1000) Halt() error {
	a.ready = false
	all := a.rest()
	for chip := range a.pins {
		var err error
		a.put(&err, chip, adarSwitchControl, 0)
		a.put(&err, chip, adarRxEnables, 0)
		all = errors.Join(all, err)
	}
	return all
}

// Gains returns the Bank of the gain registers, in which 255 is the full gain.
// What it is given takes effect with the next phases.
func (a *ADAR1000) Gains() Bank { return adarGains{a} }

type adarGains struct{ chips *ADAR1000 }

func (g adarGains) Write(codes []uint16) error {
	copy(g.chips.gains, codes)
	return nil
}

func (adarGains) Halt() error { return nil }

func (a *ADAR1000) setUp() (err error) {
	// A reset at address 0 reaches every chip on its select, so all resets come first.
	for chip := range a.pins {
		a.put(&err, chip, adarInterfaceConfig, adarReset)
	}
	for chip := range a.pins {
		for _, step := range [...][2]int{
			{adarInterfaceConfig, adarSDOOn},
			{adarLDOTrimSelect, 0x02}, {adarLDOTrim, 0x55},
			{adarMemoryControl, 0x60}, // beams and bias come from registers, not RAM
			{adarRxEnables, 0x7F},
			{adarBiasRxLNA, 0x08}, {adarBiasRx, 0x16},
			{adarSwitchControl, 0x20}, // receive, and never transmit
			{adarScratchpad, adarWitness},
		} {
			a.put(&err, chip, step[0], byte(step[1]))
		}
	}
	return err
}

// verify reads a chip's scratchpad, with SDO off on the others of its select.
func (a *ADAR1000) verify(chip int) (err error) {
	for address := range 4 { // 0 goes first, because it reaches them all
		for other, pin := range a.pins {
			if a.addresses[other] != address || pin != a.pins[chip] {
				continue
			}
			config := byte(0)
			if other == chip {
				config = adarSDOOn
			}
			a.put(&err, other, adarInterfaceConfig, config)
		}
	}
	if err != nil {
		return err
	}
	a.w = [3]byte{adarRead | byte(a.addresses[chip])<<5, adarScratchpad, 0}
	if err := a.selected(chip, a.w[:], a.r[:]); err != nil {
		return err
	}
	if a.r[2] != adarWitness {
		return fmt.Errorf("adar1000: the chip at address %d on %s read back %#02x, not %#02x: check its power, select, address straps and SDO",
			a.addresses[chip], a.pins[chip].Name(), a.r[2], adarWitness)
	}
	return nil
}

// put writes a register, unless an earlier step has failed.
func (a *ADAR1000) put(err *error, chip, register int, value byte) {
	if *err == nil {
		a.w = [3]byte{byte(a.addresses[chip]<<5 | register>>8), byte(register), value}
		*err = a.selected(chip, a.w[:], nil)
	}
}

// adarVector returns the I and Q registers of a phase index. Bit 5 means positive.
func adarVector(code uint16) (i, q byte) {
	const positive = 0x20
	n := code % 128
	i, q = adarI[n%64], adarQ[n%64]
	if n <= 32 || n >= 97 {
		i |= positive
	}
	if n <= 64 {
		q |= positive
	}
	return i, q
}
