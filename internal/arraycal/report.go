package arraycal

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
)

// DescribeAngle says where an angle is. A beacon on the wrong side would pass
// for a mirrored array, so it leaves no doubt.
func DescribeAngle(deg float64) string {
	switch {
	case deg > 0:
		return fmt.Sprintf("%g° to the RIGHT of straight ahead, as seen from behind the array", deg)
	case deg < 0:
		return fmt.Sprintf("%g° to the LEFT of straight ahead, as seen from behind the array", -deg)
	}
	return "straight ahead"
}

// WriteText prints the result for people.
func (r *Result) WriteText(w io.Writer) error {
	cal := &r.Calibration
	var text strings.Builder
	if len(cal.Elements) > 0 {
		table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', tabwriter.AlignRight)
		fmt.Fprint(table, "element\toutput\tphase_deg\tgain_db\t\n")
		for m, e := range cal.Elements {
			if e.Dead {
				fmt.Fprintf(table, "%d\t%d\t-\tdead\t\n", m, e.Output)
			} else {
				fmt.Fprintf(table, "%d\t%d\t%.1f\t%.2f\t\n", m, e.Output, e.PhaseDeg, e.GainDB)
			}
		}
		if err := table.Flush(); err != nil {
			return err
		}
		beforeDeg, beforeDB := r.Sweep.peak(r.Sweep.BeforeDB)
		afterDeg, afterDB := r.Sweep.peak(r.Sweep.AfterDB)
		fmt.Fprintf(&text, "\nWith the beacon at %g°, the strongest beam was %.1f dB at %g°, and is now %.1f dB at %g°.\n",
			r.Sweep.BeaconDeg, beforeDB, beforeDeg, afterDB, afterDeg)
		fmt.Fprintf(&text, "Fresh readings match the fit to %.2f dB rms.\n", cal.ResidualDB)
	}
	if cal.FullScaleDBm != nil {
		fmt.Fprintf(&text, "0 dBFS is %.2f dBm at a gain of %g dB.\n", *cal.FullScaleDBm, cal.Setup.GainDB)
	} else {
		fmt.Fprintln(&text, "Levels stay in dBFS; --level makes them dBm.")
	}
	for _, finding := range r.Findings {
		fmt.Fprintln(&text, "!", finding)
	}
	_, err := io.WriteString(w, text.String())
	return err
}
