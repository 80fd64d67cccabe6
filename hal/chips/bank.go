package chips

import (
	"errors"
	"fmt"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"
)

// Bank is a row of like chips. One goroutine uses it at a time.
type Bank interface {
	// Write sets every channel, from the first on. After an error their states
	// are unknown until a Write succeeds.
	Write(codes []uint16) error
	// Halt leaves the chips and their pins idle.
	Halt() error
}

// Connect sets a port up as all these chips need it: mode 0, 8 bits, MSB first.
// Banks on one port share the connection.
func Connect(port spi.Port, speedHz float64) (spi.Conn, error) {
	conn, err := port.Connect(physic.Frequency(speedHz*float64(physic.Hertz)), spi.Mode0, 8)
	if err != nil {
		return nil, fmt.Errorf("connecting to %s: %w", port, err)
	}
	return conn, nil
}

// link is a connection and the latches or selects of the chips on it.
type link struct {
	chip  string
	conn  spi.Conn
	pins  []gpio.PinOut
	idle  gpio.Level
	dirty bool // a pin may have been left active
}

// newLink drives each pin once, so that one that cannot be driven fails at start-up.
func newLink(chip string, conn spi.Conn, pins []gpio.PinOut, idle gpio.Level) (link, error) {
	l := link{chip: chip, conn: conn, pins: pins, idle: idle}
	if len(pins) == 0 {
		return l, fmt.Errorf("%s: it needs at least one pin", chip)
	}
	err := l.rest()
	return l, err
}

// rest drives every pin to its idle level.
func (l *link) rest() error {
	var errs []error
	for i := range l.pins {
		errs = append(errs, l.out(i, l.idle))
	}
	err := errors.Join(errs...)
	l.dirty = err != nil
	return err
}

// begin readies the pins for a write of some channels, of which the chips have most.
func (l *link) begin(channels, most int) error {
	if channels > most {
		return fmt.Errorf("%s: %d codes for %d channels", l.chip, channels, most)
	}
	if l.dirty {
		return l.rest()
	}
	return nil
}

func (l *link) out(pin int, level gpio.Level) error {
	if err := l.pins[pin].Out(level); err != nil {
		l.dirty = true
		return fmt.Errorf("%s: driving %s: %w", l.chip, l.pins[pin].Name(), err)
	}
	return nil
}

func (l *link) tx(w, r []byte) error {
	if err := l.conn.Tx(w, r); err != nil {
		return fmt.Errorf("%s: writing to %s: %w", l.chip, l.conn, err)
	}
	return nil
}

// latched shifts a frame in with the latch low, and then pulses it. The pulse
// lasts a system call, which is longer than the 100 ns that any chip needs.
func (l *link) latched(pin int, frame []byte) error {
	if err := l.tx(frame, nil); err != nil {
		return err
	}
	if err := l.out(pin, gpio.High); err != nil {
		return err
	}
	return l.out(pin, gpio.Low)
}

// selected exchanges a frame while a select is low.
func (l *link) selected(pin int, w, r []byte) error {
	if err := l.out(pin, gpio.Low); err != nil {
		return err
	}
	return errors.Join(l.tx(w, r), l.out(pin, gpio.High))
}
