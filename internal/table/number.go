package table

import (
	"math"
	"strconv"
	"strings"

	"github.com/beamscout/beamscout/internal/units"
)

// marksAhead is how many rows are read ahead to learn the decimal mark.
const marksAhead = 200

// marks is what a table has shown of its decimal mark.
type marks struct {
	points, commas bool
	lookedAhead    bool
}

// note learns from a number whose mark can only be the decimal one.
func (m *marks) note(c column, number string, separator byte) {
	i := strings.LastIndexAny(number, ".,")
	switch {
	case i < 0 || strings.Count(number, number[i:i+1]) > 1:
	case number[i] == ',' && separator == ';':
		m.commas = true
	case c < colLat && twoWays(number):
	case number[i] == ',':
		m.commas = true
	default:
		m.points = true
	}
}

// twoWays reports whether a number's one mark could as well split off thousands.
func twoWays(number string) bool {
	number = strings.TrimLeft(number, "+-−")
	mark := len(number) - 4
	return mark >= 1 && mark <= 3 && (number[mark] == '.' || number[mark] == ',') && number[0] != '0' &&
		strings.Trim(number[:mark]+number[mark+1:], "0123456789") == ""
}

// usesCommas reports whether the table has decimal commas, and no decimal points.
func (s *scanner) usesCommas() bool {
	if !s.marks.lookedAhead && !s.marks.points {
		s.marks.lookedAhead = true
		s.lookAhead(marksAhead, func(r *record) bool {
			for c := colTime; c < columnCount; c++ {
				for number := range strings.FieldsSeq(r.cells[c]) {
					if !strings.Contains(number, ":") {
						s.marks.note(c, number, s.separator)
					}
				}
			}
			return !s.marks.points
		})
	}
	return s.marks.commas && !s.marks.points
}

// number returns a cell's number in its column's proper unit, or 0 if it is blank.
func (s *scanner) number(c column) float64 {
	if !s.given(c) {
		return 0
	}
	return s.parse(c, s.cells[c])
}

// optional returns nil for a blank cell.
func (s *scanner) optional(c column) *float64 {
	if !s.given(c) {
		return nil
	}
	return new(s.number(c))
}

func (s *scanner) parse(c column, cell string) float64 {
	unit := s.record.header.bound[c].unit
	mayGroup := c < colLat && (s.separator == ';' || s.separator == '\t')
	if unit == "" && (s.marks.points || !mayGroup) && !strings.ContainsAny(cell, ",xX") {
		if v, err := strconv.ParseFloat(cell, 64); err == nil && math.Abs(v) <= math.MaxFloat64 {
			if !s.marks.points {
				s.marks.note(c, cell, s.separator)
			}
			return v + 0 // -0 is 0
		}
	}
	number, ownUnit := units.CutUnit(strings.TrimPrefix(cell, "'"))
	if ownUnit != "" {
		unit = ownUnit
	}
	s.marks.note(c, number, s.separator)
	decimalComma := s.separator == ';'
	if twoWays(number) {
		comma := strings.Contains(number, ",")
		decimalComma = decimalComma || comma && s.usesCommas()
		if !comma && mayGroup && s.usesCommas() {
			s.fail("%v: %s among decimal commas could be %s or %s; write the one that you mean",
				c, units.Quote(cell), strings.Replace(number, ".", ",", 1), strings.Replace(number, ".", "", 1))
		}
	}
	plain, err := units.Canonical(number, decimalComma)
	if err != nil && twoWays(number) {
		s.fail("%v: %w", c, err)
	}
	name := c.String()
	if c == colTime {
		name = "time_s"
	}
	v, err := units.ParseNamed(name, plain+unit)
	if err != nil || decimalComma && strings.Count(number, ",") > 1 {
		s.fail("%v: %s is not a number; correct it, or leave the cell empty", c, units.Quote(cell))
	}
	return v + 0
}

// whole returns a cell's whole number, or 0 if it is blank.
func (s *scanner) whole(c column, limit float64) int64 {
	v := s.number(c)
	if v != math.Trunc(v) || math.Abs(v) > limit {
		s.fail("%v: %s is not a whole number up to %.0f", c, units.Quote(s.cells[c]), limit)
	}
	return int64(v)
}

// list returns a cell's numbers, which spaces split.
func (s *scanner) list(c column, limit int) []float64 {
	if !s.given(c) {
		return nil
	}
	values := make([]float64, 0, 8)
	for item := range strings.FieldsSeq(strings.Trim(s.cells[c], "'[]() ")) {
		if len(values) == limit {
			s.fail("%v: more than the limit of %d elements", c, limit)
			break
		}
		values = append(values, s.parse(c, strings.TrimRight(item, ",;")))
	}
	return values
}

// carrier returns a cell's radio frequency, or 0 if it has none.
func (s *scanner) carrier() float64 {
	hz := s.number(colFreq)
	if hz == 0 {
		return 0
	}
	if err := units.Hz(hz).CheckCarrier(); err != nil {
		s.fail("%v: %w, or put the unit in the heading, as in freq_mhz", colFreq, err)
	}
	return hz
}
