package hackrf

import (
	"errors"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/hal/hackrf/internal/libhackrf"
)

// ErrStuck lies under the error of a receiver whose call into the library never
// returned. Such a call cannot be cancelled: the process must exit, for its
// supervisor to start it again.
var ErrStuck = errors.New("a call into libhackrf has not returned")

const powerCure = "try a short USB cable, a powered hub and a lower sample rate"

func noLibrary(err error) error {
	return &hal.Problem{Code: "radio-library", Cause: "libhackrf cannot be loaded", Cure: "install it: sudo apt install libhackrf0", Err: err}
}

func stuck() error {
	return &hal.Problem{Code: "radio-stuck", Cause: "the HackRF has hung", Cure: "start the program again; if it recurs, unplug the radio, and " + powerCure, Err: ErrStuck}
}

func stalled(err error) error {
	return &hal.Problem{Code: "radio-stalled", Cause: "the HackRF has stopped sending samples", Cure: "it is being restarted; if this recurs, " + powerCure, Err: err}
}

// cannotOpen explains why the radio with this serial did not open or start.
func cannotOpen(serial string, err error) error {
	p := &hal.Problem{Code: "radio-failed", Cause: "the HackRF cannot be started", Cure: "unplug it and plug it in again; " + powerCure, Err: err}
	switch {
	case errors.Is(err, libhackrf.ErrAbsent):
		p.Code, p.Cause = "radio-absent", "no HackRF is connected"
		p.Cure = "plug it in with a cable that carries data; if it lights up but is not found, use a powered USB hub"
		if serial != "" {
			p.Cause = "no HackRF whose serial ends in " + serial + " is connected"
			p.Cure = "check the serial, or " + p.Cure
		}
	case errors.Is(err, libhackrf.ErrDenied):
		p.Code, p.Cause = "radio-permission", "this user has no permission to open the HackRF"
		p.Cure = "run `sudo usermod -aG plugdev $USER`, log in again and replug it; `beamscout doctor` checks the udev rule"
	case errors.Is(err, libhackrf.ErrBusy):
		p.Code, p.Cause = "radio-busy", "the HackRF is busy in another program"
		p.Cure = "stop that program; if it is the node, `sudo systemctl stop beamscout`"
	case errors.Is(err, libhackrf.ErrAmbiguous):
		p.Code, p.Cause, p.Cure = "radio-ambiguous", "more than one HackRF's serial ends in "+serial, "give more of the serial"
	}
	return p
}
