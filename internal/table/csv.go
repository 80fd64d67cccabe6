package table

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/beamscout/beamscout/internal/units"
)

const (
	separators = ",;\t|"
	// maxCells is a spreadsheet's own limit on columns.
	maxCells = 16384
	// maxCellLines bounds how far an unclosed quote is followed.
	maxCellLines = 200
)

var (
	errOpenQuote  = errors.New("a quote is never closed; close it, or remove it")
	errAfterQuote = errors.New(`text follows a closing quote; inside quotes, write a quote as ""`)
)

// split appends a row's cells to dst. It is here in place of encoding/csv,
// which needs the separator before the header is found, bounds no line, and
// refuses spaces around quotes.
func split(dst []string, row string, separator byte) ([]string, error) {
	for len(dst) <= maxCells {
		cell, end := strings.TrimLeft(row, " "), 0
		if strings.HasPrefix(cell, `="`) { // a spreadsheet's way to keep leading zeros
			cell = cell[1:]
		}
		if strings.HasPrefix(cell, `"`) {
			var ok bool
			if cell, row, ok = unquote(cell); !ok {
				return dst, errOpenQuote
			}
			if row = strings.TrimLeft(row, " "); row != "" && row[0] != separator {
				return dst, errAfterQuote
			}
		} else {
			if end = strings.IndexByte(row, separator); end < 0 {
				end = len(row)
			}
			cell = strings.TrimSpace(row[:end])
		}
		if dst = append(dst, cell); end == len(row) {
			return dst, nil
		}
		row = row[end+1:]
	}
	return dst, fmt.Errorf("more than the limit of %d columns", maxCells)
}

// unquote splits text that starts with a quote into the cell and what follows it.
func unquote(text string) (cell, rest string, closed bool) {
	for i := 1; i < len(text); i++ {
		if text[i] != '"' {
			continue
		}
		if !strings.HasPrefix(text[i:], `""`) {
			return strings.ReplaceAll(text[1:i], `""`, `"`), text[i+1:], true
		}
		i++
	}
	return "", "", false
}

// bestHeader reads a line as a header, with the separator that makes most sense of it.
func (l layout) bestHeader(line string) (best header, separator byte) {
	for _, candidate := range []byte(separators) {
		cells, err := split(nil, line, candidate)
		if err != nil {
			continue
		}
		if h := l.header(cells); h.known > best.known {
			best, separator = h, candidate
		}
	}
	return best, separator
}

// adopt makes a line the header, if it is a usable one.
func (s *scanner) adopt(line string) (bool, error) {
	h, separator := s.layout.bestHeader(line)
	if len(s.layout.lacks(&h)) > 0 {
		return false, nil
	}
	s.header, s.separator = &h, separator
	return true, h.clash
}

// readCSV fills r from a line. It reports false for a line that is not a row.
func (s *scanner) readCSV(r *record, line string) (bool, error) {
	if s.isComment(line) {
		return false, nil
	}
	cells, err := s.splitRow(line)
	if err != nil {
		r.cut = errors.Is(err, errOpenQuote) && s.lines.number == r.line
		if isHeader, clash := s.adopt(line); isHeader {
			return false, clash
		}
		return true, err
	}
	h := s.header
	r.header = h
	empty, numbers := true, false
	for i, cell := range cells {
		if cell == "" {
			continue
		}
		empty = false
		if i >= len(h.columns) || i >= h.named && hasDigit(cell[:1]) {
			err = s.errTooManyCells(len(cells))
		} else if c := h.columns[i]; c != unknownColumn {
			r.cells[c] = cell
			numbers = numbers || c >= colSlot && hasDigit(cell)
		}
	}
	if empty {
		return false, nil
	}
	if !numbers { // joined logs repeat their header
		if isHeader, clash := s.adopt(line); isHeader {
			return false, clash
		}
	}
	if s.layout.isLog && err == nil {
		s.judgeEnd(r, cells)
	}
	return true, err
}

// isComment takes "#3" in a first column of sensors for a name.
func (s *scanner) isComment(line string) bool {
	line = strings.TrimLeft(line, " ")
	if !strings.HasPrefix(line, "#") || s.header.columns[0] == colSensor && len(line) > 1 && hasDigit(line[1:2]) {
		return false
	}
	if strings.Count(line, string(s.separator)) >= s.header.named-1 && hasDigit(line) {
		s.commented.add(s.lines.number)
	}
	return true
}

// splitRow reads on while a quoted cell holds line ends.
func (s *scanner) splitRow(row string) (cells []string, err error) {
	for range maxCellLines {
		if s.scratch, err = split(s.scratch[:0], row, s.separator); !errors.Is(err, errOpenQuote) {
			break
		}
		more, readErr := s.lines.next()
		if errors.Is(readErr, io.EOF) {
			break
		} else if readErr != nil {
			return nil, readErr
		}
		if row += "\n" + more; len(row) > MaxLineBytes {
			break
		}
	}
	return s.scratch, err
}

func (s *scanner) errTooManyCells(count int) error {
	cure := "put quotes around text that holds a " + units.Quote(string(s.separator))
	if s.separator == ',' {
		cure = "put quotes around text or a number that holds a comma, or save with semicolons"
	}
	return fmt.Errorf("%d cells under %d headings; %s", count, s.header.named, cure)
}

func hasDigit(text string) bool {
	for i := range len(text) {
		if text[i]-'0' <= 9 {
			return true
		}
	}
	return false
}
