// Package config loads TOML as people type it. Every error names the file, the
// line and the cure.
package config

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/beamscout/beamscout/internal/textfile"
	"github.com/beamscout/beamscout/internal/units"
)

// MaxSize is the most text that a TOML file may hold.
const MaxSize units.Bytes = 16 << 20

// File remembers where each setting of a loaded file stood.
type File struct {
	name  string
	lines map[string]int // by setting, with and without its indexes
}

// Load reads a TOML file into the struct that v points to, whose fields keep
// their values where the file is silent. A top-level key "version" above
// version is refused; v needs no field for it.
func Load[T any](path string, version int, v *T) (*File, error) {
	text, err := textfile.Read(path, MaxSize)
	if err != nil {
		return nil, err
	}
	return decode(path, text, version, v)
}

// Parse is Load for a file in memory.
func Parse[T any](name string, data []byte, version int, v *T) (*File, error) {
	text, err := textfile.ReadAll(name, bytes.NewReader(data), MaxSize)
	if err != nil {
		return nil, err
	}
	return decode(name, text, version, v)
}

// decode first respells the text as the TOML that v needs, line for line, so
// that the library's line numbers stay true.
func decode[T any](name string, text []byte, version int, v *T) (*File, error) {
	f := &File{name: name, lines: map[string]int{}}
	text, err := f.repair(text)
	if err != nil {
		return nil, err
	}
	if text, err = f.conform(text, reflect.TypeFor[T](), version); err != nil {
		return nil, err
	}
	if err := toml.Unmarshal(text, v); err != nil {
		line := 0
		if decodeErr, ok := errors.AsType[*toml.DecodeError](err); ok {
			line, _ = decodeErr.Position()
		}
		problem := strings.TrimPrefix(err.Error(), "toml: ")
		if strings.Contains(problem, "already") {
			problem += "; give each setting and section once"
		}
		return nil, f.at(line, errors.New(problem))
	}
	return f, nil
}

// Explain puts the file's name before an error found after loading. If the
// error, or one that it wraps, has a method Setting() string, it adds the line
// of that setting, or else of the section that lacks it. Settings are written
// like "radio.freq" or "sensor[2].x_m", counting from 0. A nil File or a nil
// error changes nothing.
func (f *File) Explain(err error) error {
	if f == nil || err == nil {
		return err
	}
	var about interface{ Setting() string }
	if errors.As(err, &about) {
		for key := settingKey(about.Setting()); key != ""; key = key[:max(strings.LastIndexByte(key, '.'), 0)] {
			if line := f.lines[key]; line != 0 {
				return f.at(line, err)
			}
		}
	}
	return f.at(0, err)
}

func (f *File) at(line int, err error) error {
	if line == 0 {
		return fmt.Errorf("%s: %w", f.name, err)
	}
	return fmt.Errorf("%s:%d: %w", f.name, line, err)
}

func settingKey(setting string) string {
	return strings.NewReplacer("[", ".", "]", "").Replace(setting)
}

// Errorf returns an error that reads "setting: message", and whose line Explain can find.
func Errorf(setting, format string, args ...any) error {
	return settingError{setting, fmt.Errorf(format, args...)}
}

type settingError struct {
	setting string
	err     error
}

func (e settingError) Error() string   { return e.setting + ": " + e.err.Error() }
func (e settingError) Setting() string { return e.setting }
func (e settingError) Unwrap() error   { return e.err }
