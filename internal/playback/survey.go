package playback

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/beamscout/beamscout/internal/table"
)

const (
	// maxSkewS is how far sensors that share a slot count may disagree on the time.
	maxSkewS = 1.0
	// maxSpans and maxCasesKept bound what is remembered of slots and cases.
	maxSpans     = 4096
	maxCasesKept = 4096
)

// lateness measures how far values fall behind the highest before them.
type lateness struct {
	newest, most float64
	started      bool
}

func (l *lateness) add(v float64) {
	if !l.started || v > l.newest {
		l.newest, l.started = v, true
	}
	l.most = max(l.most, l.newest-v)
}

// span is a stretch of time.
type span struct{ fromS, toS float64 }

// survey is what a pass over rows learns of their order, in bounded memory.
type survey struct {
	keys       table.Keys
	rows       int64
	firstLine  int
	slot, time lateness

	spans map[int64]span // by slot>>shift
	shift int

	lastCase  string
	cases     map[string]bool
	unsorted  bool // a case came after a higher one
	scattered bool // a case came again after another
}

func (s *survey) add(row table.Row, keys table.Keys) {
	if s.rows++; s.rows == 1 {
		s.keys, s.firstLine, s.spans, s.cases = keys, row.Line, map[int64]span{}, map[string]bool{}
	}
	s.slot.add(float64(row.Slot))
	s.time.add(row.TimeS)
	if keys.Slot && keys.Time {
		s.addSpan(row.Slot>>s.shift, span{row.TimeS, row.TimeS})
	}
	for len(s.spans) > maxSpans {
		fine := s.spans
		s.spans, s.shift = map[int64]span{}, s.shift+1
		for key, sp := range fine {
			s.addSpan(key>>1, sp)
		}
	}
	if row.Case != s.lastCase {
		s.unsorted = s.unsorted || s.rows > 1 && compareNames(row.Case, s.lastCase) < 0
		s.scattered = s.scattered || s.cases[row.Case]
		if s.lastCase = row.Case; len(s.cases) < maxCasesKept {
			s.cases[row.Case] = true
		}
	}
}

func (s *survey) addSpan(key int64, sp span) {
	if old, ok := s.spans[key]; ok {
		sp = span{min(old.fromS, sp.fromS), max(old.toS, sp.toS)}
	}
	s.spans[key] = sp
}

// slotsAgree reports whether slots are one count for all the sensors: no slot
// has a time well after a slot two beyond it. It fails where each sensor counts
// from its own start, or starts again.
func (s *survey) slotsAgree() bool {
	keys := slices.Sorted(maps.Keys(s.spans))
	for i, key := range keys {
		for _, later := range keys[i+1 : min(i+3, len(keys))] {
			if later-key >= 2 && s.spans[key].toS > s.spans[later].fromS+maxSkewS {
				return false
			}
		}
	}
	return true
}

// compareNames orders names as people do: 2 before 10, and n2 before n10.
func compareNames(a, b string) int {
	if a == b {
		return 0
	}
	x, errA := strconv.ParseFloat(a, 64)
	y, errB := strconv.ParseFloat(b, 64)
	switch {
	case errA == nil && errB == nil:
		return cmp.Or(cmp.Compare(x, y), strings.Compare(a, b))
	case errA == nil:
		return -1
	case errB == nil:
		return 1
	}
	return cmp.Or(strings.Compare(padDigits(a), padDigits(b)), strings.Compare(a, b))
}

// padDigits puts each run of digits after its length, so that text order is number order.
func padDigits(name string) string {
	var out strings.Builder
	for name != "" {
		rest := strings.TrimLeft(name, "0123456789")
		if len(rest) == len(name) {
			out.WriteByte(name[0])
			name = name[1:]
			continue
		}
		digits := strings.TrimLeft(name[:len(name)-len(rest)], "0")
		out.WriteString("0" + string(rune(len(digits))) + digits)
		name = rest
	}
	return out.String()
}
