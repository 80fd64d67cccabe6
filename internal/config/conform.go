package config

import (
	"bytes"
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/beamscout/beamscout/internal/units"
)

// walker goes through a document beside the type that it must fill.
type walker struct {
	*File
	root     reflect.Type
	text     []byte
	newlines []int          // offsets
	entries  map[string]int // how many [[entries]] each list has so far
	edits    []edit         // in the order of the text
}

type edit struct {
	raw  unstable.Range
	with string
}

// place is a setting or section. A nil type takes anything.
type place struct {
	typ           reflect.Type
	indexed, path string // "sensor.2.x_m" and "sensor.x_m"
	name          string
	line, depth   int
}

// conform checks each key and value against root, notes its line, and returns
// the text with both spelled as the decoder needs them.
func (f *File) conform(text []byte, root reflect.Type, version int) ([]byte, error) {
	w := walker{File: f, root: root, text: text, entries: map[string]int{}}
	for i, b := range text {
		if b == '\n' {
			w.newlines = append(w.newlines, i)
		}
	}
	if err := w.checkVersion(version); err != nil {
		return nil, err
	}
	top := place{typ: root}
	section := top
	var p unstable.Parser
	for p.Reset(text); p.NextExpression(); {
		var err error
		if node := p.Expression(); node.Kind == unstable.KeyValue {
			err = w.keyValue(section, node)
		} else {
			section, err = w.header(top, node)
		}
		if err != nil {
			return nil, err
		}
	}
	var out bytes.Buffer
	done := uint32(0)
	for _, e := range w.edits {
		out.Write(text[done:e.raw.Offset])
		out.WriteString(e.with)
		done = e.raw.Offset + e.raw.Length
	}
	out.Write(text[done:])
	return out.Bytes(), nil
}

// checkVersion comes first, as a newer file's keys would all look like mistakes.
func (w *walker) checkVersion(newest int) error {
	var p unstable.Parser
	for p.Reset(w.text); p.NextExpression() && p.Expression().Kind == unstable.KeyValue; {
		keys := p.Expression().Key()
		if !keys.Next() || !keys.IsLast() || fold(string(keys.Node().Data)) != "version" {
			continue
		}
		line := w.lineOf(keys.Node().Raw)
		switch version, err := units.ParseInt(string(p.Expression().Value().Data)); {
		case err != nil || version < 1:
			return w.at(line, fmt.Errorf("version must be a whole number from 1; write version = %d", newest))
		case version > int64(newest):
			return w.at(line, fmt.Errorf("format version %d is newer than this program's %d; upgrade beamscout", version, newest))
		}
	}
	return nil
}

func (w *walker) lineOf(raw unstable.Range) int {
	before, _ := slices.BinarySearch(w.newlines, int(raw.Offset))
	return before + 1
}

func (w *walker) header(at place, node *unstable.Node) (place, error) {
	at, err := w.follow(at, node)
	switch list := isList(at.typ); {
	case err != nil || at.typ == nil:
		return at, err
	case list && !isSection(at.typ.Elem()) || !list && !isSection(at.typ):
		return at, w.fail(at, fmt.Errorf("this is a setting, not a section; write %s = VALUE", at.name))
	case list && node.Kind != unstable.ArrayTable:
		return at, w.fail(at, fmt.Errorf("there may be several; start each with [[%s]]", at.path))
	case !list && node.Kind == unstable.ArrayTable:
		return at, w.fail(at, fmt.Errorf("there is only one; start it with [%s]", at.path))
	case list:
		w.entries[at.indexed]++
		return w.entry(at, w.entries[at.indexed]-1), nil
	}
	return at, nil
}

func (w *walker) keyValue(at place, node *unstable.Node) error {
	at, err := w.follow(at, node)
	if err != nil {
		return err
	}
	return w.value(at, node.Value())
}

// follow goes down the parts of a dotted key.
func (w *walker) follow(at place, node *unstable.Node) (place, error) {
	for keys := node.Key(); keys.Next(); {
		if count := w.entries[at.indexed]; count > 0 && isList(at.typ) {
			at = w.entry(at, count-1)
		}
		key := keys.Node()
		at.line = w.lineOf(key.Raw)
		name, typ, err := member(w.root, at, string(key.Data))
		if err != nil {
			return at, w.at(at.line, err)
		}
		if name != string(key.Data) {
			w.edits = append(w.edits, edit{key.Raw, strconv.Quote(name)})
		}
		at = place{typ: indirect(typ), indexed: join(at.indexed, name), path: join(at.path, name), name: name, line: at.line, depth: at.depth + 1}
		if at.depth > maxDepth {
			return at, w.tooDeep(at)
		}
		w.note(at)
	}
	return at, nil
}

func (w *walker) entry(list place, i int) place {
	if list.typ != nil {
		list.typ = indirect(list.typ.Elem())
	}
	list.indexed = join(list.indexed, strconv.Itoa(i))
	list.depth++
	if list.typ != nil && isSection(list.typ) { // a long list of numbers needs no line for each
		w.note(list)
	}
	return list
}

func (w *walker) note(at place) {
	w.lines[at.indexed] = cmp.Or(w.lines[at.indexed], at.line)
	w.lines[at.path] = cmp.Or(w.lines[at.path], at.line)
}

func (w *walker) value(at place, node *unstable.Node) error {
	switch {
	case at.depth > maxDepth:
		return w.tooDeep(at)
	case node.Kind == unstable.InlineTable && (at.typ == nil || isSection(at.typ)):
		for children := node.Children(); children.Next(); {
			if err := w.keyValue(at, children.Node()); err != nil {
				return err
			}
		}
	case node.Kind == unstable.Array && (at.typ == nil || isList(at.typ)):
		return w.list(at, node)
	case at.typ != nil:
		spelled, err := scalar(at, node)
		if err != nil {
			return w.fail(at, err)
		}
		if spelled != "" {
			w.edits = append(w.edits, edit{node.Raw, spelled})
		}
	}
	return nil
}

func (w *walker) list(at place, node *unstable.Node) error {
	count := 0
	for children := node.Children(); children.Next(); count++ {
		item := at
		if raw := children.Node().Raw; raw.Length > 0 {
			item.line = w.lineOf(raw)
		}
		if err := w.value(w.entry(item, count), children.Node()); err != nil {
			return err
		}
	}
	if at.typ != nil && at.typ.Kind() == reflect.Array && count != at.typ.Len() {
		return w.fail(at, fmt.Errorf("%d values; give %d", count, at.typ.Len()))
	}
	return nil
}

func (w *walker) tooDeep(at place) error {
	return w.at(at.line, fmt.Errorf("nested deeper than the limit of %d", maxDepth))
}

func (w *walker) fail(at place, err error) error {
	return w.at(at.line, settingError{at.path, err})
}

func join(path, name string) string { return strings.TrimPrefix(path+"."+name, ".") }
