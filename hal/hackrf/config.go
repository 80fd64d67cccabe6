package hackrf

import (
	"fmt"
	"log/slog"
	"math"
	"strings"

	"github.com/beamscout/beamscout/hal"
)

const (
	maxLNADB  = 40
	maxGainDB = maxLNADB + 62
	// Below this rate the converter is out of its specification, and aliases pass the filter.
	leastGoodRateHz = 8e6
)

// Config chooses and sets a radio.
type Config struct {
	// Tuning is within 1 MHz to 6 GHz and 2 to 20 MS/s. The gain is that of the
	// LNA and the VGA together, 0 to 102 dB by 2; 32 dB is a good start.
	Tuning hal.Tuning
	// Serial is the end of a serial number. If empty, any free radio is taken.
	Serial string
	// Amp turns on the RF amplifier, about 11 dB.
	Amp bool
	// BiasTee puts 3.3 V on the antenna port.
	BiasTee bool
	// Log hears of faults and recoveries. It may be nil.
	Log *slog.Logger
}

// Validate checks the ranges, which the library does not.
func (c Config) Validate() error {
	switch t := c.Tuning; {
	case !(t.CentreHz >= 1e6 && t.CentreHz <= 6e9):
		return fmt.Errorf("a HackRF tunes from 1 MHz to 6 GHz, not to %.9g MHz", t.CentreHz/1e6)
	case !(t.RateHz >= 2e6 && t.RateHz <= 20e6):
		return fmt.Errorf("a HackRF samples at 2 to 20 MS/s, not at %.9g MS/s", t.RateHz/1e6)
	case !(t.GainDB >= 0 && t.GainDB <= maxGainDB):
		return fmt.Errorf("a HackRF's gain is 0 to %d dB, not %g dB", maxGainDB, t.GainDB)
	case len(c.Serial) > 32 || strings.Trim(c.Serial, "0123456789abcdefABCDEF") != "":
		return fmt.Errorf("a HackRF's serial is up to 32 hexadecimal digits, not %.40q; `beamscout doctor` shows it", c.Serial)
	}
	return nil
}

// nearestGain returns the nearest gain that the radio has.
func nearestGain(gainDB float64) int {
	return 2 * int(math.Round(min(max(gainDB, 0), maxGainDB)/2))
}

// splitGain shares a gain about equally between the two stages.
func splitGain(gainDB int) (lnaDB, vgaDB int) {
	lnaDB = min(8*((gainDB+8)/16), maxLNADB)
	return lnaDB, gainDB - lnaDB
}
