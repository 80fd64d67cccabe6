package table

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/beamscout/beamscout/internal/textfile"
	"github.com/beamscout/beamscout/internal/units"
)

// maxAheadBytes bounds the text read ahead to settle an ambiguous value.
const maxAheadBytes = 4 << 20

// record is one row's cells, by column.
type record struct {
	line     int
	header   *header
	cells    [columnCount]string
	cut      bool // the text ended inside it
	doubtful bool // its last number may lack digits
	open     bool // it had no line end
	err      error
}

// scanner reads a table's rows. Its cell methods keep the first error, so a
// row is read whole and checked once.
type scanner struct {
	Options
	name   string
	layout layout
	lines  lines
	record // the present row

	header    *header
	separator byte // 0 in JSON Lines
	first     string
	ahead     []record
	bytesRead int
	scratch   []string
	keys      map[string]binding
	ending    ending
	marks     marks
	calendar  calendar
	commented tally
}

// newScanner reads as far as the header.
func newScanner(name string, r io.Reader, l layout, opts Options) (*scanner, error) {
	text, err := textfile.NewReader(r)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	s := &scanner{Options: opts, name: name, layout: l, keys: map[string]binding{}}
	s.lines.in, s.calendar.order = bufio.NewReaderSize(text, 64<<10), opts.Dates
	return s, s.findHeader()
}

func (s *scanner) findHeader() error {
	var best header
	bestLine, firstText, above := 1, "", ""
	for spent := 0; s.lines.number < maxLinesAbove && spent < MaxLineBytes; {
		line, err := s.lines.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return errorAt(s.name, s.lines.number, "%w", err)
		}
		if isObject(line) {
			s.first = line
			return nil
		}
		if strings.ContainsRune(line, 0) {
			return errorAt(s.name, s.lines.number, "this is not text; give a CSV or JSON Lines table")
		}
		if spent += len(line); strings.Count(above, `"`)%2 == 1 && strings.Contains(line, `"`) {
			line = above + "\n" + line // a heading of two lines
		}
		if found, err := s.adopt(line); err != nil {
			return errorAt(s.name, s.lines.number, "%w", err)
		} else if found {
			return nil
		}
		if h, _ := s.layout.bestHeader(line); h.known > best.known {
			best, bestLine = h, s.lines.number
		}
		if above = line; firstText == "" {
			firstText = strings.TrimSpace(line)
		}
	}
	switch {
	case firstText == "":
		return errorAt(s.name, 1, "the table is empty; it needs a header with %s, and rows", s.layout.wanted())
	case best.known == 0:
		return errorAt(s.name, 1, "no header, only %s; add a line with %s, split by commas, semicolons or tabs", units.Quote(firstText), s.layout.wanted())
	}
	return errorAt(s.name, bestLine, "missing column %s in the header %s; the table needs %s",
		joinColumns(s.layout.lacks(&best), " and "), units.Quote(strings.Join(best.headings, ",")), s.layout.wanted())
}

// read returns the row after the last one read. At the end its error is io.EOF.
func (s *scanner) read(r *record) {
	for isRow := false; !isRow; {
		line, err := s.first, error(nil)
		if s.first = ""; line == "" {
			line, err = s.lines.next()
		}
		*r = record{line: s.lines.number, open: s.lines.open}
		s.bytesRead += len(line)
		switch {
		case err != nil:
		case s.separator == 0:
			isRow, err = s.readJSON(r, line)
		default:
			isRow, err = s.readCSV(r, line)
		}
		if r.cut = r.cut || s.lines.torn; err != nil {
			r.err = err
			return
		}
	}
}

// scan moves to the next row. After it reports false, err says why, if not for the end.
func (s *scanner) scan() bool {
	if s.err != nil {
		return false
	}
	if len(s.ahead) > 0 {
		s.record, s.ahead = s.ahead[0], s.ahead[1:]
	} else {
		s.read(&s.record)
	}
	switch {
	case s.cut && s.layout.isLog:
		s.warnCut()
	case s.lines.torn && s.cut:
		s.err = errorAt(s.name, s.line, "the file is cut off here; copy it again")
		return false
	case s.err == nil:
		if s.doubtful {
			s.warn("the last line has no line end; it was used, but check that it was not cut off")
		}
		return true
	case s.err != io.EOF: //nolint:errorlint // a wrapped one is a damaged row
		s.err = errorAt(s.name, s.line, "%w", s.err)
		return false
	}
	if s.err = nil; s.commented.count > 0 {
		s.warnf(s.name, s.commented.firstLine, "skipped %s that a # makes a comment; to use one, put its first cell in quotes", s.commented.of("row"))
	}
	return false
}

func (s *scanner) warnCut() {
	s.warn("the last line is cut off and was skipped; if it is whole, add a line end after it")
}

// lookAhead shows the present row and up to count more to see, until it reports false.
func (s *scanner) lookAhead(count int, see func(*record) bool) {
	more := see(&s.record)
	for i, start := 0, s.bytesRead; more && i < count; i++ {
		if i == len(s.ahead) {
			if s.bytesRead-start > maxAheadBytes {
				return
			}
			s.ahead = append(s.ahead, record{})
			s.read(&s.ahead[i])
		}
		more = s.ahead[i].err == nil && !s.ahead[i].cut && see(&s.ahead[i])
	}
}

func (s *scanner) fail(format string, args ...any) {
	if s.err == nil {
		s.err = errorAt(s.name, s.line, format, args...)
	}
}

func (s *scanner) warn(format string, args ...any) { s.warnf(s.name, s.line, format, args...) }

// given reports whether a cell holds a value, and not a blank or a word for one.
func (s *scanner) given(c column) bool {
	cell := s.cells[c]
	if cell == "" || hasDigit(cell) {
		return cell != ""
	}
	switch strings.ToLower(units.Plain(cell)) {
	case "", "-", "--", "na", "n/a", "#n/a", "null", "none":
		return false
	}
	return true
}

// text returns a name. It shares the memory of its line.
func (s *scanner) text(c column) string {
	cell := s.cells[c]
	if len(cell) > MaxNameBytes {
		s.fail("%v %s is longer than the limit of %d bytes; shorten it", c, units.Quote(cell), MaxNameBytes)
	}
	if s.separator == 0 {
		return cell
	}
	if rest, guarded := strings.CutPrefix(cell, "'"); guarded && needsGuard(rest) {
		return rest
	}
	return trimName(cell)
}

func trimName(text string) string {
	return strings.TrimFunc(text, func(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' })
}
