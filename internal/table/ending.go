package table

import "strings"

// ending remembers how a log's rows end. A last line with no line end may be
// whole, as editors save it, or cut from -27.315 to -2; only the rows above can tell.
type ending struct {
	rows                     int
	shortest                 int
	fewestDigits, mostDigits int // after the decimal mark
}

// enoughRows is how many rows make a habit.
const enoughRows = 3

// judgeEnd marks a row that was cut off, or may have been.
func (s *scanner) judgeEnd(r *record, cells []string) {
	e, h := &s.ending, s.header
	if len(cells) < h.named {
		r.cut = s.lines.open && e.rows > 0
		return
	}
	last, digits := cells[h.named-1], 0
	if mark := strings.LastIndexAny(last, ".,"); mark >= 0 {
		digits = len(last) - mark - 1
	}
	if !s.lines.open {
		if last == "" {
			return
		}
		if e.rows++; e.rows == 1 {
			e.shortest, e.fewestDigits = len(last), digits
		}
		e.shortest, e.fewestDigits, e.mostDigits = min(e.shortest, len(last)), min(e.fewestDigits, digits), max(e.mostDigits, digits)
		return
	}
	if len(cells) > h.named || h.columns[h.named-1] < colDate || last == "" || strings.Trim(last, "0123456789+-−.,:/eET ") != "" {
		return
	}
	r.cut = !hasDigit(last[len(last)-1:]) || e.rows >= enoughRows && (len(last) < e.shortest || digits < e.fewestDigits)
	r.doubtful = digits < e.mostDigits
}
