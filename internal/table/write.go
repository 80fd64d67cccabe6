package table

import (
	"encoding/json"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/beamscout/beamscout/internal/geo"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

// Writer writes a readings table. Each row is one Write on the underlying
// writer, and numbers read back exactly.
type Writer struct {
	w      io.Writer
	json   bool
	headed bool
	line   []byte
}

// NewCSVWriter returns a writer of CSV. The header goes out with the first row.
func NewCSVWriter(w io.Writer) *Writer { return &Writer{w: w} }

// NewJSONWriter returns a writer of JSON Lines, which leaves out empty cells.
func NewJSONWriter(w io.Writer) *Writer { return &Writer{w: w, json: true} }

// WriteHeader writes a CSV header unless one is out, so that a table without rows has one too.
func (w *Writer) WriteHeader() error {
	if w.json || w.headed {
		return nil
	}
	w.headed = true
	_, err := io.WriteString(w.w, "slot,time,sensor,freq_hz,samples,beam,phases_deg,gains_db,unit,faults,rss_db\n")
	return err
}

// Write writes one reading. A level that is not a number is written as missing.
func (w *Writer) Write(r rss.Reading) error {
	if err := w.WriteHeader(); err != nil {
		return err
	}
	w.line = w.line[:0]
	w.number(colSlot, float64(r.Slot), true)
	w.number(colTime, r.TimeS, true)
	w.text(colSensor, r.Sensor)
	w.number(colFreq, r.FreqHz, r.FreqHz != 0)
	w.number(colSamples, float64(r.Samples), r.Samples != 0)
	w.text(colBeam, r.Beam)
	w.list(colPhases, r.Weights.PhasesDeg)
	w.list(colGains, r.Weights.GainsDB)
	w.text(colUnit, string(r.Unit))
	w.text(colFaults, r.Faults.String())
	w.number(colLevel, r.LevelDB, true)
	return w.endRow()
}

// WriteSensors writes a sensors table as CSV. With an origin it has degrees as well as metres.
func WriteSensors(out io.Writer, sensors []solver.Sensor, origin *geo.Origin) error {
	header := "sensor,x_m,y_m,heading_deg,elements,spacing_m,noise_db"
	if origin != nil {
		header += ",lat,lon"
	}
	if _, err := io.WriteString(out, header+"\n"); err != nil {
		return err
	}
	w := Writer{w: out}
	for _, s := range sensors {
		w.line = w.line[:0]
		w.text(colSensor, s.Name)
		w.number(colX, s.XM, true)
		w.number(colY, s.YM, true)
		w.number(colHeading, s.HeadingDeg, true)
		w.number(colElements, float64(s.Array.Elements), !s.Array.Omni())
		w.number(colSpacing, s.Array.SpacingM, !s.Array.Omni())
		if w.cell(colNoise, s.NoiseDB != nil) {
			w.appendNumber(*s.NoiseDB)
		}
		if origin != nil {
			lat, lon := origin.LatLon(s.XM, s.YM)
			w.number(colLat, math.Round(lat*1e9)/1e9, true)
			w.number(colLon, math.Round(lon*1e9)/1e9, true)
		}
		if err := w.endRow(); err != nil {
			return err
		}
	}
	return nil
}

// cell starts a cell with a comma, and reports whether its value must follow.
func (w *Writer) cell(c column, given bool) bool {
	if given || !w.json {
		w.line = append(w.line, ',')
	}
	if given && w.json {
		w.line = append(strconv.AppendQuote(w.line, c.String()), ':')
	}
	return given
}

// endRow drops the first cell's comma, and writes the row.
func (w *Writer) endRow() error {
	start := 1
	if w.json {
		w.line[0], start = '{', 0
		w.line = append(w.line, '}')
	}
	w.line = append(w.line, '\n')
	_, err := w.w.Write(w.line[start:])
	return err
}

func (w *Writer) number(c column, v float64, given bool) {
	if w.cell(c, given) {
		w.appendNumber(v)
	}
}

func (w *Writer) appendNumber(v float64) {
	switch size := math.Abs(v); {
	case v == 0 || size >= 1e-6 && size < 1e21:
		w.line = strconv.AppendFloat(w.line, v+0, 'f', -1, 64)
	case size <= math.MaxFloat64:
		w.line = strconv.AppendFloat(w.line, v, 'e', -1, 64)
	case w.json:
		w.line = append(w.line, "null"...)
	}
}

func (w *Writer) list(c column, values []float64) {
	if !w.cell(c, len(values) > 0) {
		return
	}
	open, between, end := "", byte(' '), ""
	if w.json {
		open, between, end = "[", ',', "]"
	} else if values[0] < 0 && len(values) > 1 {
		open, end = `" `, `"` // a spreadsheet would work out -3 -2, but not after a space
	}
	w.line = append(w.line, open...)
	for i, v := range values {
		if i > 0 {
			w.line = append(w.line, between)
		}
		w.appendNumber(v)
	}
	w.line = append(w.line, end...)
}

func (w *Writer) text(c column, text string) {
	if !w.cell(c, text != "") {
		return
	}
	if w.json && !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' || strings.ContainsRune(`"\<>&`, r) }) {
		w.line = append(append(append(w.line, '"'), text...), '"') // a node's steady slot allocates nothing
		return
	}
	if w.json {
		quoted, _ := json.Marshal(text) // a string always has a JSON form
		w.line = append(w.line, quoted...)
		return
	}
	if needsGuard(text) {
		text = "'" + text
	}
	if strings.ContainsAny(text, separators+"\"#\n\r") || text != trimName(text) {
		text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	w.line = append(w.line, text...)
}

// needsGuard reports whether text must follow an apostrophe in CSV: a
// spreadsheet would run it, or the reader would trim it or take an apostrophe off it.
func needsGuard(text string) bool {
	text = strings.TrimLeft(text, "'")
	return strings.IndexAny(text, "=+-@＝＋－＠") == 0 || text != trimName(text)
}
