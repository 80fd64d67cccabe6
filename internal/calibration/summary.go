package calibration

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"text/tabwriter"
)

// Summary is what a calibration found, for people and for scripts.
type Summary struct {
	Cases int `json:"cases"`
	// The next four are a site's.
	Exponent    float64 `json:"exponent,omitempty"`
	ShadowingDB float64 `json:"shadowing_db,omitempty"`
	FadingDB    float64 `json:"fading_db,omitempty"`
	LengthM     float64 `json:"length_m,omitempty"`

	Sensors []SensorSummary `json:"sensors"`
	// Score is nil where the log is too short to hold any of it out.
	Score *Score `json:"cross_validation,omitempty"`
}

// SensorSummary has a site's gain and floor, or the extent of patterns.
type SensorSummary struct {
	Sensor  string   `json:"sensor"`
	GainDB  *float64 `json:"gain_db,omitempty"`
	NoiseDB *float64 `json:"noise_db,omitempty"`
	Beams   int      `json:"beams,omitempty"`
	Angles  int      `json:"angles,omitempty"`
	// SpanDeg is the circle less its widest gap.
	SpanDeg float64 `json:"span_deg,omitempty"`
}

// Summary describes a site that was fitted to that many stops.
func (f SiteFit) Summary(stops int) Summary {
	s := Summary{
		Cases: stops, Exponent: rounded(f.Site.Exponent, 2),
		ShadowingDB: rounded(f.ShadowingDB, 1), FadingDB: rounded(f.FadingDB, 1), LengthM: rounded(f.LengthM, 1),
	}
	for _, m := range f.Site.Sensors {
		row := SensorSummary{Sensor: m.Name, GainDB: new(rounded(m.GainDB, 1))}
		if m.NoiseDB != nil {
			row.NoiseDB = new(rounded(*m.NoiseDB, 1))
		}
		s.Sensors = append(s.Sensors, row)
	}
	return s
}

// PatternSummary describes patterns that were fitted to that many turns.
func PatternSummary(antennas []*Antenna, turns int) Summary {
	s := Summary{Cases: turns}
	for _, a := range antennas {
		gap, before := 0.0, a.anglesDeg[len(a.anglesDeg)-1]-360
		for _, deg := range a.anglesDeg {
			gap, before = max(gap, deg-before), deg
		}
		s.Sensors = append(s.Sensors, SensorSummary{Sensor: a.Sensor, Beams: len(a.beams), Angles: len(a.anglesDeg), SpanDeg: rounded(360-gap, 1)})
	}
	return s
}

// Write prints the summary as a table, or as one line of JSON.
func (s Summary) Write(w io.Writer, asJSON bool) error {
	if asJSON {
		return json.NewEncoder(w).Encode(s)
	}
	t := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	if s.Exponent == 0 {
		fmt.Fprintln(t, "sensor\tbeams\tangles\tspan_deg")
		for _, m := range s.Sensors {
			fmt.Fprintf(t, "%s\t%d\t%d\t%.1f\n", m.Sensor, m.Beams, m.Angles, m.SpanDeg)
		}
		fmt.Fprintln(t)
	} else {
		fmt.Fprintln(t, "sensor\tgain_db\tnoise_db")
		for _, m := range s.Sensors {
			floor := "not seen"
			if m.NoiseDB != nil {
				floor = fmt.Sprintf("%8.1f", *m.NoiseDB)
			}
			fmt.Fprintf(t, "%s\t%7.1f\t%s\n", m.Sensor, *m.GainDB, floor)
		}
		fmt.Fprintf(t, "\nExponent %.2f. Shadowing %.1f dB, alike over %.0f m; %.1f dB of it is fading, which no map holds.\n", s.Exponent, s.ShadowingDB, s.LengthM, s.FadingDB)
		if slices.ContainsFunc(s.Sensors, func(m SensorSummary) bool { return m.NoiseDB == nil }) {
			fmt.Fprintln(t, "To learn the floors not seen, add cases with the transmitter off.")
		}
	}
	fmt.Fprintln(t, s.Verdict())
	return t.Flush()
}

// Verdict gives the cross-validated error in one line.
func (s Summary) Verdict() string {
	c := s.Score
	if c == nil {
		return fmt.Sprintf("No cross-validated error: %d cases are too few to hold any out.", s.Cases)
	}
	return fmt.Sprintf("Cross-validated error: median %g %s, 90%% within %g %s, %.0f%% within the stated 95%% limits; of %d held out, %d missed and %d false.",
		c.Median, c.Unit, c.P90, c.Unit, 100*c.Coverage, c.Trials, c.Missed, c.False)
}
