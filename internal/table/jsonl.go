package table

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
)

// maxKeys bounds the cache of keys' meanings.
const maxKeys = 1024

// isObject reports whether a line starts a JSON object, rather than a title in braces.
func isObject(line string) bool {
	rest, ok := strings.CutPrefix(strings.TrimLeft(line, "[ \t\x1e"), "{")
	rest = strings.TrimSpace(rest)
	return ok && (rest == "" || rest[0] == '"' || rest[0] == '\'' || strings.HasPrefix(rest, "“"))
}

// readJSON fills r from a line. It reports false for a line that is not a row.
// The brackets and commas of an array with one object a line are let pass.
func (s *scanner) readJSON(r *record, line string) (bool, error) {
	line = strings.TrimSpace(strings.TrimLeft(line, "[, \t\x1e"))
	if object := strings.TrimRight(line, "], "); object == "" || strings.HasSuffix(object, "}") {
		line = object
	}
	if line == "" || line[0] == '#' || strings.HasPrefix(line, "//") {
		return false, nil
	}
	if line[0] != '{' || !json.Valid([]byte(line)) {
		line = strings.NewReplacer("−", "-", "“", `"`, "”", `"`, "\u00a0", " ").Replace(line)
		if err := checkObject(line); err != nil {
			r.cut = errors.Is(err, io.ErrUnexpectedEOF) && s.lines.atEnd()
			return true, fmt.Errorf("not a JSON object (%w); write one whole object a line, and null for a missing level", err)
		}
	}
	h := header{}
	for rest := line[1:]; ; {
		var key, value string
		if key, rest = cutValue(rest); key == "" {
			break
		}
		value, rest = cutValue(rest)
		b := s.bindKey(key)
		switch rival := h.bound[b.column]; {
		case b.column == unknownColumn:
		case rival.column == unknownColumn || rival.rank > b.rank:
			h.bound[b.column], r.cells[b.column] = b, cellOf(value)
		case rival.rank == b.rank:
			return true, fmt.Errorf("two keys both mean %v; remove or rename one", b.column)
		}
	}
	if s.header == nil {
		if absent := s.layout.lacks(&h); len(absent) > 0 {
			return true, fmt.Errorf("no key %s; each object needs %s", joinColumns(absent, " or "), s.layout.wanted())
		}
	}
	if s.header == nil || s.header.bound != h.bound {
		s.header = &header{bound: h.bound}
	}
	r.header = s.header
	return true, nil
}

func checkObject(line string) error {
	var object map[string]json.RawMessage
	decoder := json.NewDecoder(strings.NewReader(line))
	err := decoder.Decode(&object)
	switch {
	case strings.Contains(line, "NaN") && err != nil:
		return errors.New("NaN is not a number")
	case !strings.HasPrefix(line, "{"):
		return errors.New("it does not start with {")
	case err == nil && decoder.InputOffset() < int64(len(line)):
		return errors.New("more follows it")
	}
	return err
}

func (s *scanner) bindKey(quoted string) binding {
	b, known := s.keys[quoted]
	if !known {
		if b = s.layout.bind(cellOf(quoted)); len(s.keys) < maxKeys && len(quoted) < MaxNameBytes {
			s.keys[strings.Clone(quoted)] = b
		}
	}
	return b
}

// cutValue returns the next key or value of valid JSON, or "" at the object's
// end. Decoding each line into a map would be several times slower.
func cutValue(text string) (value, rest string) {
	text = strings.TrimLeft(text, " \t,:")
	depth, quoted := 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case quoted && c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == '[' || c == '{':
			depth++
		case depth > 0 && (c == ']' || c == '}'):
			depth--
		case depth == 0 && strings.IndexByte(",:} \t", c) >= 0:
			return text[:i], text[i:]
		}
	}
	return text, ""
}

// cellOf spells a JSON value as a CSV cell.
func cellOf(value string) string {
	switch {
	case value == "null":
		return ""
	case strings.HasPrefix(value, "["):
		return strings.TrimSpace(strings.NewReplacer(",", " ", `"`, "").Replace(value[1 : len(value)-1]))
	case !strings.HasPrefix(value, `"`):
		return value
	case !strings.Contains(value, `\`):
		return value[1 : len(value)-1]
	}
	var text string
	_ = json.Unmarshal([]byte(value), &text) // the line is known to be valid
	return text
}
