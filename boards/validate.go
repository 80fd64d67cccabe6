package boards

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/hal/rtltcp"
	"github.com/beamscout/beamscout/phasedarray"
)

const (
	maxSamples  = 1 << 28
	maxChannels = 64
)

// settingError is a fault in one setting of a profile.
type settingError struct{ setting, text string }

func (e *settingError) Error() string { return e.setting + ": " + e.text }

// Setting returns the setting's place in the TOML, such as "radio.freq_hz".
func (e *settingError) Setting() string { return e.setting }

// unless returns an error about a setting if a condition does not hold.
func unless(holds bool, setting, format string, args ...any) error {
	if holds {
		return nil
	}
	return &settingError{setting, fmt.Sprintf(format, args...)}
}

func oneOf(setting, value string, known ...string) error {
	return unless(slices.Contains(known, value), setting, "%q is unknown; use one of %s", value, strings.Join(known, ", "))
}

// between is false for NaN too.
func between(v, low, high float64) bool { return v >= low && v <= high }

func mhz(hz float64) string { return strconv.FormatFloat(hz/1e6, 'g', 8, 64) + " MHz" }

// Validate returns the first fault of a profile. The error has a method
// Setting() string, which names the setting at fault.
func (p Profile) Validate() error { return p.validate(false) }

// validate leaves out the radio's own limits where an emulated one takes its place.
func (p Profile) validate(emulated bool) error {
	if err := cmp.Or(
		unless(p.Version <= Version, "version", "%d is newer than this program reads (%d); upgrade it", p.Version, Version),
		p.Radio.validate(),
	); err != nil {
		return err
	}
	if !emulated {
		if err := p.Radio.validateDriver(); err != nil {
			return err
		}
	}
	if p.Array.Elements == 0 || p.Array.Elements == 1 {
		return unless(p.Shifter.Chip == "" && p.Attenuator.Chip == "", "array.elements", "chips need an array; give 2 elements or more")
	}
	for _, check := range []func() error{p.validateArray, p.validateShifter, p.validateTables, p.validateAttenuator, p.validatePins, p.validateBand} {
		if err := check(); err != nil {
			return err
		}
	}
	return nil
}

func (r Radio) validate() error {
	recorded := r.Driver == DriverReplay && r.FreqHz == 0 && r.WidthHz == 0 // it may name its own
	if err := cmp.Or(
		oneOf("radio.driver", r.Driver, DriverHackRF, DriverRTLTCP, DriverReplay, DriverEmulated),
		unless(r.FreqHz != 0 || recorded, "radio.freq_hz", "no frequency is set; give one, such as --freq 2.44GHz"),
		unless(between(r.FreqHz, 1e5, 1e12) || recorded, "radio.freq_hz", `%g Hz is no radio frequency; add its unit, as in "2.44GHz"`, r.FreqHz),
		unless(between(r.RateHz, 1e3, 1e9), "radio.rate_hz", `%g Hz is no sample rate; add its unit, as in "8MHz"`, r.RateHz),
		unless(r.Samples >= 16 && r.Samples <= maxSamples, "radio.samples", "%d is not from 16 to %d", r.Samples, maxSamples),
		unless(between(r.GainDB, 0, 102), "radio.gain_db", "%g is not from 0 to 102", r.GainDB),
		unless(between(r.LOHz, 0, 1e12), "radio.lo_hz", "%g Hz is no frequency", r.LOHz),
		unless(between(r.WidthHz, 0, r.RateHz), "radio.width_hz", "%g Hz is not from 0 to the sample rate, %s", r.WidthHz, mhz(r.RateHz)),
		unless(r.WidthHz > 0 || len(r.ChannelsHz) == 0, "radio.channels_hz", "channels need a width; set width_hz"),
		unless(len(r.ChannelsHz) <= maxChannels, "radio.channels_hz", "%d channels, but at most %d are measured", len(r.ChannelsHz), maxChannels),
	); err != nil {
		return err
	}
	_, err := r.centreHz()
	if len(r.ChannelsHz) > 0 {
		return unless(err == nil, "radio.channels_hz", "%v", err)
	}
	return unless(err == nil, "radio.width_hz", "%v", err)
}

func (r Radio) validateDriver() error {
	tuned := r.tunedHz(r.FreqHz)
	switch r.Driver {
	case DriverHackRF:
		return cmp.Or(
			unless(between(tuned, 1e6, 6e9), "radio.freq_hz", "a HackRF tunes from 1 MHz to 6 GHz, not to %s; beyond that, use a converter and set lo_hz", mhz(tuned)),
			unless(between(r.RateHz, 2e6, 20e6), "radio.rate_hz", "a HackRF samples at 2 to 20 MHz, not %s", mhz(r.RateHz)),
		)
	case DriverRTLTCP:
		// The driver judges; changing one setting at a time tells which is at fault.
		cfg := rtltcp.Config{Tuning: hal.Tuning{CentreHz: 100e6, RateHz: 2.048e6}}
		with := func(setting string, set func()) error {
			set()
			err := cfg.Validate()
			return unless(err == nil, setting, "%v", err)
		}
		return cmp.Or(
			with("radio.freq_hz", func() { cfg.Tuning.CentreHz = tuned }),
			with("radio.rate_hz", func() { cfg.Tuning.RateHz = r.RateHz }),
			with("radio.gain_db", func() { cfg.Tuning.GainDB = r.GainDB }),
			with("radio.ppm", func() { cfg.PPM = r.PPM }),
			with("radio.address", func() { cfg.Address = r.Address }),
			unless(!r.Amp, "radio.amp", "only a HackRF has an amp; remove it"),
		)
	case DriverReplay:
		return unless(r.File != "", "radio.file", "replay needs a recording; name its file")
	}
	return nil
}

func (p Profile) validateArray() error {
	a, halfM := p.Array, phasedarray.WavelengthM(p.Radio.FreqHz)/2
	if err := unless(a.Elements > 0 && a.Elements <= phasedarray.MaxElements, "array.elements", "%d is not from 1 to %d", a.Elements, phasedarray.MaxElements); err != nil {
		return err
	}
	return cmp.Or(
		unless(p.Radio.Driver != DriverReplay, "radio.driver", "a recording cannot be steered; remove the array"),
		unless(between(a.SpacingM, halfM/20, halfM*8), "array.spacing_m",
			"%g m is %.3g wavelengths at %s; half a wavelength is %.4g m", a.SpacingM, a.SpacingM/halfM/2, mhz(p.Radio.FreqHz), halfM),
		unless(len(a.Order) == 0 || phasedarray.IsOrder(a.Order, a.Elements), "array.order", "it must name each channel from 0 to %d once", a.Elements-1),
	)
}

func (p Profile) validateBand() error {
	band := p.Shifter.band()
	if band == nil || p.Radio.Driver == DriverEmulated {
		return nil
	}
	for _, hz := range append([]float64{p.Radio.FreqHz}, p.Radio.ChannelsHz...) {
		if !between(hz, band[0], band[1]) {
			return unless(false, "radio.freq_hz", "%s is outside the shifters' band, %s to %s; tune within it, or choose another board",
				mhz(hz), mhz(band[0]), mhz(band[1]))
		}
	}
	return nil
}

// Warnings lists what will work, but not well, in a valid profile.
func (p Profile) Warnings() []hal.Problem {
	var all []hal.Problem
	warn := func(is bool, code, cure, format string, args ...any) {
		if is {
			all = append(all, hal.Problem{Code: code, Cause: fmt.Sprintf(format, args...), Cure: cure})
		}
	}
	r, s := p.Radio, p.Shifter
	warn(r.Driver == DriverHackRF && r.RateHz < 8e6, "rate-low", "set rate_hz to 8 MHz or more, and narrow it with width_hz",
		"at %s a HackRF lets neighbouring signals alias in", mhz(r.RateHz))
	if p.ULA().Omni() {
		return all
	}
	waves := p.Array.SpacingM / phasedarray.WavelengthM(r.FreqHz)
	cure := fmt.Sprintf("space them %.1f mm apart", 500*phasedarray.WavelengthM(r.FreqHz))
	warn(waves > 0.52, "spacing-wide", cure, "the elements are %.2f wavelengths apart, so a bearing more than %.0f° from broadside has a twin",
		waves, math.Asin(max(min(1/waves-1, 1), 0))*180/math.Pi)
	warn(waves < 0.25, "spacing-narrow", cure, "the elements are %.2f wavelengths apart, so beams are wide and the elements couple", waves)
	warn(s.Chip == chipPE44820 && r.Driver != DriverEmulated && len(s.Tables) == 0 && !between(r.FreqHz, 1.7e9, 2.2e9),
		"table-missing", "measure its states into a [[shifter.table]]", "a PE44820's steps are true only from 1.7 to 2.2 GHz")
	if len(s.Tables) == 0 {
		return all
	}
	nearestHz := s.nearestTable(r.FreqHz).FreqHz
	interpolated := s.Chip == chipMCP4822 && between(r.FreqHz, s.Tables[0].FreqHz, s.Tables[len(s.Tables)-1].FreqHz)
	warn(!interpolated && math.Abs(nearestHz/r.FreqHz-1) > 0.01, "table-far", "measure a [[shifter.table]] at "+mhz(r.FreqHz),
		"the nearest phase table is for %s", mhz(nearestHz))
	if s.Chip == chipMCP4822 {
		from, to := s.voltRange()
		span := math.Abs(s.shiftAt(to, r.FreqHz) - s.shiftAt(from, r.FreqHz))
		warn(span < 350, "phase-short", "put two in series", "the shifters reach only %.0f° of 360°", span)
	}
	return all
}
