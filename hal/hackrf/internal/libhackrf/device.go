package libhackrf

import (
	"errors"
	"math"
	"unsafe"

	"github.com/ebitengine/purego"
)

// Device is an open radio. One goroutine uses it at a time.
type Device struct {
	lib    *Library
	handle uintptr
	serial string
	m0     m0State    // kept here, like args, so that polling allocates nothing
	args   [2]uintptr // of a call on the steady path
}

// m0State is hackrf_m0_state.
type m0State struct {
	_          [2]uint16
	activeMode uint32
	m0Count    uint32
	_          uint32
	shortfalls uint32
	_          [5]uint32
}

const modeReceive = 2

// Counters are kept by the radio from the start of each stream. They wrap.
type Counters struct {
	Bytes      uint32 // stored for the host; dropped bytes do not count
	Shortfalls uint32 // times that its buffer was full
}

// Serial returns the radio's serial number.
func (d *Device) Serial() string { return d.serial }

// Firmware returns the radio's firmware version, or "" if it will not say.
func (d *Device) Firmware() string {
	text := make([]byte, 256)
	if d.lib.versionStringRead(d.handle, &text[0], uint8(len(text)-1)) != 0 {
		return ""
	}
	return goString(&text[0])
}

// Tune sets the rate and the frequency. The library sets the baseband filter
// with the rate, to at most three quarters of it.
func (d *Device) Tune(centreHz, rateHz float64) error {
	if err := d.lib.check("setting the rate", d.lib.setSampleRate(d.handle, rateHz)); err != nil {
		return err
	}
	return d.lib.check("tuning", d.lib.setFreq(d.handle, uint64(math.Round(centreHz))))
}

// SetGains sets the LNA, 0 to 40 dB by 8, and the VGA, 0 to 62 dB by 2.
func (d *Device) SetGains(lnaDB, vgaDB int) error {
	if err := d.lib.check("setting the VGA gain", d.lib.setVGAGain(d.handle, uint32(vgaDB))); err != nil {
		return err
	}
	return d.lib.check("setting the LNA gain", d.lib.setLNAGain(d.handle, uint32(lnaDB)))
}

// SetFrontEnd switches the amplifier and the bias tee. Stopping turns both off.
func (d *Device) SetFrontEnd(amp, biasTee bool) error {
	if err := d.lib.check("switching the amplifier", d.lib.setAmp(d.handle, flag(amp))); err != nil {
		return err
	}
	return d.lib.check("switching the bias tee", d.lib.setAntennaPort(d.handle, flag(biasTee)))
}

func flag(on bool) uint32 {
	if on {
		return 1
	}
	return 0
}

// Start starts receiving. The sink must not wait, call the library, or keep iq.
func (d *Device) Start(sink func(iq []byte)) error {
	d.lib.sinks.Store(d.handle, sink)
	return d.lib.check("starting", d.lib.startRX(d.handle, d.lib.callback, 0))
}

// Stop stops receiving.
func (d *Device) Stop() error {
	d.lib.sinks.Delete(d.handle)
	return d.lib.check("stopping", d.lib.stopRX(d.handle))
}

// Streaming reports whether the library believes that samples flow. It may be wrong.
func (d *Device) Streaming() bool {
	d.args[0] = d.handle
	code, _, _ := purego.SyscallN(d.lib.isStreaming, d.args[:1]...)
	return int32(code) == 1
}

// Counters reads the radio's counters, if library and firmware have them.
func (d *Device) Counters() (c Counters, ok bool) {
	if d.lib.Old() {
		return c, false
	}
	d.m0 = m0State{} // after a USB error the call reports success and writes nothing
	// d is on the heap and outlives the call, so the address stays good.
	d.args = [2]uintptr{d.handle, uintptr(unsafe.Pointer(&d.m0))}
	code, _, _ := purego.SyscallN(d.lib.getM0State, d.args[:]...)
	return Counters{d.m0.m0Count, d.m0.shortfalls}, int32(code) == 0 && d.m0.activeMode == modeReceive
}

// Reset reboots the radio, which leaves the bus. The device must still be closed.
func (d *Device) Reset() error { return d.lib.check("resetting", d.lib.reset(d.handle)) }

// Close idles the radio and frees the device, even if it fails.
func (d *Device) Close() error {
	if d.handle == 0 {
		return errors.New("closed twice") // which would corrupt the library's count of devices
	}
	d.lib.opening.Lock()
	defer d.lib.opening.Unlock()
	d.lib.sinks.Delete(d.handle)
	err := d.lib.check("closing", d.lib.close(d.handle))
	d.handle = 0
	d.lib.exit() // refused, harmlessly, while another radio is open
	return err
}
