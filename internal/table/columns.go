package table

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/beamscout/beamscout/internal/units"
)

// column is a column that some table knows.
type column uint8

const (
	unknownColumn column = iota
	colSensor
	colCase
	colBeam
	colUnit
	colFaults
	colID
	colDate
	colTime
	// From here on, cells hold numbers.
	colSlot
	colFreq
	colSamples
	colX
	colY
	// From here on, no number has thousands, so a lone mark is the decimal one.
	colLat
	colLon
	colHeading
	colElements
	colSpacing
	colNoise
	colLevel
	colBeamDeg
	colPhases
	colGains
	colPower
	colBearing
	columnCount
)

// spelling lists a column's names, best first, and the units that may follow them.
type spelling struct{ proper, names, units string }

const (
	decibels = "db dbm dbfs"
	degrees  = "deg degrees"
	metres   = "m metres meters km cm mm"
)

var spellings = [columnCount]spelling{
	colSensor:   {"sensor", "sensor sensorid sensorname node nodeid nodename receiver receiverid rx station stationid name id", ""},
	colCase:     {"case", "case caseid casename", ""},
	colBeam:     {"beam", "beam beamname beamid", ""},
	colUnit:     {"unit", "unit units", ""},
	colFaults:   {"faults", "faults", ""},
	colID:       {"id", "id emitter emitterid", ""},
	colDate:     {"date", "date", "utc"},
	colTime:     {"time", "time timestamp datetime unixtime epoch", "s sec seconds ms utc"},
	colSlot:     {"slot", "slot slotid slotnumber timeslot", ""},
	colFreq:     {"freq_hz", "freq frequency centerfreq centrefreq centerfrequency centrefrequency", "hz khz mhz ghz"},
	colSamples:  {"samples", "samples nsamples numsamples samplecount", ""},
	colX:        {"x_m", "x east easting", metres},
	colY:        {"y_m", "y north northing", metres},
	colLat:      {"lat", "lat latitude", degrees},
	colLon:      {"lon", "lon longitude lng long", degrees},
	colHeading:  {"heading_deg", "heading azimuth orientation boresight bearing", degrees},
	colElements: {"elements", "elements nelements numelements elementcount antennas", ""},
	colSpacing:  {"spacing_m", "spacing elementspacing", metres},
	colNoise:    {"noise_db", "noise noisefloor", decibels},
	colLevel:    {"rss_db", "rss rssi level signalstrength signal rxpower power", decibels},
	colBeamDeg:  {"beam_deg", "beamdeg beamdegrees beamangle steer steering steeringangle", degrees},
	colPhases:   {"phases_deg", "phases", degrees},
	colGains:    {"gains_db", "gains", "db"},
	colPower:    {"power_db", "power", decibels},
	colBearing:  {"bearing_deg", "bearing azimuth", degrees},
}

func (c column) String() string { return spellings[c].proper }

// layout describes one kind of table.
type layout struct {
	columns []column
	// needs lists the sets of columns that make a table usable; one set is enough.
	needs [][]column
	// isLog says that the writer may have been stopped in the middle of a line.
	isLog bool
}

// binding ties a heading to a column.
type binding struct {
	column
	unit string // a multiple that the heading names, such as "mhz"
	rank int    // lower is nearer the proper name
}

// bind finds the column of a heading, whatever its case, spacing and brackets.
func (l layout) bind(heading string) binding {
	heading = strings.ToLower(strings.Replace(heading, "°", "deg", 1))
	key := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return -1
	}, heading)
	if key == "" {
		return binding{}
	}
	for _, c := range l.columns {
		if key == strings.ReplaceAll(c.String(), "_", "") {
			return binding{column: c}
		}
		rank := 0
		for name := range strings.FieldsSeq(spellings[c].names) {
			rank++
			unit, ok := strings.CutPrefix(key, name)
			if ok && (unit == "" || slices.Contains(strings.Fields(spellings[c].units), unit)) {
				if !slices.Contains([]string{"km", "cm", "mm", "ms", "khz", "mhz", "ghz"}, unit) {
					unit = ""
				}
				return binding{c, unit, rank}
			}
		}
	}
	return binding{}
}

// header is the meaning of a row of headings.
type header struct {
	headings []string
	columns  []column // by position
	bound    [columnCount]binding
	known    int
	named    int   // the headings up to the last that is not empty
	clash    error // two headings have the same claim on a column
}

func (l layout) header(headings []string) header {
	h := header{headings: slices.Clone(headings), columns: make([]column, len(headings))}
	var position [columnCount]int
	var clashes [columnCount]error
	for i, heading := range headings {
		if strings.TrimSpace(heading) != "" {
			h.named = i + 1
		}
		b := l.bind(heading)
		switch rival := h.bound[b.column]; {
		case b.column == unknownColumn:
			continue
		case rival.column == unknownColumn:
			h.known++
		case rival.rank > b.rank:
			h.columns[position[b.column]], clashes[b.column] = unknownColumn, nil
		case rival.rank == b.rank:
			clashes[b.column] = fmt.Errorf("the columns %s and %s both mean %v; remove or rename one",
				units.Quote(headings[position[b.column]]), units.Quote(heading), b.column)
			continue
		default:
			continue
		}
		h.bound[b.column], h.columns[i], position[b.column] = b, b.column, i
	}
	if i := slices.IndexFunc(clashes[:], func(err error) bool { return err != nil }); i >= 0 {
		h.clash = clashes[i]
	}
	return h
}

func (h *header) has(c column) bool { return h.bound[c].column == c }

// lacks returns the fewest columns that would make a header usable.
func (l layout) lacks(h *header) []column {
	var fewest []column
	for i, need := range l.needs {
		if absent := slices.DeleteFunc(slices.Clone(need), h.has); i == 0 || len(absent) < len(fewest) {
			fewest = absent
		}
	}
	return fewest
}

// wanted lists the usable headers, for a message.
func (l layout) wanted() string {
	var sets []string
	for _, need := range l.needs {
		sets = append(sets, joinColumns(need, ","))
	}
	return strings.Join(sets, " or ")
}

func joinColumns(columns []column, between string) string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.String()
	}
	return strings.Join(names, between)
}
