package config

import (
	"cmp"
	"encoding"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/beamscout/beamscout/internal/units"
)

// indirect looks through pointers. It returns nil for a type that takes anything.
func indirect(t reflect.Type) reflect.Type {
	for t != nil && t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if t == nil || t.Kind() == reflect.Interface {
		return nil
	}
	return t
}

func readsText(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

func isList(t reflect.Type) bool {
	return t != nil && (t.Kind() == reflect.Slice || t.Kind() == reflect.Array)
}

func isSection(t reflect.Type) bool {
	t = indirect(t)
	return t == nil || t.Kind() == reflect.Map || t.Kind() == reflect.Struct && !readsText(t)
}

// fields lists a struct's keys and their types, with those of embedded structs.
func fields(t reflect.Type) (names []string, types []reflect.Type) {
	for field := range t.Fields() {
		tag, _, _ := strings.Cut(field.Tag.Get("toml"), ",")
		inner := indirect(field.Type)
		switch {
		case field.Anonymous && tag == "" && inner != nil && inner.Kind() == reflect.Struct:
			moreNames, moreTypes := fields(inner)
			names, types = append(names, moreNames...), append(types, moreTypes...)
		case field.IsExported() && tag != "-":
			names, types = append(names, cmp.Or(tag, strings.ToLower(field.Name))), append(types, field.Type)
		}
	}
	return names, types
}

// member returns the proper name and the type of a key within a section.
func member(root reflect.Type, in place, key string) (string, reflect.Type, error) {
	switch {
	case in.typ == nil:
		return key, nil, nil
	case in.typ.Kind() == reflect.Map:
		return key, in.typ.Elem(), nil
	case !isSection(in.typ):
		return "", nil, fmt.Errorf("%s has no key %s; %s", in.path, units.Quote(key), wanted(in))
	}
	names, types := fields(in.typ)
	folded := fold(key)
	if i := slices.IndexFunc(names, func(name string) bool { return name == folded || name == key }); i >= 0 {
		return names[i], types[i], nil
	}
	if in.path == "" && folded == "version" {
		return folded, nil, nil
	}
	where, cure := "", Suggest(key, names)
	if in.path != "" {
		where = " in [" + in.path + "]"
	}
	if home, found := homeOf(folded, root, "", 0); found && nearest(key, names) == "" {
		cure = "move it under [" + home + "]"
		if home == "" {
			cure = "move it to the top, above the first section"
		}
	}
	return "", nil, fmt.Errorf("unknown key %s%s; %s", units.Quote(key), where, cure)
}

// homeOf finds the section that has a key which was typed in another.
func homeOf(key string, t reflect.Type, path string, depth int) (string, bool) {
	if t = indirect(t); isList(t) {
		t = indirect(t.Elem())
	}
	if t == nil || t.Kind() != reflect.Struct || readsText(t) || depth > 3 {
		return "", false
	}
	names, types := fields(t)
	if slices.Contains(names, key) {
		return path, true
	}
	for i, name := range names {
		if home, found := homeOf(key, types[i], join(path, name), depth+1); found {
			return home, true
		}
	}
	return "", false
}

// wanted says how to write the value of a place.
func wanted(at place) string {
	switch {
	case isList(at.typ) && isSection(at.typ.Elem()):
		return fmt.Sprintf("start each entry with a line [[%s]]", at.path)
	case isList(at.typ):
		return fmt.Sprintf("write a list, like %s = [a, b]", at.name)
	case isSection(at.typ):
		return fmt.Sprintf("it is a section, so start it with a line [%s]", at.path)
	}
	return "give it one value"
}

// scalar checks one value, and returns a better spelling of it or "".
func scalar(at place, node *unstable.Node) (string, error) {
	if node.Kind == unstable.Array || node.Kind == unstable.InlineTable || !readsText(at.typ) && (isList(at.typ) || isSection(at.typ)) {
		return "", errors.New(wanted(at))
	}
	text, quoted := string(node.Data), node.Kind == unstable.String
	target := reflect.New(at.typ)
	if node.Kind == unstable.Integer && at.typ.Kind() != reflect.String {
		if n, err := strconv.ParseInt(text, 0, 64); err == nil {
			text = strconv.FormatInt(n, 10)
		}
	} else if node.Kind == unstable.Float {
		text = strings.ReplaceAll(text, "_", "")
	}
	switch value := target.Elem(); {
	case at.typ == reflect.TypeFor[time.Time]() && !quoted:
		return "", nil
	case at.typ == reflect.TypeFor[time.Duration]():
		var d units.Duration
		err := d.UnmarshalText([]byte(text))
		return strconv.FormatInt(int64(d), 10), err
	case value.Kind() == reflect.String && quoted && !readsText(at.typ):
		return "", nil
	case readsText(at.typ):
		err := target.Interface().(encoding.TextUnmarshaler).UnmarshalText([]byte(text))
		if quoted {
			return "", err
		}
		return strconv.Quote(text), err // or the decoder would bypass the type's own reading
	case value.Kind() == reflect.String:
		return strconv.Quote(string(node.Data)), nil
	case value.Kind() == reflect.Bool:
		return boolean(text)
	case value.CanFloat():
		v, err := units.ParseNamed(at.name, text)
		if !quoted && node.Kind == unstable.Float {
			return "", err
		}
		return strconv.FormatFloat(v, 'e', -1, 64), err
	case value.CanInt() || value.CanUint():
		return integer(value, text)
	}
	return "", nil
}

func boolean(text string) (string, error) {
	switch fold(text) {
	case "true", "yes", "on", "1":
		return "true", nil
	case "false", "no", "off", "0":
		return "false", nil
	}
	return "", fmt.Errorf("%s is neither true nor false", units.Quote(text))
}

func integer(target reflect.Value, text string) (string, error) {
	n, err := units.ParseInt(text)
	if err == nil && (target.CanInt() && target.OverflowInt(n) || target.CanUint() && (n < 0 || target.OverflowUint(uint64(n)))) {
		err = fmt.Errorf("%d is out of range", n)
	}
	return strconv.FormatInt(n, 10), err
}
