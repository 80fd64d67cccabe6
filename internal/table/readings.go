package table

import (
	"cmp"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/beamscout/beamscout/internal/config"
	"github.com/beamscout/beamscout/internal/textfile"
	"github.com/beamscout/beamscout/internal/units"
	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

// maxSpacing is the spacing, in wavelengths, beyond which it is likelier a slip of units.
const maxSpacing = 5

// Row is one row of a readings table. One without a level has the fault rss.Gap.
type Row struct {
	rss.Reading
	Case string
	Line int
}

// Keys says what places a log's rows. Where there is a case, nothing else does.
type Keys struct{ Case, Slot, Time bool }

// Readings reads a readings table a row at a time, in bounded memory.
type Readings struct {
	s       *scanner
	sensors map[string]*solver.Sensor
	keys    Keys
	first   int // the line that set the keys
	last    Row
	unit    rss.Unit
	warned  map[string]bool

	missing, voided tally
	levels          int
}

func readingsLayout() layout {
	return layout{
		columns: []column{
			colSensor, colLevel, colCase, colSlot, colTime, colDate, colFreq, colSamples,
			colBeamDeg, colPhases, colGains, colBeam, colUnit, colFaults,
		},
		needs: [][]column{{colSensor, colLevel}},
		isLog: true,
	}
}

// NewReadings reads a log as far as its header. Each row must fit one of the sensors.
func NewReadings(name string, r io.Reader, sensors []solver.Sensor, opts Options) (*Readings, error) {
	s, err := newScanner(name, r, readingsLayout(), opts)
	if err != nil {
		return nil, err
	}
	log := &Readings{s: s, sensors: make(map[string]*solver.Sensor, len(sensors)), warned: map[string]bool{}}
	for i := range sensors {
		log.sensors[norm.NFC.String(sensors[i].Name)] = &sensors[i]
	}
	return log, nil
}

// ReadAll returns the usable rows of the log in a file, in the file's order.
func ReadAll(path string, sensors []solver.Sensor, opts Options) ([]Row, error) {
	f, err := textfile.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	log, err := NewReadings(path, f, sensors, opts)
	if err != nil {
		return nil, err
	}
	var rows []Row
	for log.Scan() {
		if len(rows) == MaxHeldRows {
			return nil, errorAt(path, log.last.Line, "more than the limit of %d readings; split the log", MaxHeldRows)
		}
		if log.last.Faults == 0 {
			rows = append(rows, log.last)
		}
	}
	return rows, log.Err()
}

// Row returns the row that Scan found. The caller may keep it.
func (r *Readings) Row() Row { return r.last }

// Keys is known after the first Scan.
func (r *Readings) Keys() Keys { return r.keys }

// Err returns what stopped Scan, or nil at the end of a good log.
func (r *Readings) Err() error { return r.s.err }

// Scan moves to the next row. When it reports false, it has given its last warnings.
func (r *Readings) Scan() bool {
	s := r.s
	for s.scan() {
		name := s.text(colSensor)
		sensor := r.sensors[norm.NFC.String(name)] // some systems save é as e and an accent
		switch {
		case !s.given(colLevel):
			r.missing.add(s.line)
			if sensor != nil && r.readGap(sensor) {
				return true
			}
		case sensor != nil:
			r.read(sensor)
			return s.err == nil
		case s.open && r.levels > 0 && r.cutName(name):
			s.warnCut()
		case name == "":
			s.fail("the reading has no sensor; fill in each row's")
		default:
			s.fail("unknown sensor %s; add it to the sensors table, or %s", units.Quote(name), config.Suggest(name, slices.Sorted(maps.Keys(r.sensors))))
		}
	}
	r.finish()
	return false
}

// cutName reports whether a row ends in the start of a sensor's name.
func (r *Readings) cutName(name string) bool {
	h := r.s.record.header
	return h.named > 0 && h.columns[h.named-1] == colSensor &&
		slices.ContainsFunc(slices.Collect(maps.Keys(r.sensors)), func(known string) bool { return strings.HasPrefix(known, name) })
}

// readGap keeps a row without a level if it has a case, which must still get its result.
func (r *Readings) readGap(sensor *solver.Sensor) bool {
	name := r.s.text(colCase)
	if name == "" || r.first > 0 && !r.keys.Case {
		return false
	}
	r.keys, r.first = Keys{Case: true}, cmp.Or(r.first, r.s.line)
	r.last = Row{Reading: rss.Reading{Sensor: sensor.Name, Faults: rss.Gap}, Case: keep(name, r.last.Case), Line: r.s.line}
	return r.s.err == nil
}

func (r *Readings) read(sensor *solver.Sensor) {
	s := r.s
	row := Row{Case: keep(s.text(colCase), r.last.Case), Line: s.line}
	row.Reading = rss.Reading{
		Sensor: sensor.Name, LevelDB: s.number(colLevel), Slot: s.whole(colSlot, 1<<53), TimeS: s.seconds(), FreqHz: s.carrier(),
		Samples: int(s.whole(colSamples, math.MaxInt32)), Unit: r.readUnit(), Faults: s.faults(),
	}
	r.checkKeys(row.Case != "")
	if r.levels++; row.Faults != 0 {
		r.voided.add(s.line)
	} else {
		r.readBeam(sensor, &row.Reading)
		checked := row.Reading
		if s.NewBeams {
			checked.Beam = ""
		}
		if err := sensor.Check(checked); err != nil {
			s.fail("%w", err)
		}
	}
	r.last = row
}

// keep returns text in memory of its own, sharing that of the row before where it can.
func keep(text, before string) string {
	if text == before {
		return before
	}
	return strings.Clone(text)
}

func (r *Readings) checkKeys(hasCase bool) {
	s := r.s
	keys := Keys{Case: hasCase, Slot: !hasCase && s.given(colSlot), Time: !hasCase && s.hasTime()}
	if r.first == 0 {
		r.keys, r.first = keys, s.line
	}
	if keys == r.keys {
		return
	}
	differs := colTime
	if keys.Case != r.keys.Case {
		differs = colCase
	} else if keys.Slot != r.keys.Slot {
		differs = colSlot
	}
	s.fail("only one of this row and line %d has a %v; give it in every row, or in none", r.first, differs)
}

// readBeam prefers what was applied to what was asked for: phases, then an angle, then a name.
func (r *Readings) readBeam(sensor *solver.Sensor, reading *rss.Reading) {
	s, array := r.s, sensor.Array
	reading.Beam = keep(s.text(colBeam), r.last.Beam)
	reading.Weights = phasedarray.Weights{PhasesDeg: s.list(colPhases, phasedarray.MaxElements), GainsDB: s.list(colGains, phasedarray.MaxElements)}
	switch angleDeg := s.number(colBeamDeg); {
	case len(reading.Weights.PhasesDeg) > 0 || sensor.Patterns != nil:
	case s.given(colBeamDeg) && array.Omni():
		r.warnOnce("sensor %s has no elements and spacing_m, so beam_deg is ignored", sensor.Name)
	case s.given(colBeamDeg):
		if math.Abs(math.Remainder(angleDeg, 360)) > 90 {
			r.warnOnce("sensor %s is steered behind itself; beam_deg counts from its broadside, not from north", sensor.Name)
		}
		reading.Weights.PhasesDeg = array.Steer(cmp.Or(reading.FreqHz, 1), angleDeg).PhasesDeg
		reading.Beam = ""
	case !array.Omni() && reading.Beam == "":
		r.warnOnce("sensor %s is an array, but the reading has no beam_deg or phases_deg; it is taken as one antenna's", sensor.Name)
	}
	if !array.Omni() && array.SpacingM > maxSpacing*phasedarray.WavelengthM(reading.FreqHz) {
		r.warnOnce("sensor %s has elements many wavelengths apart; check that spacing_m is in metres and freq_hz in hertz", sensor.Name)
	}
}

// warnOnce gives a warning for the first sensor that earns it.
func (r *Readings) warnOnce(format, sensor string) {
	if !r.warned[format] {
		r.warned[format] = true
		r.s.warn(format, units.Quote(sensor))
	}
}

func (r *Readings) readUnit() (unit rss.Unit) {
	switch text := strings.Trim(r.s.cells[colUnit], " ."); {
	case text == "":
		return ""
	case strings.EqualFold(text, string(rss.DBFS)):
		unit = rss.DBFS
	case strings.EqualFold(text, string(rss.DBm)):
		unit = rss.DBm
	case len(text) <= len("µW") && strings.HasSuffix(text, "W"):
		r.s.fail("unit: levels must be in decibels, not %s; convert them", text)
	default:
		return "" // another sense of the word
	}
	if r.unit = cmp.Or(r.unit, unit); unit != r.unit {
		r.warnOnce("the log mixes dBm and dBFS, first at sensor %s; such levels cannot be compared, so calibrate every sensor or none", r.s.text(colSensor))
	}
	return unit
}

// faults takes a word that it does not know for a newer kind of fault.
func (s *scanner) faults() (faults rss.Faults) {
	if !s.given(colFaults) || s.cells[colFaults] == "0" {
		return 0
	}
	for word := range strings.FieldsSeq(s.cells[colFaults]) {
		fault := rss.Gap
		for _, known := range [...]rss.Faults{rss.BeamFailed, rss.Clipped, rss.Late} {
			if strings.EqualFold(word, known.String()) {
				fault = known
			}
		}
		faults |= fault
	}
	return faults
}

func (r *Readings) finish() {
	s := r.s
	switch {
	case s.err != nil:
	case r.levels == 0 && r.missing.count > 0:
		s.err = errorAt(s.name, r.missing.firstLine, "no readings, as every rss_db is empty; fill in the levels")
	case r.levels == 0:
		s.fail("the log is empty: no readings below the header")
	default:
		if r.missing.count > 0 {
			s.warnf(s.name, r.missing.firstLine, "skipped %s with an empty rss_db", r.missing.of("missing reading"))
		}
		if r.voided.count > 0 {
			s.warnf(s.name, r.voided.firstLine, "skipped %s with faults", r.voided.of("reading"))
		}
	}
}
