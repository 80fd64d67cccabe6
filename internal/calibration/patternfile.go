package calibration

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/beamscout/beamscout/internal/config"
	"github.com/beamscout/beamscout/solver"
)

const (
	maxGainDB  = 100
	maxAngles  = 2000
	minStepDeg = 0.0005
)

type patternFile struct {
	Kind     string         `toml:"kind"`
	Shared   bool           `toml:"shared"`
	Antennas []antennaTable `toml:"antenna"`
}

type antennaTable struct {
	Sensor    string    `toml:"sensor"`
	AnglesDeg []float64 `toml:"angles_deg"`
	Beams     []struct {
		Name    string    `toml:"name"`
		GainsDB []float64 `toml:"gains_db"`
	} `toml:"beam"`
}

// SavePatterns writes a pattern file atomically. The note, one line, becomes a comment.
func SavePatterns(path string, antennas []*Antenna, note string) error {
	var d document
	d.linef("# Beamscout beam patterns, for --calibration. docs/survey.md explains them.\n# %s", note)
	d.linef("version = %d\nkind = \"pattern\"", version)
	d.linef("\n# If true, sensors that are not named here, and have no array, get the first antenna's patterns.")
	d.linef("shared = %t", len(antennas) == 1)
	for _, a := range antennas {
		d.linef("\n[[antenna]]\nsensor = %s\n# Clockwise from the heading.\nangles_deg = %s", quoted(a.Sensor), list(a.anglesDeg, 3))
		for b, name := range a.beams {
			d.linef("\n[[antenna.beam]]\nname = %s\ngains_db = %s", quoted(name), list(a.gainsDB[b], 3))
		}
	}
	return d.save(path)
}

func parsePatterns(path string, data []byte) (antennas []*Antenna, shared bool, err error) {
	var in patternFile
	file, err := config.Parse(path, data, version, &in)
	if err != nil {
		return nil, false, err
	}
	if len(in.Antennas) == 0 || len(in.Antennas) > solver.MaxSensors {
		return nil, false, file.Explain(config.Errorf("antenna", "give 1 to %d; if the file was cut short, make it again", solver.MaxSensors))
	}
	for i, table := range in.Antennas {
		setting := fmt.Sprintf("antenna[%d]", i)
		if table.Sensor == "" || slices.ContainsFunc(antennas, func(a *Antenna) bool { return a.Sensor == table.Sensor }) {
			return nil, false, file.Explain(config.Errorf(setting+".sensor", "each antenna needs a sensor's name of its own"))
		}
		a, err := table.antenna(setting)
		if err != nil {
			return nil, false, file.Explain(err)
		}
		antennas = append(antennas, a)
	}
	return antennas, in.Shared, nil
}

func (t antennaTable) antenna(setting string) (*Antenna, error) {
	angles, n := t.AnglesDeg, len(t.AnglesDeg)
	usable := n >= minAngles && n <= maxAngles && math.Abs(angles[0]) <= 360 && angles[n-1]-angles[0] <= 360-minStepDeg
	for i := 1; usable && i < n; i++ {
		usable = angles[i]-angles[i-1] >= minStepDeg
	}
	if !usable {
		return nil, config.Errorf(setting+".angles_deg", "give %d to %d rising angles that span less than 360 degrees", minAngles, maxAngles)
	}
	if len(t.Beams) < 2 || len(t.Beams) > maxBeams {
		return nil, config.Errorf(setting, "give 2 to %d beams", maxBeams)
	}
	var beams []string
	var gainsDB [][]float64
	for b, beam := range t.Beams {
		setting := fmt.Sprintf("%s.beam[%d]", setting, b)
		if beam.Name == "" || slices.Contains(beams, beam.Name) {
			return nil, config.Errorf(setting+".name", "each beam needs a name of its own")
		}
		if len(beam.GainsDB) != n || slices.ContainsFunc(beam.GainsDB, func(db float64) bool { return !(math.Abs(db) <= maxGainDB) }) {
			return nil, config.Errorf(setting+".gains_db", "give a gain within ±%d dB for each of the %d angles", maxGainDB, n)
		}
		beams, gainsDB = append(beams, beam.Name), append(gainsDB, beam.GainsDB)
	}
	return newAntenna(t.Sensor, beams, angles, gainsDB), nil
}

func (f *File) applyPatterns(sensors []solver.Sensor) (warnings []string, err error) {
	if len(sensors) == 0 {
		return nil, errors.New("patterns are for logs of named beams, and this command reads none; give it a site calibration")
	}
	var borrowers []string
	first, used := f.antennas[0], false
	for i, s := range sensors {
		if own := slices.IndexFunc(f.antennas, func(a *Antenna) bool { return a.Sensor == s.Name }); own >= 0 {
			sensors[i].Patterns, used = f.antennas[own], true
		} else if f.shared && s.Array.Omni() {
			sensors[i].Patterns, used, borrowers = first, true, append(borrowers, s.Name)
		}
	}
	if !used {
		return nil, fmt.Errorf("it has patterns for none of these sensors, only for others such as %q; name them alike, or set shared = true in it", first.Sensor)
	}
	if len(borrowers) > 0 {
		warnings = append(warnings, fmt.Sprintf("sensors %s get the patterns measured on %q; if their antennas differ, set shared = false in it", names(borrowers), first.Sensor))
	}
	return warnings, nil
}
