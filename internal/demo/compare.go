package demo

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/beamscout/beamscout/internal/picture"
	"github.com/beamscout/beamscout/internal/score"
	"github.com/beamscout/beamscout/internal/textfile"
	"github.com/beamscout/beamscout/solver"
)

const mapPixels = 400

// compare prints a row for each true emitter with its fix, then the false fixes.
func (d *Demo) compare() error {
	const side = "%3s %7s %7s %8s"
	cells := func(e solver.Emitter) string {
		return fmt.Sprintf("%3d %7.2f %7.2f %8.1f", e.ID, e.XM, e.YM, e.PowerDB)
	}
	blank, headings := fmt.Sprintf(side, "-", "-", "-", "-"), fmt.Sprintf(side, "id", "x m", "y m", "power dB")
	truth, result := d.last.Truth, d.last.Results[d.Shown]
	pairs := score.Match(truth, result.Emitters, score.CutoffM)

	var out strings.Builder
	fmt.Fprintf(&out, "Scenario %s, seed %d, after %d slots\n\n", d.World.Name, d.World.Seed, d.slots)
	fmt.Fprintf(&out, "%-*s | %-*s |\n%s | %s | error m\n", len(blank), "True", len(blank), d.finder(), headings, headings)
	for i, e := range truth {
		if at := slices.IndexFunc(pairs, func(p score.Pair) bool { return p.Truth == i }); at >= 0 {
			fmt.Fprintf(&out, "%s | %s | %7.2f\n", cells(e), cells(result.Emitters[pairs[at].Fix]), pairs[at].DistanceM)
		} else {
			fmt.Fprintf(&out, "%s | %s | %7s\n", cells(e), blank, "missed")
		}
	}
	for i, e := range result.Emitters {
		if !slices.ContainsFunc(pairs, func(p score.Pair) bool { return p.Fix == i }) {
			fmt.Fprintf(&out, "%s | %s | %7s\n", blank, cells(e), "false")
		}
	}
	if result.Reason != "" {
		fmt.Fprintf(&out, "Note: %s\n", result.Reason)
	}
	fmt.Fprintf(&out, "\nFound %d of %d, and %d false. %s\n", len(pairs), len(truth), len(result.Emitters)-len(pairs), d.scores(d.Shown))
	for i := range d.last.Results {
		if i != d.Shown {
			fmt.Fprintf(&out, "Peer %s: %s\n", d.Network.Sensors()[i].Name, d.scores(i))
		}
	}
	_, err := io.WriteString(d.Out, out.String())
	return err
}

func (d *Demo) finder() string {
	if len(d.last.Results) == 1 {
		return "Found"
	}
	return "Found by peer " + d.Network.Sensors()[d.Shown].Name
}

func (d *Demo) scores(result int) string {
	truth, fixes := d.last.Truth, d.last.Results[result].Emitters
	text := fmt.Sprintf("OSPA %.2f m now, %.2f m over the run", score.OSPA(truth, fixes, score.CutoffM), d.ospaSums[result]/float64(d.slots))
	if d.World.Solver.Method == solver.Grid {
		text += fmt.Sprintf("; normalized error %.2g", score.NormalizedError(truth, fixes))
	}
	return text + "."
}

// draw writes the true and the estimated power map side by side. Both are of
// distance alone, as shadowing is known only towards the sensors.
func (d *Demo) draw() error {
	panel := func(title string, r solver.Result) picture.Panel {
		r.Area = d.World.Area()
		return picture.Panel{Title: title, Map: r.PowerMap(nil, mapPixels), Sensors: d.Network.Sensors(), Emitters: r.Emitters}
	}
	return textfile.WriteFunc(d.PNG, 0o644, func(w io.Writer) error {
		return picture.WritePNG(w,
			panel("True", solver.Result{Emitters: d.last.Truth, Exponent: d.World.Channel.Exponent}),
			panel(fmt.Sprintf("Estimated after %d slots", d.slots), d.last.Results[d.Shown]))
	})
}
