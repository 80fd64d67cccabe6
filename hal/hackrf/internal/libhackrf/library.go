// Package libhackrf is a thin binding to the receiving half of the system's
// libhackrf, loaded at run time without cgo. No transmitting call is bound.
//
// Any call may block for ever, since the library sets no USB timeouts.
package libhackrf

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"unsafe"

	"github.com/ebitengine/purego"
)

// The ways in which opening a radio fails.
var (
	ErrAbsent    = errors.New("not on the USB bus")
	ErrDenied    = errors.New("access denied")
	ErrBusy      = errors.New("in use")
	ErrAmbiguous = errors.New("several match")
)

// Library is the loaded library. A process has one, as the C code has one USB
// context and one last error.
type Library struct {
	init, exit     func() int32
	libraryRelease func() string
	errorName      func(code int32) string
	deviceList     func() *deviceList
	deviceListOpen func(list *deviceList, index int32, device *uintptr) int32
	deviceListFree func(list *deviceList)

	close, reset, stopRX                           func(device uintptr) int32
	startRX                                        func(device, callback, context uintptr) int32
	setSampleRate                                  func(device uintptr, hz float64) int32
	setFreq                                        func(device uintptr, hz uint64) int32
	setLNAGain, setVGAGain, setAmp, setAntennaPort func(device uintptr, value uint32) int32
	versionStringRead                              func(device uintptr, text *byte, length uint8) int32

	// These two run on the steady path, so they are called without reflection.
	isStreaming, getM0State uintptr

	callback uintptr
	sinks    sync.Map   // device handle -> func(iq []byte)
	opening  sync.Mutex // guards the USB context
}

// deviceList is the start of hackrf_device_list_t.
type deviceList struct {
	serials **byte
	_, _    uintptr
	count   int32
}

// transfer is the start of hackrf_transfer.
type transfer struct {
	device   uintptr
	buffer   *byte
	_, valid int32
}

var loadOnce = sync.OnceValues(load)

// Load returns the process's library.
func Load() (*Library, error) { return loadOnce() }

func load() (*Library, error) {
	handle, err := openLibrary()
	if err != nil {
		return nil, err
	}
	l := &Library{}
	for name, function := range map[string]any{ // pointers to functions of many types
		"init": &l.init, "exit": &l.exit, "library_release": &l.libraryRelease, "error_name": &l.errorName,
		"device_list": &l.deviceList, "device_list_open": &l.deviceListOpen, "device_list_free": &l.deviceListFree,
		"close": &l.close, "reset": &l.reset, "start_rx": &l.startRX, "stop_rx": &l.stopRX,
		"set_sample_rate": &l.setSampleRate, "set_freq": &l.setFreq, "set_lna_gain": &l.setLNAGain, "set_vga_gain": &l.setVGAGain,
		"set_amp_enable": &l.setAmp, "set_antenna_enable": &l.setAntennaPort, "version_string_read": &l.versionStringRead,
	} {
		address, err := findSymbol(handle, "hackrf_"+name)
		if err != nil {
			return nil, err
		}
		purego.RegisterFunc(function, address)
	}
	if l.isStreaming, err = findSymbol(handle, "hackrf_is_streaming"); err != nil {
		return nil, err
	}
	l.getM0State, _ = findSymbol(handle, "hackrf_get_m0_state") // absent before 2022.09
	l.callback = purego.NewCallback(l.receive)
	return l, nil
}

// receive runs on the library's thread, under the lock that stopping needs.
func (l *Library) receive(t *transfer) uintptr {
	if sink, ok := l.sinks.Load(t.device); ok && t.valid > 0 {
		sink.(func([]byte))(unsafe.Slice(t.buffer, t.valid))
	}
	return 0
}

// Release names the library's release, such as "2022.09.1".
func (l *Library) Release() string { return l.libraryRelease() }

// Old reports a release before 2022.09, which cannot read the radio's byte
// count and whose streams may not restart.
func (l *Library) Old() bool { return l.getM0State == 0 }

func (l *Library) check(call string, code int32) error {
	if code == 0 {
		return nil
	}
	return fmt.Errorf("%s: %s", call, l.errorName(code))
}

// Open opens the radio whose serial ends in suffix, or with none the first that is free.
func (l *Library) Open(suffix string) (d *Device, err error) {
	l.opening.Lock()
	defer l.opening.Unlock()
	if err := l.check("starting libusb", l.init()); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			l.exit() // the next try then scans the bus afresh
		}
	}()
	// Opening by serial says "not found" when permission is lacking; the list tells them apart.
	list := l.deviceList()
	if list == nil {
		return nil, errors.New("the USB devices cannot be listed")
	}
	defer l.deviceListFree(list)
	serials := make([]string, max(0, list.count))
	for k, serial := range unsafe.Slice(list.serials, len(serials)) {
		serials[k] = goString(serial)
	}
	candidates, err := match(serials, suffix)
	for _, k := range candidates {
		d = &Device{lib: l, serial: serials[k]}
		if err = l.check("opening", l.deviceListOpen(list, int32(k), &d.handle)); err == nil {
			return d, nil
		}
		// The code is the same for every USB error. Only libusb's text differs.
		if text := strings.ToLower(err.Error()); strings.Contains(text, "busy") {
			err = ErrBusy
		} else if strings.Contains(text, "access") {
			err = ErrDenied
		}
	}
	return nil, err
}

// match returns the indexes of the serials that end in suffix. A serial is
// empty where permission to read it is lacking.
func match(serials []string, suffix string) (indexes []int, err error) {
	unreadable := false
	for k, serial := range serials {
		if strings.HasSuffix(strings.ToLower(serial), strings.ToLower(suffix)) {
			indexes = append(indexes, k)
		}
		unreadable = unreadable || serial == ""
	}
	switch {
	case len(indexes) > 1 && suffix != "":
		return nil, fmt.Errorf("%w: found %s", ErrAmbiguous, strings.Join(serials, ", "))
	case len(indexes) > 0:
		return indexes, nil
	case unreadable:
		return nil, ErrDenied
	case len(serials) > 0:
		return nil, fmt.Errorf("%w: found only %s", ErrAbsent, strings.Join(serials, ", "))
	}
	return nil, ErrAbsent
}

func goString(p *byte) string {
	n := 0
	for p != nil && *(*byte)(unsafe.Add(unsafe.Pointer(p), n)) != 0 {
		n++
	}
	return string(unsafe.Slice(p, n))
}
