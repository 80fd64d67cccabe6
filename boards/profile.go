package boards

import (
	"math"
	"slices"

	"github.com/beamscout/beamscout/dsp"
	"github.com/beamscout/beamscout/phasedarray"
)

// Version is the newest format of a profile.
const Version = 1

// The drivers that Radio.Driver may name.
const (
	DriverHackRF   = "hackrf"
	DriverRTLTCP   = "rtl_tcp"
	DriverReplay   = "replay"
	DriverEmulated = "emulated"
)

// Profile describes a board. Decode one over Default, which fills in what a
// file may leave out.
type Profile struct {
	Version     int        `toml:"version"`
	Name        string     `toml:"name"`
	Description string     `toml:"description"`
	Radio       Radio      `toml:"radio"`
	Array       Array      `toml:"array"`
	Shifter     Shifter    `toml:"shifter"`
	Attenuator  Attenuator `toml:"attenuator"`
}

// Radio is the receiver, and what it measures.
type Radio struct {
	Driver  string `toml:"driver"`
	Serial  string `toml:"serial"`  // hackrf: the end of its serial number; empty takes any
	Address string `toml:"address"` // rtl_tcp: host and port
	PPM     int    `toml:"ppm"`     // rtl_tcp: the crystal's error
	File    string `toml:"file"`    // replay: the recording
	Loop    bool   `toml:"loop"`    // replay: start again at the end

	FreqHz float64 `toml:"freq_hz"` // at the antenna
	// WidthHz is the channel's width. With 0 a reading is the whole sampled band.
	WidthHz float64 `toml:"width_hz"`
	// ChannelsHz are further channels of that width, from the same capture.
	ChannelsHz []float64 `toml:"channels_hz"`
	// LOHz is the oscillator of a converter before the radio; 0 is none.
	LOHz    float64 `toml:"lo_hz"`
	RateHz  float64 `toml:"rate_hz"`
	Samples int     `toml:"samples"` // integrated in one reading

	GainDB    float64 `toml:"gain_db"`    // that levels are referred to
	FixedGain bool    `toml:"fixed_gain"` // no gain ranging
	Amp       bool    `toml:"amp"`        // hackrf
	BiasTee   bool    `toml:"bias_tee"`
}

// Array is the geometry. The zero value is one antenna.
type Array struct {
	Elements int     `toml:"elements"`
	SpacingM float64 `toml:"spacing_m"`
	// Order gives the chip channel of each element, from 0, left to right as seen
	// from behind. Empty is 0, 1, 2...
	Order []int `toml:"order"`
}

// Shifter is the phase shifters and their wiring.
type Shifter struct {
	Chip string `toml:"chip"`
	// Sign is "lag" if a larger code or voltage delays an element, or "lead".
	Sign string `toml:"sign"`
	// Bits is how many of the chip's highest bits are used; 0 is all.
	Bits int `toml:"bits"`
	// BandHz is the lowest and highest frequency, where the chip's name does not tell them.
	BandHz []float64 `toml:"band_hz"`
	// SettleS is how long the shifters take to follow a write.
	SettleS float64 `toml:"settle_s"`

	SPI     string   `toml:"spi"`
	SpeedHz float64  `toml:"speed_hz"`
	Latches []string `toml:"latches"` // pe44820, maps010164, 74hc595
	Selects []string `toml:"selects"` // adar1000, mcp4822: one for each chip

	Addresses  []int      `toml:"addresses"`    // adar1000: each chip's straps; empty is all 0
	NoReadBack bool       `toml:"no_read_back"` // adar1000: SDO is not wired
	Outputs    []int      `toml:"outputs"`      // 74hc595: the Q of each bit, least first
	Pins       [][]string `toml:"pins"`         // gpio: each shifter's pins, least bit first
	Inverted   bool       `toml:"inverted"`     // 74hc595, gpio: low turns a bit on
	// Amplifier is the voltage gain between an mcp4822 and its shifters.
	Amplifier float64 `toml:"amplifier"`

	// Tables are measured responses. An mcp4822 needs one; other chips may have one.
	Tables []Table `toml:"table"`
}

// Table is a shifter's response at one frequency: the shift at each of some
// control voltages or, for a digital chip, at each of the codes to use.
type Table struct {
	FreqHz    float64   `toml:"freq_hz"`
	Volts     []float64 `toml:"volts"`
	Codes     []int     `toml:"codes"`
	PhasesDeg []float64 `toml:"phases_deg"`
}

// Attenuator is the amplitude control. The zero value is a phase-only board.
type Attenuator struct {
	Chip    string   `toml:"chip"`
	SPI     string   `toml:"spi"`     // empty is the shifters' port
	Latches []string `toml:"latches"` // one for each element
	// Codes and LossesDB are a measured response. An adar1000 needs one.
	Codes    []int     `toml:"codes"`
	LossesDB []float64 `toml:"losses_db"`
}

// Default returns the settings that a profile need not give.
func Default() Profile {
	return Profile{
		Version: Version,
		Radio:   Radio{Driver: DriverHackRF, RateHz: 8e6, Samples: 65536, GainDB: 32},
		Shifter: Shifter{Sign: "lag", SPI: "SPI0.0", SpeedHz: 1e6, Amplifier: 1},
	}
}

// ULA returns the array's geometry.
func (p Profile) ULA() phasedarray.ULA {
	if p.Array.Elements <= 1 {
		return phasedarray.ULA{}
	}
	return phasedarray.ULA{Elements: p.Array.Elements, SpacingM: p.Array.SpacingM}
}

// Limits returns what the chips of a valid profile can set.
func (p Profile) Limits() phasedarray.Shifter {
	if p.ULA().Omni() {
		return phasedarray.Shifter{}
	}
	limits := phasedarray.Shifter{PhaseBits: p.Shifter.usedBits()}
	if losses := p.Attenuator.LossesDB; len(losses) > 0 {
		limits.GainRangeDB = slices.Max(losses) - slices.Min(losses)
	} else {
		limits.GainStepDB, limits.GainRangeDB = p.Attenuator.nominal()
	}
	return limits
}

// Channels returns the channels that are measured, or none for the whole band.
func (r Radio) Channels() []dsp.Channel {
	if r.WidthHz == 0 {
		return nil
	}
	channels := []dsp.Channel{{FreqHz: r.FreqHz, WidthHz: r.WidthHz}}
	for _, hz := range r.ChannelsHz {
		if hz != r.FreqHz {
			channels = append(channels, dsp.Channel{FreqHz: hz, WidthHz: r.WidthHz})
		}
	}
	return channels
}

// centreHz returns the middle of the sampled band, at the antenna.
func (r Radio) centreHz() (float64, error) {
	if r.WidthHz == 0 {
		return r.FreqHz, nil
	}
	return dsp.Centre(r.RateHz, r.Channels())
}

// tunedHz returns where the radio itself finds a frequency of the antenna.
func (r Radio) tunedHz(antennaHz float64) float64 { return math.Abs(antennaHz - r.LOHz) }
