package boards

import (
	"bytes"
	"embed"
	"fmt"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/beamscout/beamscout/phasedarray"
)

//go:embed profiles/*.toml
var profiles embed.FS

// Names lists the built-in profiles.
func Names() []string {
	entries, _ := profiles.ReadDir("profiles") // embedded, so it is there
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = strings.TrimSuffix(entry.Name(), ".toml")
	}
	slices.Sort(names)
	return names
}

// Text returns a built-in profile as commented TOML.
func Text(name string) ([]byte, error) {
	text, err := profiles.ReadFile("profiles/" + name + ".toml")
	if err != nil {
		return nil, fmt.Errorf("no built-in board is named %q; there are %s", name, strings.Join(Names(), ", "))
	}
	return text, nil
}

// Builtin returns a built-in profile.
func Builtin(name string) (Profile, error) {
	text, err := Text(name)
	if err != nil {
		return Profile{}, err
	}
	p := Default()
	if err := toml.NewDecoder(bytes.NewReader(text)).DisallowUnknownFields().Decode(&p); err != nil {
		return Profile{}, fmt.Errorf("board %s: %w", name, err)
	}
	return p, nil
}

// Emulated returns the profile "emulated" with another geometry, frequency and
// limits, as near as its chips come: up to 8 bits of phase, and attenuators of
// 0.25 dB steps, or 0.5 dB if that is enough, for any range of gain.
func Emulated(array phasedarray.ULA, limits phasedarray.Shifter, freqHz float64) Profile {
	p, _ := Builtin("emulated") // a test holds it to be there
	p.Radio.FreqHz = freqHz
	if array.Omni() {
		p.Array, p.Shifter = Array{}, Default().Shifter
		return p
	}
	p.Array = Array{Elements: array.Elements, SpacingM: array.SpacingM}
	p.Shifter.Bits, p.Shifter.Latches = min(limits.PhaseBits, 8), nil
	for m := range min(array.Elements, phasedarray.MaxElements) {
		if m%pe44820PerLatch == 0 {
			p.Shifter.Latches = append(p.Shifter.Latches, fmt.Sprint("shifters", m))
		}
		if limits.GainRangeDB > 0 {
			p.Attenuator.Latches = append(p.Attenuator.Latches, fmt.Sprint("attenuator", m))
		}
	}
	switch {
	case limits.GainRangeDB <= 0:
	case limits.GainStepDB >= 0.5:
		p.Attenuator.Chip = chipPE4302
	default:
		p.Attenuator.Chip = chipPE43711
	}
	return p
}
