package scenario

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/beamscout/beamscout/internal/config"
	"github.com/beamscout/beamscout/internal/geo"
)

// Default names the scenario that runs when none is given.
const Default = "walkers"

// version is that of the file format.
const version = 1

//go:embed builtin/*.toml
var builtin embed.FS

// Names lists the built-in scenarios.
func Names() []string {
	entries, _ := builtin.ReadDir("builtin") // embedded, so it cannot fail
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = strings.TrimSuffix(entry.Name(), ".toml")
	}
	return names
}

// builtinText returns the file of a built-in scenario.
func builtinText(name string) (text []byte, ok bool) {
	text, err := builtin.ReadFile("builtin/" + name + ".toml")
	return text, err == nil
}

// Load returns the built-in scenario of a name, or else the one in a file.
func Load(nameOrPath string) (Scenario, error) {
	s := defaults()
	s.Name = strings.TrimSuffix(filepath.Base(nameOrPath), ".toml")
	var file *config.File
	var err error
	if text, ok := builtinText(nameOrPath); ok {
		file, err = config.Parse(nameOrPath, text, version, &s)
	} else if file, err = config.Load(nameOrPath, version, &s); errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("scenario %q is neither a file nor built in; the built-in ones are %s", nameOrPath, strings.Join(Names(), ", "))
	}
	if err != nil {
		return Scenario{}, err
	}
	return s, file.Explain(s.Validate())
}

func defaults() Scenario {
	return Scenario{
		Seed: 1, AreaM: [4]float64{0, 0, 100, 100}, Origin: geo.Origin{Lat: 28.6, Lon: -81.2},
		Freq: 2.44e9, SlotS: 0.05, Samples: 4096,
		Channel: Channel{Exponent: 2, ReflectionDB: [2]float64{-18, -10}},
		Sensors: Sensors{Elements: 8, SpacingWavelengths: 0.5, ShifterBits: 8},
	}
}
