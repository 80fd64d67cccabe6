package emulator

import (
	"math"
	"math/bits"

	"periph.io/x/conn/v3/gpio"
)

// Row is the state of a row of emulated chips, with one value a channel:
// degrees of shift for shifters, and dB of loss for attenuators.
type Row struct {
	bus    *Bus
	values []float64
}

// Value returns what a channel does now. A nil Row does nothing.
func (r *Row) Value(channel int) float64 {
	if r == nil {
		return 0
	}
	r.bus.mu.Lock()
	defer r.bus.mu.Unlock()
	return r.values[channel]
}

func (b *Bus) row(channels int) *Row { return &Row{bus: b, values: make([]float64, channels)} }

// Curve is a part's real response: degrees or dB, against its code or its
// control voltage. Nil is the nominal response.
type Curve func(setting float64) float64

func (c Curve) or(setting, nominal float64) float64 {
	if c == nil {
		return nominal
	}
	return c(setting)
}

// register wires up a shift register of a length in bits, which shifts whatever
// its latch does. Load is called when the latch rises and, if the latch is
// transparent, for every byte while it is high.
func (b *Bus) register(port, latch string, length int, transparent bool, load func(shifted)) {
	held := make(shifted, (length+7)/8)
	high := false
	b.attach(port, func(mosi byte) (byte, bool) {
		copy(held[1:], held)
		held[0] = mosi
		if high && transparent {
			load(held)
		}
		return 0, false
	}, latch, func(level gpio.Level) {
		if high = bool(level); high {
			load(held)
		}
	})
}

// shifted is a shift register's content. Bit 0 of byte 0 came in last.
type shifted []byte

// field returns n bits, of which the least is the one that came in at bits ago.
func (s shifted) field(at, n int) (v uint16) {
	for i := range n {
		v |= uint16(s[(at+i)/8]>>((at+i)%8)&1) << i
	}
	return v
}

// PE44820 wires up shifters with addresses from 0, sixteen to a latch. A curve
// takes the code with OPT as bit 8. Nominally OPT must equal the 90° bit, and
// a code in which it does not comes out 22.5° wrong.
func (b *Bus) PE44820(port string, latches []string, chips int, curve Curve) *Row {
	row := b.row(chips)
	for group, latch := range latches {
		b.register(port, latch, 13, true, func(s shifted) {
			word := bits.Reverse16(s.field(0, 13)) >> 3 // in time order: D0..D7, OPT, A0..A3
			if chip := 16*group + int(word>>9); chip < chips {
				mismatch := (word>>8 ^ word>>6) & 1
				row.values[chip] = curve.or(float64(word&0x1FF), float64(word&0xFF)*360/256+22.5*float64(mismatch))
			}
		})
	}
	return row
}

// MAPS010164 wires up a daisy chain of shifters on each latch, nearest first.
func (b *Bus) MAPS010164(port string, latches []string, perChain int, curve Curve) *Row {
	row := b.row(len(latches) * perChain)
	for chain, latch := range latches {
		b.register(port, latch, 6*perChain, false, func(s shifted) {
			for i := range perChain {
				code := float64(s.field(6*i, 6))
				row.values[chain*perChain+i] = curve.or(code, code*5.625)
			}
		})
	}
	return row
}

// parallelShift returns the shift of a parallel part whose highest bit is 180°.
func parallelShift(code uint16, width int, inverted bool, curve Curve) float64 {
	if inverted {
		code ^= 1<<width - 1
	}
	return curve.or(float64(code), math.Ldexp(360*float64(code), -width))
}

// HC595 wires up a chain of 74HC595 registers, nearest first, with one parallel
// shifter on each. Outputs lists the Q that drives each of its bits, least first.
func (b *Bus) HC595(port, latch string, chips int, outputs []int, inverted bool, curve Curve) *Row {
	row := b.row(chips)
	b.register(port, latch, 8*chips, false, func(s shifted) {
		for chip := range chips {
			var code uint16
			for bit, q := range outputs {
				code |= s.field(8*chip+q, 1) << bit
			}
			row.values[chip] = parallelShift(code, len(outputs), inverted, curve)
		}
	})
	return row
}

// Parallel wires up shifters straight to pins, each one's least bit first.
func (b *Bus) Parallel(pins [][]string, inverted bool, curve Curve) *Row {
	row := b.row(len(pins))
	for chip, names := range pins {
		var code uint16
		row.values[chip] = parallelShift(code, len(names), inverted, curve)
		for bit, name := range names {
			b.attach("", nil, name, func(level gpio.Level) {
				if code &^= 1 << bit; level {
					code |= 1 << bit
				}
				row.values[chip] = parallelShift(code, len(names), inverted, curve)
			})
		}
	}
	return row
}

// PE4302 wires up one attenuator to each latch, which is transparent while high.
func (b *Bus) PE4302(port string, latches []string) *Row {
	row := b.row(len(latches))
	for chip, latch := range latches {
		b.register(port, latch, 6, true, func(s shifted) { row.values[chip] = float64(s.field(0, 6)) / 2 })
	}
	return row
}

// PE43711 wires up one attenuator to each latch, which is transparent while high.
func (b *Bus) PE43711(port string, latches []string) *Row {
	row := b.row(len(latches))
	for chip, latch := range latches {
		b.register(port, latch, 8, true, func(s shifted) { row.values[chip] = float64(bits.Reverse8(s[0])&0x7F) / 4 })
	}
	return row
}

// MCP4822 wires up one DAC to each select, with LDAC tied low. Its channels A
// and B drive two analogue shifters, whose curve takes the DAC's volts. With no
// curve the row holds the volts themselves.
func (b *Bus) MCP4822(port string, selects []string, curve Curve) *Row {
	row := b.row(2 * len(selects))
	for chip, name := range selects {
		var word uint16
		var count int
		var pin *Pin
		pin = b.attach(port, func(mosi byte) (byte, bool) {
			if pin.level == gpio.Low && count < 2 { // clocks after the sixteenth are ignored
				word = word<<8 | uint16(mosi)
				count++
			}
			return 0, false
		}, name, func(level gpio.Level) {
			if level == gpio.High && count == 2 {
				gain, on := float64(2-word>>13&1), float64(word>>12&1)
				volts := on * 2.048 * gain * float64(word&0xFFF) / 4096
				row.values[2*chip+int(word>>15)] = curve.or(volts, volts)
			}
			count = 0
		})
	}
	return row
}
