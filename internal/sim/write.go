package sim

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"text/tabwriter"

	"github.com/beamscout/beamscout/internal/chart"
)

// formatVersion is that of the JSON lines and the CSV.
const formatVersion = 1

type scoresJSON struct {
	NormalizedError     float64 `json:"normalized_error"`
	NormalizedErrorCI95 float64 `json:"normalized_error_ci95"`
	OSPAM               float64 `json:"ospa_m"`
	OSPAMCI95           float64 `json:"ospa_m_ci95"`
	Missed              float64 `json:"missed"`
	MissedCI95          float64 `json:"missed_ci95"`
	False               float64 `json:"false_fixes"`
	FalseCI95           float64 `json:"false_fixes_ci95"`
}

func (s Scores) json() scoresJSON {
	return scoresJSON{
		s.NormalizedError.Mean, s.NormalizedError.CI95, s.OSPAM.Mean, s.OSPAM.CI95,
		s.Missed.Mean, s.Missed.CI95, s.False.Mean, s.False.CI95,
	}
}

type lineJSON struct {
	Version int    `json:"version"`
	Policy  string `json:"policy"`
	Runs    int    `json:"runs"`
	Slot    int    `json:"slot"`
	scoresJSON
	// Only a policy's last line has these.
	Settled  *scoresJSON `json:"settled,omitempty"`
	Excess   *scoresJSON `json:"excess,omitempty"`
	Arrivals int         `json:"arrivals,omitempty"`
	Notice50 int         `json:"notice_slots_p50,omitempty"`
	Notice90 int         `json:"notice_slots_p90,omitempty"`
}

// WriteJSON writes one object a line, for each slot of each report.
func WriteJSON(w io.Writer, reports []Report) error {
	out := json.NewEncoder(w)
	for i, r := range reports {
		for slot, scores := range r.Slots {
			line := lineJSON{Version: formatVersion, Policy: r.Policy, Runs: r.Runs, Slot: slot, scoresJSON: scores.json()}
			if slot == len(r.Slots)-1 {
				line.Settled, line.Arrivals = new(r.Settled.json()), len(r.NoticeSlots)
				line.Notice50, _ = r.Notice(0.5)
				line.Notice90, _ = r.Notice(0.9)
				if i > 0 {
					line.Excess = new(r.Excess(reports[0]).json())
				}
			}
			if err := out.Encode(line); err != nil {
				return err
			}
		}
	}
	return nil
}

// WriteCSV writes a row for each slot of each report, under the keys of WriteJSON.
func WriteCSV(w io.Writer, reports []Report) error {
	out := csv.NewWriter(w)
	_ = out.Write([]string{ // Error reports a failure
		"version", "policy", "runs", "slot", "normalized_error", "normalized_error_ci95",
		"ospa_m", "ospa_m_ci95", "missed", "missed_ci95", "false_fixes", "false_fixes_ci95",
	})
	for _, r := range reports {
		for slot, s := range r.Slots {
			row := []string{strconv.Itoa(formatVersion), r.Policy, strconv.Itoa(r.Runs), strconv.Itoa(slot)}
			for _, e := range []Estimate{s.NormalizedError, s.OSPAM, s.Missed, s.False} {
				row = append(row, fmt.Sprintf("%.6g", e.Mean), fmt.Sprintf("%.6g", e.CI95))
			}
			_ = out.Write(row)
		}
	}
	out.Flush()
	return out.Error()
}

// WriteTable writes the reports for people. Normalized error is shown only for
// emitters on a grid, where it means something.
func WriteTable(w io.Writer, reports []Report, onGrid bool) error {
	out := tabwriter.NewWriter(w, 0, 0, 3, ' ', 0)
	section := func(title string, reports []Report, of func(Report) Scores) {
		fmt.Fprintf(out, "%s\npolicy\t", title)
		if onGrid {
			fmt.Fprint(out, "normalized error\t")
		}
		fmt.Fprintln(out, "OSPA (m)\tmissed\tfalse fixes")
		for _, r := range reports {
			s := of(r)
			fmt.Fprintf(out, "%s\t", r.Policy)
			if onGrid {
				fmt.Fprintf(out, "%s\t", s.NormalizedError.text(4))
			}
			fmt.Fprintf(out, "%s\t%s\t%s\n", s.OSPAM.text(2), s.Missed.text(2), s.False.text(2))
		}
	}
	first := reports[0]
	title := fmt.Sprintf("After %d slots (mean of %d runs ± 95%% interval)", len(first.Slots), first.Runs)
	if first.Runs == 1 {
		title = fmt.Sprintf("After %d slots (one run)", len(first.Slots))
	}
	section(title, reports, Report.Last)
	if len(reports) > 1 {
		section("\nThe same less "+first.Policy+"'s, run by run", reports[1:], func(r Report) Scores { return r.Excess(first) })
	}
	section("\nOver the second half of the slots", reports, func(r Report) Scores { return r.Settled })
	if len(first.NoticeSlots) > 0 {
		fmt.Fprintf(out, "\nSlots to the first fix of %d new emitters\npolicy\thalf of them\t9 in 10\n", len(first.NoticeSlots))
		for _, r := range reports {
			fmt.Fprintf(out, "%s\t%s\t%s\n", r.Policy, r.noticeText(0.5), r.noticeText(0.9))
		}
	}
	return out.Flush()
}

func (e Estimate) text(decimals int) string {
	if e.CI95 < math.Pow10(-decimals)/2 {
		return fmt.Sprintf("%.*f", decimals, e.Mean)
	}
	return fmt.Sprintf("%.*f ± %.*f", decimals, e.Mean, decimals, e.CI95)
}

func (r Report) noticeText(share float64) string {
	if slots, ok := r.Notice(share); ok {
		return strconv.Itoa(slots)
	}
	return "not by the end"
}

// Curve returns one score against the number of slots run.
func (r Report) Curve(name string, of func(Scores) Estimate) chart.Line {
	line := chart.Line{Name: name}
	for slot, s := range r.Slots {
		line.Points = append(line.Points, chart.Point{X: float64(slot + 1), Y: of(s).Mean, Spread: of(s).CI95})
	}
	return line
}

// WritePNG plots OSPA against slots, beside the normalized error on a grid and
// the false fixes off it.
func WritePNG(w io.Writer, reports []Report, onGrid bool) error {
	ospa, other := chart.Panel{X: "slots", Y: "OSPA (m)"}, chart.Panel{X: "slots", Y: "false fixes"}
	of := func(s Scores) Estimate { return s.False }
	if onGrid {
		other.Y, other.LogFloor, of = "normalized error", 1e-3, func(s Scores) Estimate { return s.NormalizedError }
	}
	for _, r := range reports {
		ospa.Lines = append(ospa.Lines, r.Curve(r.Policy, func(s Scores) Estimate { return s.OSPAM }))
		other.Lines = append(other.Lines, r.Curve(r.Policy, of))
	}
	return chart.WritePNG(w, ospa, other)
}
