// Package calibration makes, stores and applies what a survey walk or a
// turntable taught: a site calibration, or the patterns of named beams.
// docs/survey.md has the formulas and the file formats.
package calibration

import (
	"bytes"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/beamscout/beamscout/internal/config"
	"github.com/beamscout/beamscout/internal/textfile"
	"github.com/beamscout/beamscout/solver"
)

// version is that of both formats.
const version = 1

// File is a site or a pattern calibration.
type File struct {
	path     string
	site     *solver.Site
	antennas []*Antenna
	shared   bool
}

// Load reads a site or a pattern file, which it tells apart by content.
func Load(path string) (*File, error) {
	data, err := textfile.Read(path, config.MaxSize)
	if err != nil {
		return nil, err
	}
	return parse(path, data)
}

func parse(path string, data []byte) (*File, error) {
	f := &File{path: path}
	var err error
	// The kind decides which keys are known, so it is read first and by itself.
	switch kind := regexp.MustCompile(`(?mi)^\s*kind\s*[=:]\s*["'“‘]?(\w+)`).FindSubmatch(data); {
	case kind != nil && bytes.EqualFold(kind[1], []byte("site")):
		f.site, err = parseSite(path, data)
	case kind != nil && bytes.EqualFold(kind[1], []byte("pattern")):
		f.antennas, f.shared, err = parsePatterns(path, data)
	default:
		err = fmt.Errorf(`%s: it has no line kind = "site" or kind = "pattern"; give a file made by `+
			"`beamscout calibrate site` or `calibrate pattern` (that of `calibrate array` belongs in the node's configuration)", path)
	}
	if err != nil {
		return nil, err
	}
	return f, nil
}

// Apply puts a site into cfg, or gives patterns to the sensors that they
// belong to, in place. Call it before checking readings against the sensors.
// The warnings, for standard error, name sensors that the file does not fit.
func (f *File) Apply(cfg *solver.Config, sensors []solver.Sensor) (warnings []string, err error) {
	if f.site != nil {
		warnings, err = f.applySite(cfg, sensors)
	} else {
		warnings, err = f.applyPatterns(sensors)
	}
	for i, w := range warnings {
		warnings[i] = f.path + ": " + w
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.path, err)
	}
	return warnings, nil
}

// document writes TOML with comments, and with each row of a map on one line,
// which an encoder would not.
type document struct{ bytes.Buffer }

func (d *document) linef(format string, args ...any) { fmt.Fprintf(d, format+"\n", args...) }

// number always has a decimal point, so that it stays a float in TOML.
func number(v float64, decimals int) string {
	text := strings.TrimRight(strconv.FormatFloat(rounded(v, decimals), 'f', decimals, 64), "0")
	if strings.HasSuffix(text, ".") {
		return text + "0"
	}
	return text
}

func list(values []float64, decimals int) string {
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = number(v, decimals)
	}
	return "[" + strings.Join(texts, ", ") + "]"
}

// quoted returns a TOML string.
func quoted(text string) string {
	var b strings.Builder
	for _, r := range text {
		if r < ' ' || r == '"' || r == '\\' || r == 0x7f {
			fmt.Fprintf(&b, `\u%04X`, r)
		} else {
			b.WriteRune(r)
		}
	}
	return `"` + b.String() + `"`
}

// save refuses a file that Load would.
func (d *document) save(path string) error {
	if d.Len() > int(config.MaxSize) {
		return fmt.Errorf("%s would be larger than %v; calibrate fewer sensors at a time", path, config.MaxSize)
	}
	return textfile.Write(path, d.Bytes(), 0o644)
}

// names lists sensors for a message.
func names(all []string) string {
	const most = 5
	if len(all) > most {
		return fmt.Sprintf("%q and %d more", all[:most], len(all)-most)
	}
	return fmt.Sprintf("%q", all)
}
