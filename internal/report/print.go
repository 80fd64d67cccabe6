package report

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/beamscout/beamscout/internal/units"
	"github.com/beamscout/beamscout/rss"
)

const (
	// chi95 holds 95% of a two-dimensional Gaussian: the root of χ² with 2 degrees of freedom.
	chi95 = 2.4477
	// firstUnixS is the year 2001. Smaller times count from a log's own start.
	firstUnixS = 1e9
)

// Printer writes results as they come, as JSON lines or as a table for people.
type Printer struct {
	Out  io.Writer
	JSON bool
	// Degrees adds columns for latitude and longitude.
	Degrees bool

	headings string
	widths   map[string]int
}

// cell is a value under its heading, in a column of at least a width.
type cell struct {
	heading, value string
	width          int
}

// Frame prints a result, with a row for each emitter.
func (p *Printer) Frame(f Frame) error {
	if p.JSON {
		return p.encode(f)
	}
	var out strings.Builder
	for _, e := range f.Emitters {
		p.row(&out, append(when(f.Case, f.Slot, f.TimeS), p.emitterCells(f, e)...), e.Doubt)
	}
	if f.Reason != "" || len(f.Emitters) == 0 {
		p.row(&out, append(when(f.Case, f.Slot, f.TimeS), blank(p.emitterCells(f, Emitter{}))...), cmp.Or(f.Reason, "nothing found"))
	}
	_, err := io.WriteString(p.Out, out.String())
	return err
}

func (p *Printer) emitterCells(f Frame, e Emitter) []cell {
	cells := []cell{{"id", strconv.Itoa(e.ID), 3}, {"x m", fixed(e.XM, 2), 9}, {"y m", fixed(e.YM, 2), 9}}
	if p.Degrees {
		cells = append(cells, cell{"lat", fixed(*cmp.Or(e.Lat, new(0.0)), 6), 10}, cell{"lon", fixed(*cmp.Or(e.Lon, new(0.0)), 6), 11})
	}
	xx, xy, yy := e.CovM2[0], e.CovM2[1], e.CovM2[2]
	radiusM := chi95 * math.Sqrt((xx+yy)/2+math.Hypot((xx-yy)/2, xy)) // the ellipse's longer half-axis
	cells = append(cells, cell{"±m 95%", fixed(radiusM, 2), 8}, power(e.PowerDB, f.Unit))
	if f.Slot != nil && f.TimeS != nil {
		cells = append(cells, cell{"m/s", fixed(math.Hypot(e.VXMps, e.VYMps), 1), 5})
	}
	return append(cells, frequency(cmp.Or(e.FreqHz, f.FreqHz)))
}

// Sight prints a sensor's bearings, with a row for each.
func (p *Printer) Sight(s Sight) error {
	if p.JSON {
		return p.encode(s)
	}
	var out strings.Builder
	lead := func() []cell { return append(when(s.Case, s.Slot, s.TimeS), cell{"sensor", printable(s.Sensor), 8}) }
	for _, b := range s.Bearings {
		note := ""
		if b.MirrorDeg != nil {
			note = fmt.Sprintf("or %.1f° behind the array", *b.MirrorDeg)
		}
		p.row(&out, append(lead(), bearingCells(s, b)...), note)
	}
	if len(s.Bearings) == 0 {
		p.row(&out, append(lead(), blank(bearingCells(s, Bearing{}))...), cmp.Or(s.Reason, "nothing found"))
	}
	_, err := io.WriteString(p.Out, out.String())
	return err
}

func bearingCells(s Sight, b Bearing) []cell {
	return []cell{{"bearing °", fixed(b.BearingDeg, 1), 0}, {"sigma °", fixed(b.SigmaDeg, 2), 0}, power(b.PowerDB, s.Unit), frequency(s.FreqHz)}
}

func (p *Printer) encode(result any) error {
	if err := json.NewEncoder(p.Out).Encode(result); err != nil {
		return fmt.Errorf("cannot write the result: %w", err)
	}
	return nil
}

// row prints the headings first, and again if a long value has widened a column.
func (p *Printer) row(out *strings.Builder, cells []cell, note string) {
	if p.widths == nil {
		p.widths = map[string]int{}
	}
	var headings, values strings.Builder
	for _, c := range cells {
		width := max(p.widths[c.heading], c.width, utf8.RuneCountInString(c.heading), utf8.RuneCountInString(c.value))
		p.widths[c.heading] = width
		fmt.Fprintf(&headings, "%*s  ", width, c.heading)
		fmt.Fprintf(&values, "%*s  ", width, c.value)
	}
	if headings.String() != p.headings {
		p.headings = headings.String()
		out.WriteString(p.headings + "note\n")
	}
	out.WriteString(strings.TrimRight(values.String()+printable(note), " ") + "\n")
}

func when(name *string, slot *int64, timeS *float64) (cells []cell) {
	if name != nil {
		cells = append(cells, cell{"case", printable(*name), 6})
	}
	if slot != nil {
		cells = append(cells, cell{"slot", strconv.FormatInt(*slot, 10), 6})
	}
	switch {
	case timeS == nil:
	case *timeS >= firstUnixS:
		cells = append(cells, cell{"time UTC", time.UnixMilli(int64(math.Round(*timeS * 1e3))).UTC().Format("2006-01-02 15:04:05.000"), 0})
	default:
		cells = append(cells, cell{"time s", fixed(*timeS, 3), 9})
	}
	return cells
}

func power(db float64, unit rss.Unit) cell {
	return cell{"power " + cmp.Or(string(unit), "dB"), fixed(db, 1), 0}
}

func frequency(hz float64) cell {
	if hz == 0 {
		return cell{"frequency", "-", 0}
	}
	return cell{"frequency", units.Hz(hz).String(), 0}
}

func blank(cells []cell) []cell {
	for i := range cells {
		cells[i].value = "-"
	}
	return cells
}

func fixed(v float64, decimals int) string {
	return strconv.FormatFloat(round(v, decimals), 'f', decimals, 64)
}

// printable keeps users' text from driving the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return '?'
		}
		return r
	}, text)
}
