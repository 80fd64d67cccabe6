// Package rig is the way from what a user names to a working meter: it finds a
// board's profile, and makes the meter of an opened board.
package rig

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/beamscout/beamscout/boards"
	"github.com/beamscout/beamscout/internal/config"
	"github.com/beamscout/beamscout/internal/units"
)

// Resolve returns the checked profile that --board names: a built-in one, a TOML
// file, or a recording to replay. The edits, such as Freq, come before the checks.
func Resolve(nameOrFile string, edits ...func(*boards.Profile)) (boards.Profile, error) {
	p, file, err := load(nameOrFile)
	if err != nil {
		return boards.Profile{}, err
	}
	for _, edit := range edits {
		edit(&p)
	}
	switch err := p.Validate(); {
	case err == nil:
		return p, nil
	case file == nil:
		return boards.Profile{}, fmt.Errorf("board %s: %w", nameOrFile, err)
	default:
		return boards.Profile{}, file.Explain(err)
	}
}

// Freq returns the edit that --freq makes. With 0 it changes nothing.
func Freq(hz units.Hz) func(*boards.Profile) {
	return func(p *boards.Profile) {
		if hz != 0 {
			p.Radio.FreqHz = float64(hz)
		}
	}
}

func load(nameOrFile string) (boards.Profile, *config.File, error) {
	if slices.Contains(boards.Names(), nameOrFile) {
		p, err := boards.Builtin(nameOrFile)
		return p, nil, err
	}
	p, ext := boards.Default(), strings.ToLower(filepath.Ext(nameOrFile))
	if _, err := os.Stat(nameOrFile); err != nil && ext == "" && filepath.Base(nameOrFile) == nameOrFile {
		return p, nil, fmt.Errorf("no built-in board or file is named %s; %s", units.Quote(nameOrFile), config.Suggest(nameOrFile, boards.Names()))
	}
	p.Name = strings.TrimSuffix(filepath.Base(nameOrFile), filepath.Ext(nameOrFile))
	if slices.Contains([]string{".sigmf-meta", ".sigmf-data", ".cs8", ".cu8", ".cs16", ".cf32"}, ext) {
		p.Radio.Driver, p.Radio.File = boards.DriverReplay, nameOrFile
		return p, nil, nil
	}
	file, err := config.Load(nameOrFile, boards.Version, &p)
	if p.Radio.File != "" && !filepath.IsAbs(p.Radio.File) {
		p.Radio.File = filepath.Join(filepath.Dir(nameOrFile), p.Radio.File)
	}
	respell(&p)
	return p, file, err
}

// respell lets names be typed as on a datasheet: "HackRF", "MAPS-010164", "gpio 17".
func respell(p *boards.Profile) {
	squeeze := strings.NewReplacer("-", "", " ", "")
	for _, name := range []*string{&p.Radio.Driver, &p.Shifter.Chip, &p.Shifter.Sign, &p.Attenuator.Chip} {
		*name = strings.ToLower(squeeze.Replace(*name))
	}
	if p.Radio.Driver == "rtltcp" {
		p.Radio.Driver = boards.DriverRTLTCP
	}
	p.Shifter.SPI, p.Attenuator.SPI = strings.ToUpper(p.Shifter.SPI), strings.ToUpper(p.Attenuator.SPI)
	for _, pins := range append([][]string{p.Shifter.Latches, p.Shifter.Selects, p.Attenuator.Latches}, p.Shifter.Pins...) {
		for i, pin := range pins {
			pins[i] = strings.ToUpper(squeeze.Replace(pin))
		}
	}
}
