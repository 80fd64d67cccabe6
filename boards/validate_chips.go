package boards

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

func (p Profile) validateShifter() error {
	s := p.Shifter
	if err := oneOf("shifter.chip", s.Chip, chipPE44820, chipMAPS, chipHC595, chipGPIO, chipADAR1000, chipMCP4822); err != nil {
		return err
	}
	onlyFor := func(set bool, key string, chips ...string) error {
		return unless(!set || slices.Contains(chips, s.Chip), "shifter."+key, "it is for %s, not %s; remove it", strings.Join(chips, " and "), s.Chip)
	}
	return cmp.Or(
		onlyFor(len(s.Latches) > 0, "latches", chipPE44820, chipMAPS, chipHC595),
		onlyFor(len(s.Selects) > 0, "selects", chipADAR1000, chipMCP4822),
		onlyFor(len(s.Addresses) > 0, "addresses", chipADAR1000),
		onlyFor(s.NoReadBack, "no_read_back", chipADAR1000),
		onlyFor(len(s.Outputs) > 0, "outputs", chipHC595),
		onlyFor(len(s.Pins) > 0, "pins", chipGPIO),
		onlyFor(s.Inverted, "inverted", chipHC595, chipGPIO),
		s.validateWiring(p.Array.Elements),
		oneOf("shifter.sign", s.Sign, "lag", "lead"),
		unless(s.Bits >= 0 && s.Bits <= s.chipBits(), "shifter.bits", "%d, but the chip has %d", s.Bits, s.chipBits()),
		unless(between(s.SpeedHz, 1e4, 1e7), "shifter.speed_hz", "%g Hz is not from 10 kHz to 10 MHz", s.SpeedHz),
		unless(between(s.SettleS, 0, 1), "shifter.settle_s", "%g is not from 0 to 1 s", s.SettleS),
		unless(between(s.Amplifier, 0.01, 100), "shifter.amplifier", "%g is not from 0.01 to 100", s.Amplifier),
		unless(len(s.BandHz) == 0 || len(s.BandHz) == 2 && s.BandHz[0] < s.BandHz[1], "shifter.band_hz", "give the lowest and the highest frequency"),
	)
}

// validateWiring checks that there are pins for n elements.
func (s Shifter) validateWiring(n int) error {
	count := func(key string, pins []string, each int) error {
		want := (n + each - 1) / each
		return unless(len(pins) == want, "shifter."+key, "%d pins, but %d elements on the %s need %d", len(pins), n, s.Chip, want)
	}
	switch s.Chip {
	case chipPE44820:
		return count("latches", s.Latches, pe44820PerLatch)
	case chipMAPS:
		return unless(len(s.Latches) > 0 && n%len(s.Latches) == 0, "shifter.latches",
			"%d pins; give 1 for a daisy chain, %d for one a chip, or one for each of some equal chains", len(s.Latches), n)
	case chipHC595:
		return cmp.Or(count("latches", s.Latches, n),
			unless(distinctWithin(s.outputs(), 7), "shifter.outputs", "name each Q once, from 0 to 7"))
	case chipGPIO:
		uneven := slices.ContainsFunc(s.Pins, func(pins []string) bool { return len(pins) != s.chipBits() })
		return unless(len(s.Pins) == n && !uneven && s.chipBits() >= 1 && s.chipBits() <= 8, "shifter.pins",
			"give %d lists of the same length, each of 1 to 8 pins", n)
	case chipMCP4822:
		return count("selects", s.Selects, 2)
	}
	addresses := s.addresses()
	if err := cmp.Or(count("selects", s.Selects, adarChannels),
		unless(len(addresses) == len(s.Selects), "shifter.addresses", "%d addresses for %d selects", len(addresses), len(s.Selects))); err != nil {
		return err
	}
	onSelect := map[string][]int{}
	for i, name := range s.Selects {
		if onSelect[name] = append(onSelect[name], addresses[i]); !distinctWithin(onSelect[name], 3) {
			return unless(false, "shifter.addresses", "the chips on %s need different addresses, from 0 to 3", name)
		}
	}
	return nil
}

func distinctWithin(values []int, top int) bool {
	sorted := slices.Sorted(slices.Values(values))
	return len(sorted) == 0 || sorted[0] >= 0 && sorted[len(sorted)-1] <= top && len(slices.Compact(sorted)) == len(values)
}

func allBetween(values []float64, low, high float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return !between(v, low, high) })
}

func (p Profile) validateTables() error {
	const maxTables, maxPoints = 256, 4096
	s := p.Shifter
	analogue, topCode := s.Chip == chipMCP4822, 1<<s.chipBits()-1
	if s.Chip == chipPE44820 {
		topCode = 511 // OPT is bit 8
	}
	if err := cmp.Or(
		unless(len(s.Tables) > 0 || !analogue, "shifter.table", "an analogue shifter needs a [[shifter.table]] of volts and phases_deg"),
		unless(len(s.Tables) <= maxTables, "shifter.table", "%d tables, but at most %d are read", len(s.Tables), maxTables),
		unless(len(s.Tables) == 0 || s.Bits == 0, "shifter.bits", "the table says which codes are used; remove it"),
	); err != nil {
		return err
	}
	for i, t := range s.Tables {
		at, n := fmt.Sprintf("shifter.table[%d].", i), len(t.PhasesDeg)
		err := cmp.Or(
			unless(between(t.FreqHz, 1e5, 1e12) && (i == 0 || t.FreqHz > s.Tables[i-1].FreqHz), at+"freq_hz", "give each table its frequency, the lowest first"),
			unless(n >= 2 && n <= maxPoints && allBetween(t.PhasesDeg, -1e4, 1e4), at+"phases_deg", "give 2 to %d numbers of degrees", maxPoints),
		)
		if analogue {
			rising := slices.IsSorted(t.Volts) && len(slices.Compact(slices.Clone(t.Volts))) == n
			topV := 2 * dacReferenceV * s.Amplifier
			err = cmp.Or(err,
				unless(len(t.Codes) == 0, at+"codes", "an analogue shifter's table has volts; remove it"),
				unless(len(t.Volts) == n && rising, at+"volts", "give %d rising voltages, one for each phase", n),
				unless(allBetween(t.Volts, 0, topV), at+"volts", "the DAC gives 0 to %g V with amplifier = %g", topV, s.Amplifier))
		} else {
			err = cmp.Or(err,
				unless(len(t.Volts) == 0, at+"volts", "a digital shifter's table has codes; remove it"),
				unless(len(t.Codes) == n && distinctWithin(t.Codes, topCode), at+"codes", "give %d different codes from 0 to %d, one for each phase", n, topCode))
		}
		if err != nil {
			return err
		}
	}
	return unless(!analogue || len(s.phases(p.Radio.FreqHz)) > 1, "shifter.table", "the tables must cover the same voltages")
}

func (p Profile) validateAttenuator() error {
	a, n := p.Attenuator, p.Array.Elements
	if a.Chip == "" {
		return unless(len(a.Latches)+len(a.Codes)+len(a.LossesDB) == 0, "attenuator.chip", "name the chip: %s, %s or %s", chipPE4302, chipPE43711, chipADAR1000)
	}
	if err := oneOf("attenuator.chip", a.Chip, chipPE4302, chipPE43711, chipADAR1000); err != nil {
		return err
	}
	if a.Chip != chipADAR1000 {
		return cmp.Or(
			unless(len(a.Latches) == n, "attenuator.latches", "%d pins, but each of %d attenuators needs its own", len(a.Latches), n),
			unless(len(a.Codes)+len(a.LossesDB) == 0, "attenuator.codes", "only an adar1000 takes a table; remove it"),
		)
	}
	return cmp.Or(
		unless(p.Shifter.Chip == chipADAR1000, "attenuator.chip", "an adar1000 sets gains only where it is the shifter too"),
		unless(len(a.Latches) == 0, "attenuator.latches", "an adar1000 has none; remove it"),
		unless(len(a.Codes) >= 2 && distinctWithin(a.Codes, 255), "attenuator.codes", "give different gain registers from 0 to 255, with the loss that you measured for each"),
		unless(len(a.LossesDB) == len(a.Codes) && allBetween(a.LossesDB, 0, 200), "attenuator.losses_db", "give %d losses of 0 dB or more, one for each code", len(a.Codes)),
	)
}

// validatePins checks that each pin is on a Pi's header and has one job.
func (p Profile) validatePins() error {
	s, onPi := p.Shifter, p.Radio.Driver != DriverEmulated
	jobs := map[string]string{}
	for _, port := range []struct {
		used          bool
		setting, name string
	}{
		{s.Chip != chipGPIO, "shifter.spi", s.SPI},
		{len(p.Attenuator.Latches) > 0, "attenuator.spi", p.attenuatorPort()},
	} {
		pins, known := spiPins(port.name)
		if port.used && !known {
			return unless(false, port.setting, `%q is not a port such as "SPI0.0"`, port.name)
		}
		for _, pin := range pins {
			if port.used && onPi {
				jobs["GPIO"+strconv.Itoa(pin)] = "a line of " + port.name
			}
		}
	}
	selects := s.Selects
	if s.Chip == chipADAR1000 { // its chips may share one
		selects = slices.Compact(slices.Sorted(slices.Values(selects)))
	}
	for _, list := range []struct {
		setting string
		names   []string
	}{
		{"shifter.latches", s.Latches}, {"shifter.selects", selects},
		{"shifter.pins", slices.Concat(s.Pins...)}, {"attenuator.latches", p.Attenuator.Latches},
	} {
		for _, name := range list.names {
			number, _ := strconv.Atoi(strings.TrimPrefix(name, "GPIO"))
			onHeader := name == "GPIO"+strconv.Itoa(number) && number >= 2 && number <= 27
			if err := cmp.Or(
				unless(onHeader || !onPi, list.setting, `%q is not a pin of the header; name one from "GPIO2" to "GPIO27"`, name),
				unless(jobs[name] == "", list.setting, "%s is already %s; choose a free pin", name, jobs[name]),
			); err != nil {
				return err
			}
			jobs[name] = "in " + list.setting
		}
	}
	return nil
}

// spiPins returns the GPIO numbers that the kernel takes for a port. Those of
// the ports beyond SPI1 differ between models, and are left to the kernel to guard.
func spiPins(port string) (pins []int, known bool) {
	var controller, enable int
	if _, err := fmt.Sscanf(port, "SPI%d.%d", &controller, &enable); err != nil ||
		port != fmt.Sprintf("SPI%d.%d", controller, enable) || controller < 0 || enable < 0 || enable > 2 {
		return nil, false
	}
	switch controller {
	case 0:
		return []int{7, 8, 9, 10, 11}, true
	case 1:
		return []int{19, 20, 21, 18, 17, 16}[:4+enable], true
	}
	return nil, true
}
