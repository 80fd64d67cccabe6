package uplink

import (
	"errors"
	"fmt"
	"slices"

	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/solver"
)

const maxFrequencies = 256

// Description says what and where a node is.
type Description struct {
	// Sensor's name is the node's. Its Patterns are not sent.
	Sensor solver.Sensor
	// Origin is where the sensor's x and y are 0. Nodes of one site may have
	// different origins. If nil, x and y are in the site's own frame.
	Origin *Origin
	// FreqsHz lists the frequencies that the node listens to.
	FreqsHz []float64
	// SlotS is the usual time between two readings; 0 if unknown.
	SlotS float64
	// Simulated marks a node whose radio is emulated.
	Simulated bool
}

// Origin is a place on WGS-84, in degrees.
type Origin struct {
	Lat float64 `json:"lat"`
	Lon float64 `json:"lon"`
}

type descriptionJSON struct {
	versioned
	Name        string    `json:"sensor"`
	XM          *float64  `json:"x_m"`
	YM          *float64  `json:"y_m"`
	Origin      *Origin   `json:"origin,omitempty"`
	HeadingDeg  float64   `json:"heading_deg,omitempty"`
	Elements    int       `json:"elements,omitempty"`
	SpacingM    float64   `json:"spacing_m,omitempty"`
	PhaseBits   int       `json:"phase_bits,omitempty"`
	GainRangeDB float64   `json:"gain_range_db,omitempty"`
	GainStepDB  float64   `json:"gain_step_db,omitempty"`
	NoiseDB     *float64  `json:"noise_db,omitempty"`
	FreqsHz     []float64 `json:"freqs_hz"`
	SlotS       float64   `json:"slot_s,omitempty"`
	Simulated   bool      `json:"simulated,omitempty"`
}

func (d *Description) appendFields(dst []byte) ([]byte, error) {
	if err := d.check(); err != nil {
		return nil, err
	}
	s := d.Sensor
	return appendMembers(dst, descriptionJSON{
		Name: s.Name, XM: &s.XM, YM: &s.YM, Origin: d.Origin, HeadingDeg: s.HeadingDeg,
		Elements: s.Array.Elements, SpacingM: s.Array.SpacingM, NoiseDB: s.NoiseDB,
		PhaseBits: s.Shifter.PhaseBits, GainRangeDB: s.Shifter.GainRangeDB, GainStepDB: s.Shifter.GainStepDB,
		FreqsHz: d.FreqsHz, SlotS: d.SlotS, Simulated: d.Simulated,
	})
}

func (d *Description) decode(data []byte) error {
	var j descriptionJSON
	if err := unmarshal(data, &j, &j.versioned); err != nil {
		return err
	}
	if j.XM == nil || j.YM == nil {
		return errors.New("a description needs x_m and y_m")
	}
	*d = Description{
		Sensor: solver.Sensor{
			Name: j.Name, XM: *j.XM, YM: *j.YM, HeadingDeg: j.HeadingDeg, NoiseDB: j.NoiseDB,
			Array:   phasedarray.ULA{Elements: j.Elements, SpacingM: j.SpacingM},
			Shifter: phasedarray.Shifter{PhaseBits: j.PhaseBits, GainRangeDB: j.GainRangeDB, GainStepDB: j.GainStepDB},
		},
		Origin: j.Origin, FreqsHz: j.FreqsHz, SlotS: j.SlotS, Simulated: j.Simulated,
	}
	return d.check()
}

func (d *Description) check() error {
	if err := CheckName(d.Sensor.Name); err != nil {
		return err
	}
	if err := d.Sensor.Validate(); err != nil {
		return err
	}
	var problem string
	switch s := d.Sensor.Shifter; {
	case d.Origin != nil && (!within(90, d.Origin.Lat) || !within(180, d.Origin.Lon)):
		problem = "the origin is not a latitude and a longitude"
	case s.PhaseBits < 0 || s.PhaseBits > 32 || !between(s.GainRangeDB, maxLevelDB) || !between(s.GainStepDB, maxLevelDB):
		problem = "the shifters' phase bits, gain range or gain step are out of range"
	case len(d.FreqsHz) == 0 || len(d.FreqsHz) > maxFrequencies:
		problem = fmt.Sprintf("it must list 1 to %d frequencies", maxFrequencies)
	case slices.ContainsFunc(d.FreqsHz, func(hz float64) bool { return hz < 1 || !within(maxFreqHz, hz) }):
		problem = "a frequency is not between 1 Hz and 1 THz"
	case !between(d.SlotS, 86400):
		problem = "a slot must last between 0 and a day"
	default:
		return nil
	}
	return fmt.Errorf("node %q: %s", d.Sensor.Name, problem)
}
