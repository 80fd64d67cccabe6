package emulator

import (
	"math"

	"periph.io/x/conn/v3/gpio"
)

// ADAR1000 wires up one four-channel beamformer for each select and address;
// chips may share a select. A channel is silent until its chip is set up to
// receive. The loss curve takes the gain register. Nominally that register's
// attenuator and the range of its VGA are 15 dB each.
func (b *Bus) ADAR1000(port string, selects []string, addresses []int, loss Curve) (phases, losses *Row) {
	phases, losses = b.row(4*len(selects)), b.row(4*len(selects))
	for i, name := range selects {
		chip := &adar1000{address: byte(addresses[i]), curve: loss, phases: phases.values[4*i:][:4], losses: losses.values[4*i:][:4]}
		chip.update()
		chip.enable = b.attach(port, chip.exchange, name, func(gpio.Level) { chip.count = 0 })
	}
	return phases, losses
}

type adar1000 struct {
	address        byte
	enable         *Pin
	curve          Curve
	phases, losses []float64

	count     int // bytes since the select fell
	header    [2]byte
	registers [0x40]byte
	working   [12]byte // registers 010 to 01B, as last loaded
}

// exchange takes a byte of a frame: read flag, chip address, register, data.
func (c *adar1000) exchange(mosi byte) (miso byte, driving bool) {
	if c.enable.level == gpio.High {
		return 0, false
	}
	if c.count++; c.count <= len(c.header) {
		c.header[c.count-1] = mosi
		return 0, false
	}
	read, address := c.header[0]&0x80 != 0, c.header[0]>>5&3
	register := int(c.header[0]&0x07)<<8 | int(c.header[1])
	toAll := c.header[0] == 0x08 || address == 0 && register == 0
	switch {
	case c.count > 3 || register >= len(c.registers):
	case read:
		// With SDO on a chip drives the line, even when another is asked.
		return c.registers[register], c.registers[0]&0x18 == 0x18
	case address == c.address || toAll:
		c.write(register, mosi)
	}
	return 0, false
}

func (c *adar1000) write(register int, value byte) {
	switch {
	case register == 0x000 && value&0x81 == 0x81:
		c.registers, c.working = [0x40]byte{}, [12]byte{}
	case register == 0x028 && value&1 != 0:
		copy(c.working[:], c.registers[0x10:])
	case register >= 0x010 && register <= 0x01B:
		c.registers[register] = value
		return // it waits for the load
	default:
		c.registers[register] = value
	}
	c.update()
}

func (c *adar1000) update() {
	receiving := c.registers[0x31]&0x62 == 0x20 && c.registers[0x2E]&7 == 7 && c.registers[0x38]&0x40 != 0
	signed := func(v byte) float64 { return float64(v&0x1F) * (float64(v>>5&1)*2 - 1) }
	for ch := range 4 {
		gain, i, q := c.working[ch], signed(c.working[4+2*ch]), signed(c.working[5+2*ch])
		c.phases[ch] = math.Mod(math.Atan2(q, i)/radPerDeg+360, 360)
		c.losses[ch] = c.curve.or(float64(gain), 15*float64(1-gain>>7)+15*float64(127-gain&0x7F)/127)
		if !receiving || c.registers[0x2E]&(0x40>>ch) == 0 || i == 0 && q == 0 {
			c.losses[ch] = math.Inf(1)
		}
	}
}
