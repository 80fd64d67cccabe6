package rtltcp

import (
	"fmt"
	"log/slog"
	"math"
	"net"
	"strconv"

	"github.com/beamscout/beamscout/hal"
)

const (
	defaultAddress = "127.0.0.1:1234"
	minGainDB      = -10
	maxGainDB      = 50
)

// Config chooses a server and sets its dongle.
type Config struct {
	// Tuning has a rate of 0.226 to 0.3 or 0.901 to 3.2 MS/s, and a gain up to 50 dB.
	Tuning hal.Tuning
	// Address is host:port; 127.0.0.1:1234 if empty.
	Address string
	// PPM corrects the dongle's crystal, in parts per million.
	PPM int
	// BiasTee powers the antenna port of a dongle that can.
	BiasTee bool
	// Log hears of faults and recoveries. It may be nil.
	Log *slog.Logger
}

// Validate checks the ranges, since the server ignores a bad setting silently.
func (c Config) Validate() error {
	switch t := c.Tuning; {
	case !(t.CentreHz > 0 && t.CentreHz <= math.MaxUint32):
		return fmt.Errorf("rtl_tcp tunes up to 4294 MHz, not to %.9g MHz", t.CentreHz/1e6)
	case !(t.RateHz > 225e3 && t.RateHz <= 300e3 || t.RateHz > 900e3 && t.RateHz <= 3.2e6):
		return fmt.Errorf("an RTL-SDR samples at 0.226 to 0.3 or 0.901 to 3.2 MS/s, not at %.9g MS/s; try 2.048 MS/s", t.RateHz/1e6)
	case !(t.GainDB >= minGainDB && t.GainDB <= maxGainDB):
		return fmt.Errorf("an RTL-SDR's gain is %d to %d dB, not %g dB", minGainDB, maxGainDB, t.GainDB)
	case c.PPM < -1000 || c.PPM > 1000:
		return fmt.Errorf("a crystal's correction is within 1000 ppm, not %d", c.PPM)
	case c.Address == "":
		return nil
	}
	_, port, err := net.SplitHostPort(c.Address)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil {
		return fmt.Errorf("the rtl_tcp address %.80q is not host:port, such as %s", c.Address, defaultAddress)
	}
	return nil
}
