package table

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/beamscout/beamscout/internal/units"
)

const (
	// datesAhead is how many rows are read ahead for a date that shows the order.
	datesAhead = 20_000
	// maxSeconds is the year 5138. Unix times in milliseconds are beyond it.
	maxSeconds = 1e11
	// dayNumberSteps is how many steps of time tell day numbers from seconds.
	dayNumberSteps = 8
	daySeconds     = 24 * 60 * 60
)

var (
	compactPattern = regexp.MustCompile(`^(\d{4})(\d\d)(\d\d)[t_ -](\d\d)(\d\d)(\d\d)`)
	clockPattern   = regexp.MustCompile(`(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? *(?:([ap])\.?m\.?)? *(?:z|utc|gmt)? *(?:([+-])(\d\d?):?(\d\d)?\b)?`)
	datePart       = regexp.MustCompile(`\d+|\pL+`)

	errNoOrder = errors.New("could have the day or the month first; give --dates dmy or --dates mdy, or write year-month-day")
	errNotDate = errors.New("is neither seconds nor a date; write it like 2026-03-14T09:26:53Z, with any zone as an offset such as +01:00")
)

// calendar is what a table has shown of its dates.
type calendar struct {
	order DateOrder
	// The last cell and its value, as the sensors of a slot often share a time.
	lastText         string
	lastS            float64
	steps, tinySteps int // between the first times in seconds
}

// hasTime reports whether the row has a time. A column of bare dates is a note, not a clock.
func (s *scanner) hasTime() bool { return s.given(colTime) || strings.Contains(s.cells[colDate], ":") }

// seconds returns the row's time: Unix time if it is a date, and 0 if it has none.
func (s *scanner) seconds() float64 {
	if !s.hasTime() {
		return 0
	}
	if s.given(colTime) && !looksLikeDate(s.cells[colTime]) {
		v := s.number(colTime)
		if math.Abs(v) > maxSeconds {
			s.fail("time: %s is too large for seconds; if it is in milliseconds, name the column time_ms", units.Quote(s.cells[colTime]))
		}
		s.checkDayNumbers(v)
		return v
	}
	c, text := &s.calendar, dateText(&s.record)
	if text == c.lastText {
		return c.lastS
	}
	m, err := parseMoment(text, c.order)
	if errors.Is(err, errNoOrder) {
		s.lookAhead(datesAhead, func(r *record) bool {
			later, _ := parseMoment(dateText(r), "") // a bad date is reported in its turn
			c.order = later.shows
			return c.order == ""
		})
		m, err = parseMoment(text, c.order)
	}
	if err != nil {
		s.fail("time: %s %w", units.Quote(text), err)
	}
	if m.clockOnly && c.lastText != "" { // a log may run past midnight
		m.unix += daySeconds * int64(math.Round((c.lastS-float64(m.unix))/daySeconds))
	}
	c.order, c.lastText, c.lastS = cmp.Or(c.order, m.shows), text, m.seconds()
	return c.lastS
}

// checkDayNumbers warns of a spreadsheet's count of days since 1900, which
// passes for seconds but steps by less than any slot.
func (s *scanner) checkDayNumbers(v float64) {
	const year2000, year2100 = 36526, 73051
	c := &s.calendar
	if step := math.Abs(v - c.lastS); c.steps < dayNumberSteps && step > 0 && c.lastS != 0 {
		c.steps++
		if v > year2000 && v < year2100 && step < 9e-4 {
			c.tinySteps++
		}
		if c.tinySteps == dayNumberSteps {
			s.warn("time: %s is taken as seconds, but looks like a spreadsheet's day number; if so, format the column as a date and save it again", units.Quote(s.cells[colTime]))
		}
	}
	c.lastText, c.lastS = "", v
}

func looksLikeDate(cell string) bool {
	return strings.ContainsAny(cell, ":/T") || strings.Count(cell, "-") > 1 && !strings.ContainsAny(cell, "eE") ||
		strings.Count(cell, ".") == 2 && !strings.Contains(cell, ",") || len(cell) > 7 && strings.ContainsAny(cell, "abcglnoprtuvyABCGLNOPRUVY_")
}

// dateText joins a column of dates and one of clock times.
func dateText(r *record) string {
	if clock := r.cells[colTime]; len(clock) > len("12:34:56.123456789 +01:00") || strings.ContainsAny(clock, "/") ||
		strings.IndexByte(clock, ':') > 2 || r.cells[colDate] == "" {
		return clock
	}
	return strings.TrimSpace(r.cells[colDate] + " " + r.cells[colTime])
}

// moment is a parsed date.
type moment struct {
	unix      int64
	fraction  string
	clockOnly bool
	shows     DateOrder // the order that this date alone proves
}

// seconds rounds once, so a date and its Unix time in decimals are the same float.
func (m moment) seconds() float64 {
	if m.unix < 0 {
		fraction, _ := strconv.ParseFloat("0."+m.fraction, 64) // digits only
		return float64(m.unix) + fraction
	}
	v, _ := strconv.ParseFloat(fmt.Sprintf("%d.%s", m.unix, m.fraction), 64)
	return v
}

// parseMoment reads a date, a clock time or both. Without a zone they are UTC.
func parseMoment(text string, order DateOrder) (moment, error) {
	if len(text) > 100 {
		return moment{}, errNotDate
	}
	text = compactPattern.ReplaceAllString(strings.ToLower(units.Plain(text)), "$1-$2-$3 $4:$5:$6")
	var m moment
	if at := clockPattern.FindStringSubmatchIndex(text); at != nil {
		part := func(i int) string { return text[max(at[2*i], 0):max(at[2*i+1], 0)] }
		hour, minute, second := atoi(part(1)), atoi(part(2)), atoi(part(3))
		if hour > 24 || minute > 59 || second > 60 || part(5) != "" && hour > 12 || atoi(part(7)) > 14 {
			return m, errNotDate
		}
		if part(5) != "" {
			hour = hour%12 + 12*strings.Count(part(5), "p")
		}
		zone := atoi(part(6)+"1") * (atoi(part(7))*60 + atoi(part(8))) // 0 without a sign, as its digits are absent too
		m.unix, m.fraction = int64((hour*60+minute-zone)*60+second), part(4)
		text = text[:at[0]] + " " + text[at[1]:]
		if m.clockOnly = strings.TrimSpace(text) == ""; m.clockOnly {
			return m, nil
		}
	}
	midnight, shows, err := parseDay(text, order)
	m.unix, m.shows = m.unix+midnight, shows
	return m, err
}

func parseDay(text string, order DateOrder) (unix int64, shows DateOrder, err error) {
	var numbers []string
	month := 0
	for _, part := range datePart.FindAllString(text, -1) {
		if named := monthOf(part); hasDigit(part) {
			numbers = append(numbers, part)
		} else if named > 0 {
			month = named
		} else if !isFiller(part) {
			return 0, "", errNotDate
		}
	}
	var year, day int
	switch {
	case month > 0 && len(numbers) == 2 && len(numbers[0]) == 4:
		year, day = atoi(numbers[0]), atoi(numbers[1])
	case month > 0 && len(numbers) == 2:
		day, year = atoi(numbers[0]), atoi(numbers[1])
	case month > 0 || len(numbers) != 3:
		return 0, "", errNotDate
	case len(numbers[0]) == 4:
		year, month, day = atoi(numbers[0]), atoi(numbers[1]), atoi(numbers[2])
	default:
		day, month, year = atoi(numbers[0]), atoi(numbers[1]), atoi(numbers[2])
		if month > 12 {
			shows = MonthFirst
		} else if day > 12 || strings.Count(text, ".") >= 2 { // where dots are used, the day is first
			shows = DayFirst
		}
		switch order = cmp.Or(order, shows); {
		case order == "" && day != month:
			return 0, "", errNoOrder
		case order == MonthFirst && day > 12 || order == DayFirst && month > 12:
			return 0, "", fmt.Errorf("does not fit the order %s of the other dates or of --dates; write year-month-day", order)
		case order == MonthFirst:
			day, month = month, day
		}
	}
	if year < 100 {
		year += 2000
	}
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if year < 1900 || year > 5000 || date.Day() != day || int(date.Month()) != month {
		return 0, "", errNotDate
	}
	return date.Unix(), shows, nil
}

// monthOf returns 0 for a word that does not begin an English month's name.
func monthOf(word string) int {
	for month := time.January; month <= time.December && len(word) >= 3; month++ {
		if strings.HasPrefix(strings.ToLower(month.String()), word) {
			return int(month)
		}
	}
	return 0
}

// isFiller reports whether a word adds nothing to a date.
func isFiller(word string) bool {
	switch word {
	case "t", "at", "st", "nd", "rd", "th", "of", "utc", "gmt", "年", "月", "日":
		return true
	}
	for day := time.Sunday; day <= time.Saturday && len(word) >= 3; day++ {
		if strings.HasPrefix(strings.ToLower(day.String()), word) {
			return true
		}
	}
	return false
}

// atoi returns 0 for no digits, and the largest int for too many.
func atoi(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}
