package emulator

import (
	"errors"
	"fmt"
	"strings"
	"sync"

	"periph.io/x/conn/v3"
	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"
)

// maxTransferBytes is the buffer of the kernel's spidev.
const maxTransferBytes = 4096

// Bus is a Pi's header: SPI ports and output pins on one timeline, and the chips
// wired to them. Ports and pins come into being when first named. The zero
// value is an empty bus, and any goroutine may use it.
type Bus struct {
	mu    sync.Mutex
	pins  map[string]*Pin
	ports map[string]*Port
	taps  map[string][]tap // by controller: SPI0.0 and SPI0.1 share clock and data
}

// tap is a chip's end of the SPI wires. It takes each byte sent, and may answer.
type tap func(mosi byte) (miso byte, driving bool)

// Pin returns the output pin of a name. It starts low, as if pulled down.
func (b *Bus) Pin(name string) *Pin {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.pin(name)
}

func (b *Bus) pin(name string) *Pin {
	if b.pins[name] == nil {
		if b.pins == nil {
			b.pins = map[string]*Pin{}
		}
		b.pins[name] = &Pin{bus: b, name: name}
	}
	return b.pins[name]
}

// Port returns the SPI port of a name such as "SPI0.0". Its own chip select is
// the pin of the same name.
func (b *Bus) Port(name string) *Port {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.ports[name] == nil {
		if b.ports == nil {
			b.ports = map[string]*Port{}
		}
		b.ports[name] = &Port{bus: b, name: name, wires: controller(name), enable: b.pin(name)}
		b.pin(name).set(gpio.High)
	}
	return b.ports[name]
}

func controller(port string) string {
	name, _, _ := strings.Cut(port, ".")
	return name
}

// attach wires a chip to a port's clock and data, and to a pin whose changes it hears.
func (b *Bus) attach(port string, t tap, pin string, changed func(gpio.Level)) *Pin {
	b.mu.Lock()
	defer b.mu.Unlock()
	if t != nil {
		if b.taps == nil {
			b.taps = map[string][]tap{}
		}
		b.taps[controller(port)] = append(b.taps[controller(port)], t)
	}
	p := b.pin(pin)
	p.watchers = append(p.watchers, changed)
	return p
}

// Pin is an emulated output.
type Pin struct {
	bus      *Bus
	name     string
	level    gpio.Level
	err      error
	watchers []func(gpio.Level)
}

var _ gpio.PinOut = (*Pin)(nil)

// Out drives the pin.
func (p *Pin) Out(level gpio.Level) error {
	p.bus.mu.Lock()
	defer p.bus.mu.Unlock()
	if p.err == nil {
		p.set(level)
	}
	return p.err
}

func (p *Pin) set(level gpio.Level) {
	if level != p.level {
		p.level = level
		for _, changed := range p.watchers {
			changed(level)
		}
	}
}

// Fail makes every Out fail with err and leave the level alone. Nil mends the pin.
func (p *Pin) Fail(err error) {
	p.bus.mu.Lock()
	defer p.bus.mu.Unlock()
	p.err = err
}

// Function does what periph does to an output on a Pi: it makes it an input,
// pulled up. A driver that asks therefore raises its own latch.
func (p *Pin) Function() string {
	p.bus.mu.Lock()
	defer p.bus.mu.Unlock()
	p.set(gpio.High)
	return "In/High"
}

// Name returns the pin's name.
func (p *Pin) Name() string { return p.name }

func (p *Pin) String() string { return p.name }

// Number returns -1: pins are known by name.
func (p *Pin) Number() int { return -1 }

// Halt does nothing.
func (p *Pin) Halt() error { return nil }

// PWM is refused.
func (p *Pin) PWM(gpio.Duty, physic.Frequency) error { return errors.ErrUnsupported }

// Port is an emulated SPI port. It refuses what a Pi refuses.
type Port struct {
	bus         *Bus
	name, wires string
	enable      *Pin
	connected   bool
	splitWords  bool
}

var _ spi.Port = (*Port)(nil)

func (p *Port) String() string { return p.name }

// SplitWords makes the port's own chip select rise between the bytes of a
// transfer, as it did on a Pi 5 with kernel 6.6.
func (p *Port) SplitWords() {
	p.bus.mu.Lock()
	defer p.bus.mu.Unlock()
	p.splitWords = true
}

// Connect works once, and only for 8-bit words sent MSB first. The chips all
// take data on the rising edge of a clock that idles low, so it needs mode 0.
func (p *Port) Connect(speed physic.Frequency, mode spi.Mode, bits int) (spi.Conn, error) {
	p.bus.mu.Lock()
	defer p.bus.mu.Unlock()
	var problem string
	switch {
	case p.connected:
		problem = "Connect works only once"
	case mode&spi.LSBFirst != 0:
		problem = "a Pi cannot send LSB first"
	case bits != 8:
		problem = fmt.Sprintf("a Pi sends words of 8 bits, not %d", bits)
	case mode&spi.NoCS != 0:
		problem = "a Pi 5 cannot do without its chip select"
	case mode != spi.Mode0:
		problem = fmt.Sprintf("the chips need mode 0, not %v", mode)
	case speed < 100*physic.Hertz:
		problem = fmt.Sprintf("a clock of %v is too slow", speed)
	default:
		p.connected = true
		return connection{p}, nil
	}
	return nil, fmt.Errorf("emulator: %s: %s", p.name, problem)
}

type connection struct{ *Port }

func (connection) Duplex() conn.Duplex { return conn.Full }

func (c connection) Tx(w, r []byte) error { return c.TxPackets([]spi.Packet{{W: w, R: r}}) }

func (c connection) TxPackets(packets []spi.Packet) error {
	const packetAlign = 128 // the kernel rounds each packet up to this on arm64
	total := 0
	for _, p := range packets {
		if len(p.W) == 0 || len(p.R) != 0 && len(p.R) != len(p.W) {
			return fmt.Errorf("emulator: %s: cannot write %d bytes and read %d", c.name, len(p.W), len(p.R))
		}
		if p.BitsPerWord != 0 && p.BitsPerWord != 8 {
			return fmt.Errorf("emulator: %s: a Pi sends words of 8 bits, not %d", c.name, p.BitsPerWord)
		}
		total += (len(p.W) + packetAlign - 1) / packetAlign * packetAlign
	}
	if total > maxTransferBytes {
		return fmt.Errorf("emulator: %s: the transfer needs %d bytes of the kernel's %d", c.name, total, maxTransferBytes)
	}
	c.bus.mu.Lock()
	defer c.bus.mu.Unlock()
	for _, p := range packets {
		for i, mosi := range p.W {
			c.enable.set(gpio.Low)
			if miso := c.exchange(mosi); i < len(p.R) {
				p.R[i] = miso
			}
			if c.splitWords || i == len(p.W)-1 && !p.KeepCS {
				c.enable.set(gpio.High)
			}
		}
	}
	return nil
}

// exchange clocks a byte into every chip. Unless just one answers, it reads 0.
func (c connection) exchange(mosi byte) (miso byte) {
	drivers := 0
	for _, t := range c.bus.taps[c.wires] {
		if out, driving := t(mosi); driving {
			miso = out
			drivers++
		}
	}
	if drivers != 1 {
		return 0
	}
	return miso
}
