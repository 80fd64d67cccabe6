package rig

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2"

	"github.com/beamscout/beamscout/boards"
	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/hal/hackrf"
	"github.com/beamscout/beamscout/internal/config"
	"github.com/beamscout/beamscout/internal/textfile"
	"github.com/beamscout/beamscout/internal/units"
	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/rss"
)

const (
	calibrationVersion = 1
	calibrationKind    = "array"

	// A metre of cable turns by 10° when 2.4 GHz moves by maxDetune.
	maxDetune = 0.0025
	maxAge    = 365 * 24 * time.Hour
)

// Calibration is the file that `calibrate array` writes: what was found, and
// the set-up in which it holds.
type Calibration struct {
	Version int       `toml:"version"`
	Kind    string    `toml:"kind"`
	Date    time.Time `toml:"date"`

	FullScaleDBm *float64 `toml:"full_scale_dbm,omitempty" comment:"The level at one element that reads 0 dBFS, at the gain below."`
	Inverted     bool     `toml:"inverted" comment:"The shifters turn the other way from the board's sign."`
	OrderChecked bool     `toml:"order_checked" comment:"A second beacon angle confirmed the sign and the order."`
	ResidualDB   float64  `toml:"residual_db" comment:"How far fresh readings were from the fit, rms."`

	Setup    Setup     `toml:"setup" comment:"A node warns when its own set-up differs."`
	Elements []Element `toml:"element,omitempty" comment:"Left to right, seen from behind. Outputs count from 0."`
}

// Setup is what a calibration depends on.
type Setup struct {
	Board    string  `toml:"board"`
	Radio    string  `toml:"radio"`
	Serial   string  `toml:"serial"`
	FreqHz   float64 `toml:"freq_hz"`
	GainDB   float64 `toml:"gain_db"`
	Amp      bool    `toml:"amp"`
	Chip     string  `toml:"chip,omitempty"`
	Sign     string  `toml:"sign,omitempty"`
	SpacingM float64 `toml:"spacing_m,omitempty"`
	Order    []int   `toml:"order,omitempty"`
}

// Element is one element's error.
type Element struct {
	Output   int     `toml:"output"`
	PhaseDeg float64 `toml:"phase_deg"`
	GainDB   float64 `toml:"gain_db"`
	Dead     bool    `toml:"dead,omitempty"`
}

// SetupOf returns a board's set-up. An emulated board's radio is "emulated",
// whatever its profile names. A HackRF's serial is known once it has been read from.
func SetupOf(b *boards.Board) Setup {
	p := b.Profile
	s := Setup{Board: p.Name, Radio: p.Radio.Driver, Serial: p.Radio.Serial, FreqHz: p.Radio.FreqHz, GainDB: p.Radio.GainDB, Amp: p.Radio.Amp}
	if b.Bus != nil {
		s.Radio, s.Serial = boards.DriverEmulated, ""
	} else if radio, ok := b.Receiver.(*hackrf.Receiver); ok {
		s.Serial = cmp.Or(radio.Identity().Serial, s.Serial)
	}
	if !p.ULA().Omni() {
		s.Chip, s.Sign, s.SpacingM, s.Order = p.Shifter.Chip, p.Shifter.Sign, p.Array.SpacingM, p.Array.Order
	}
	return s
}

// LoadCalibration reads and checks a file.
func LoadCalibration(path string) (*Calibration, error) {
	text, err := textfile.Read(path, config.MaxSize)
	if err != nil {
		return nil, err
	}
	return parseCalibration(path, text)
}

func parseCalibration(path string, text []byte) (*Calibration, error) {
	c := new(Calibration)
	file, err := config.Parse(path, text, calibrationVersion, c)
	if err != nil && !bytes.Contains(text, []byte("[setup]")) { // most likely a file of another kind
		return nil, fmt.Errorf("%w; a file from `beamscout calibrate array` is needed here", err)
	}
	if err != nil {
		return nil, err
	}
	if err := c.validate(); err != nil {
		return nil, file.Explain(err)
	}
	return c, nil
}

func (c *Calibration) validate() error {
	usable := func(v float64) bool { return math.Abs(v) <= 1000 }
	switch {
	case c.Kind != calibrationKind:
		return config.Errorf("kind", "this is not an array's calibration; make one with `beamscout calibrate array`")
	case !(c.Setup.FreqHz > 0) || !usable(c.Setup.GainDB):
		return config.Errorf("setup.freq_hz", "give the frequency and the gain of the calibration")
	case c.FullScaleDBm != nil && !(math.Abs(*c.FullScaleDBm) <= 150):
		return config.Errorf("full_scale_dbm", "%g is not a level within ±150 dBm", *c.FullScaleDBm)
	case len(c.Elements) > phasedarray.MaxElements:
		return config.Errorf("element", "%d elements, but an array has at most %d", len(c.Elements), phasedarray.MaxElements)
	case len(c.Elements) > 0 && !slices.ContainsFunc(c.Elements, func(e Element) bool { return !e.Dead }):
		return config.Errorf("element", "every element is dead; calibrate again")
	}
	for m, e := range c.Elements {
		at := fmt.Sprintf("element[%d].", m)
		switch {
		case !usable(e.PhaseDeg):
			return config.Errorf(at+"phase_deg", "%g is not a phase in degrees", e.PhaseDeg)
		case !(math.Abs(e.GainDB) <= 60):
			return config.Errorf(at+"gain_db", "%g is not a gain within ±60 dB; for a dead element write dead = true", e.GainDB)
		case e.Output < 0 || e.Output >= len(c.Elements) || slices.ContainsFunc(c.Elements[:m], func(o Element) bool { return o.Output == e.Output }):
			return config.Errorf(at+"output", "each of 0 to %d must be the output of one element", len(c.Elements)-1)
		}
	}
	return nil
}

// CheckWritable says, before the long work of a calibration, if it could not be saved.
func CheckWritable(path string) error {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return fmt.Errorf("%s is a folder; name a file in it", path)
	}
	dir := filepath.Dir(path)
	err := os.MkdirAll(dir, 0o755)
	var probe *os.File
	if err == nil {
		probe, err = os.CreateTemp(dir, ".beamscout")
	}
	if err != nil {
		return fmt.Errorf("cannot write %s (%w); choose another place with --out", path, errors.Unwrap(err))
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}

// Save writes the file atomically.
func (c *Calibration) Save(path string) error {
	c.Version, c.Kind = calibrationVersion, calibrationKind
	text := bytes.NewBufferString("# Made by `beamscout calibrate array`.\n")
	if err := toml.NewEncoder(text).Encode(c); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return textfile.Write(path, text.Bytes(), 0o644)
}

// Table returns the elements' errors.
func (c *Calibration) Table() phasedarray.Calibration {
	t := phasedarray.Calibration{Inverted: c.Inverted}
	for _, e := range c.Elements {
		if e.Dead {
			e.GainDB = phasedarray.OffDB
		}
		t.PhasesDeg, t.GainsDB, t.Order = append(t.PhasesDeg, e.PhaseDeg), append(t.GainsDB, e.GainDB), append(t.Order, e.Output)
	}
	return t
}

func (c *Calibration) apply(p boards.Profile, cfg *rss.Config) error {
	if n := p.ULA().Elements; len(c.Elements) != n {
		return fmt.Errorf("the calibration is for %d elements, but board %s has %d; run `beamscout calibrate array` on this board",
			max(len(c.Elements), 1), p.Name, max(n, 1))
	}
	cfg.Calibration = c.Table()
	if c.FullScaleDBm != nil {
		dbm := *c.FullScaleDBm + c.Setup.GainDB - p.Radio.GainDB
		cfg.FullScaleDBm = &dbm
	}
	return nil
}

// Misfits lists the ways in which the calibration no longer fits a set-up, and
// what it found wrong. With no calibration, an array on a real radio has one.
func (c *Calibration) Misfits(is Setup, now time.Time) []hal.Problem {
	const again = "run `beamscout calibrate array` again"
	var all []hal.Problem
	add := func(found bool, code, cure, format string, args ...any) {
		if found {
			all = append(all, hal.Problem{Code: code, Cause: fmt.Sprintf(format, args...), Cure: cure})
		}
	}
	if c == nil {
		add(is.Chip != "" && is.Radio != boards.DriverEmulated, "calibration-missing", "run `beamscout calibrate array`",
			"the array is not calibrated, so its bearings may be far off")
		return all
	}
	was, inDBm := c.Setup, c.FullScaleDBm != nil
	add(math.Abs(is.FreqHz/was.FreqHz-1) > maxDetune, "calibration-frequency", again,
		"the calibration was made at %v, not %v", units.Hz(was.FreqHz), units.Hz(is.FreqHz))
	add(inDBm && is.GainDB != was.GainDB, "calibration-gain", again,
		"the calibration was made at a gain of %g dB, not %g dB, so dBm rests on the radio's nominal gain steps", was.GainDB, is.GainDB)
	add(inDBm && is.Amp != was.Amp, "calibration-amp", again,
		"the calibration was made with amp = %v, so levels are about 11 dB off", was.Amp)
	add(is.Radio != was.Radio || !sameSerial(is.Serial, was.Serial), "calibration-radio", again,
		"the calibration was made with the radio %s, not %s", was.radio(), is.radio())
	add(is.Chip != was.Chip || is.Sign != was.Sign || !sameOrder(is.Order, was.Order) || math.Abs(is.SpacingM-was.SpacingM) > 0.005*was.SpacingM,
		"calibration-board", again, "the board's chip, sign, order or spacing has changed since the calibration")
	add(!c.Date.IsZero() && now.Sub(c.Date) > maxAge, "calibration-old", again,
		"the calibration dates from %s, over a year ago", c.Date.Format(time.DateOnly))
	add(len(c.Elements) > 0 && !c.OrderChecked, "calibration-one-angle", again+" with two beacon angles",
		"the calibration did not confirm the shifters' sign or the elements' order, so bearings may be mirrored")
	var dead []int
	for m, e := range c.Elements {
		if e.Dead {
			dead = append(dead, m)
		}
	}
	add(len(dead) > 0, "element-dead", "check their cables, amplifiers and shifters, then "+again,
		"the calibration found dead elements: %v, counting from 0 at the left", dead)
	return all
}

func (s Setup) radio() string { return strings.TrimSpace(s.Radio + " " + s.Serial) }

// sameSerial allows for a profile that gives only the end of a serial, or none.
func sameSerial(a, b string) bool { return strings.HasSuffix(a, b) || strings.HasSuffix(b, a) }

// sameOrder takes no order for the plain one.
func sameOrder(a, b []int) bool {
	return slices.Equal(a, b) || slices.IsSorted(a) && slices.IsSorted(b)
}
