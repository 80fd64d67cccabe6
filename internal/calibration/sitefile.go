package calibration

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/beamscout/beamscout/internal/config"
	"github.com/beamscout/beamscout/solver"
)

type siteFile struct {
	Kind         string      `toml:"kind"`
	Exponent     float64     `toml:"exponent"`
	PowerDB      float64     `toml:"power_db"`
	PowerSigmaDB float64     `toml:"power_sigma_db"`
	Walk         [][]float64 `toml:"walk"`
	Grid         struct {
		XM      float64 `toml:"x_m"`
		YM      float64 `toml:"y_m"`
		TurnDeg float64 `toml:"turn_deg"`
		StepM   float64 `toml:"step_m"`
		Cols    int     `toml:"cols"`
		Rows    int     `toml:"rows"`
	} `toml:"grid"`
	Sensors []struct {
		Name         string      `toml:"name"`
		XM           float64     `toml:"x_m"`
		YM           float64     `toml:"y_m"`
		GainDB       float64     `toml:"gain_db"`
		NoiseDB      *float64    `toml:"noise_db"`
		NoiseSigmaDB float64     `toml:"noise_sigma_db"`
		ShadowDB     [][]float64 `toml:"shadow_db"`
		SigmaDB      [][]float64 `toml:"sigma_db"`
	} `toml:"sensor"`
}

// SaveSite writes a site file atomically. The note, one line, becomes a comment.
func SaveSite(path string, s *solver.Site, note string) error {
	var d document
	d.linef("# A Beamscout site calibration, for --calibration. docs/survey.md explains it.\n# %s", note)
	d.linef("version = %d\nkind = \"site\"\nexponent = %s", version, number(s.Exponent, 4))
	d.linef("\n# The survey's transmitter, as the mean sensor would read it at 1 m.")
	d.linef("power_db = %s\npower_sigma_db = %s", number(s.PowerDB, 2), number(s.PowerSigmaDB, 2))
	d.linef("\n# Where it went: x and y in metres.\nwalk = [")
	for _, p := range s.Walk {
		d.linef("  %s,", list(p[:], 3))
	}
	g := s.Grid
	d.linef("]\n\n# The maps' points: rows run north and columns east from this corner, before a clockwise turn about it.")
	d.linef("[grid]\nx_m = %s\ny_m = %s\nturn_deg = %s\nstep_m = %s\ncols = %d\nrows = %d",
		number(g.XM, 3), number(g.YM, 3), number(g.TurnDeg, 5), number(g.StepM, 5), g.Cols, g.Rows)
	rows := func(key string, values []float64) {
		d.linef("%s = [", key)
		for row := range slices.Chunk(values, g.Cols) {
			d.linef("  %s,", list(row, 2))
		}
		d.linef("]")
	}
	for _, m := range s.Sensors {
		d.linef("\n[[sensor]]\nname = %s\nx_m = %s\ny_m = %s\ngain_db = %s", quoted(m.Name), number(m.XM, 3), number(m.YM, 3), number(m.GainDB, 2))
		if m.NoiseDB != nil {
			d.linef("noise_db = %s\nnoise_sigma_db = %s", number(*m.NoiseDB, 3), number(m.NoiseSigmaDB, 4))
		}
		rows("shadow_db", m.ShadowDB)
		rows("sigma_db", m.SigmaDB)
	}
	return d.save(path)
}

func parseSite(path string, data []byte) (*solver.Site, error) {
	var in siteFile
	file, err := config.Parse(path, data, version, &in)
	if err != nil {
		return nil, err
	}
	site, err := in.site()
	return site, file.Explain(err)
}

func (in siteFile) site() (*solver.Site, error) {
	s := &solver.Site{Exponent: in.Exponent, PowerDB: in.PowerDB, PowerSigmaDB: in.PowerSigmaDB, Grid: solver.SiteGrid(in.Grid)}
	if len(in.Walk) > maxPatches || slices.ContainsFunc(in.Walk, func(p []float64) bool { return len(p) != 2 }) {
		return nil, config.Errorf("walk", "give at most %d places, each as [x, y]", maxPatches)
	}
	for _, p := range in.Walk {
		s.Walk = append(s.Walk, [2]float64(p))
	}
	if err := s.Validate(); err != nil {
		return nil, err
	}
	if len(in.Sensors) == 0 || len(in.Sensors) > maxSurveySensors {
		return nil, config.Errorf("sensor", "a site has 1 to %d sensors; if the file was cut short, make it again", maxSurveySensors)
	}
	for i, m := range in.Sensors {
		setting := fmt.Sprintf("sensor[%d]", i)
		if slices.ContainsFunc(s.Sensors, func(o solver.SiteSensor) bool { return o.Name == m.Name }) {
			return nil, config.Errorf(setting+".name", "%q is listed twice; keep one", m.Name)
		}
		if slices.ContainsFunc(slices.Concat(m.ShadowDB, m.SigmaDB), func(row []float64) bool { return len(row) != s.Grid.Cols }) {
			return nil, config.Errorf(setting, "each row of its maps must have the grid's %d columns", s.Grid.Cols)
		}
		s.Sensors = append(s.Sensors, solver.SiteSensor{
			Name: m.Name, XM: m.XM, YM: m.YM, GainDB: m.GainDB, NoiseDB: m.NoiseDB, NoiseSigmaDB: m.NoiseSigmaDB,
			ShadowDB: slices.Concat(m.ShadowDB...), SigmaDB: slices.Concat(m.SigmaDB...),
		})
		alone := *s
		alone.Sensors = s.Sensors[i:]
		if err := alone.Validate(); err != nil {
			return nil, config.Errorf(setting, "%v", err)
		}
	}
	return s, nil
}

// applySite moves the site by the sensors' common offset from where they were
// surveyed, as tables in degrees and in metres may count from different origins.
// A sensor that has moved apart from the others loses its calibration.
func (f *File) applySite(cfg *solver.Config, sensors []solver.Sensor) (warnings []string, err error) {
	if len(sensors) == 0 { // they will join later
		cfg.Site = f.site
		return nil, nil
	}
	var known []solver.SiteSensor
	var dxs, dys []float64
	var unknown, moved []string
	for _, s := range sensors {
		if i := slices.IndexFunc(f.site.Sensors, func(m solver.SiteSensor) bool { return m.Name == s.Name }); i >= 0 {
			m := f.site.Sensors[i]
			known, dxs, dys = append(known, m), append(dxs, s.XM-m.XM), append(dys, s.YM-m.YM)
		} else {
			unknown = append(unknown, s.Name)
		}
	}
	if len(known) == 0 {
		return nil, fmt.Errorf("it knows none of these sensors, only others such as %q; name them alike, or survey this site", f.site.Sensors[0].Name)
	}
	median := func(v []float64) float64 { return slices.Sorted(slices.Values(v))[len(v)/2] }
	dx, dy := median(dxs), median(dys)

	site := *f.site
	site.Grid.XM, site.Grid.YM, site.Walk, site.Sensors = site.Grid.XM+dx, site.Grid.YM+dy, nil, nil
	for _, p := range f.site.Walk {
		site.Walk = append(site.Walk, [2]float64{p[0] + dx, p[1] + dy})
	}
	for i, m := range known {
		if math.Hypot(dxs[i]-dx, dys[i]-dy) > max(site.Grid.StepM/2, 3) {
			moved = append(moved, m.Name)
			continue
		}
		m.XM, m.YM = m.XM+dxs[i], m.YM+dys[i]
		site.Sensors = append(site.Sensors, m)
	}
	if len(moved) > len(site.Sensors) {
		return nil, errors.New("most sensors no longer stand where they were surveyed; check their positions, or survey again")
	}
	if len(moved) > 0 {
		warnings = append(warnings, fmt.Sprintf("sensors %s have moved since the survey, so they go uncalibrated; survey again", names(moved)))
	}
	if len(unknown) > 0 {
		warnings = append(warnings, fmt.Sprintf("sensors %s were not in the survey, so they go uncalibrated", names(unknown)))
	}
	cfg.Site = &site
	return warnings, nil
}
