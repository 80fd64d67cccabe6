// Package hackrf receives from a HackRF, through the system's libhackrf.
//
// It never asks the radio to transmit. One stream runs from Open to Close, and
// a goroutine keeps it running: it judges health by the bytes that arrive,
// answers a stall by restarting, then reopening, then resetting, and tries an
// absent radio again for ever. Only ErrStuck is beyond its mending.
//
// It is tested on Debian's libhackrf over a stand-in for libusb, and has not
// run on a real radio.
package hackrf
