package config

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/beamscout/beamscout/internal/units"
)

const (
	// maxDepth bounds nested lists, which the parser follows by recursion.
	maxDepth = 32
	// repairBudget bounds the bytes parsed, as each repair parses the file again.
	repairBudget = 64 << 20
)

// repair respells the lines that are not TOML but have one clear meaning, and
// leaves the others alone.
func (f *File) repair(text []byte) ([]byte, error) {
	for spent := 0; ; spent += len(text) {
		offset, problem := firstFault(text)
		if problem == "" {
			return text, nil
		}
		start := bytes.LastIndexByte(text[:offset], '\n') + 1
		line, _, _ := bytes.Cut(text[start:], []byte("\n"))
		if spent < repairBudget {
			if better := mend(text, start, string(line)); better != nil {
				text = better
				continue
			}
		}
		number := bytes.Count(text[:start], []byte("\n")) + 1
		return nil, f.at(number, fmt.Errorf("cannot read %s: %s; %s", units.Quote(strings.TrimSpace(string(line))), problem, cure(string(line))))
	}
}

// mend returns the text with the first respelling of a line that gets the parser past it, or nil.
func mend(text []byte, start int, line string) []byte {
	plain := strings.NewReplacer("“", `"`, "”", `"`, "„", `"`, "‘", "'", "’", "'").Replace(units.Plain(line))
	for _, spelling := range [...]string{plain, quoteValue(plain), literalPath(plain)} {
		mended := bytes.Join([][]byte{text[:start], []byte(spelling), text[start+len(line):]}, nil)
		if offset, problem := firstFault(mended); problem == "" || offset > start+len(spelling) {
			return mended
		}
	}
	return nil
}

// firstFault returns where and why text is not TOML. The reason is empty if it is.
func firstFault(text []byte) (offset int, problem string) {
	var p unstable.Parser
	for p.Reset(text); p.NextExpression(); {
		continue
	}
	fault, ok := errors.AsType[*unstable.ParserError](p.Error())
	if !ok {
		return 0, ""
	}
	return min(max(cap(text)-cap(fault.Highlight), 0), len(text)), fault.Message
}

// quoteValue quotes a bare value, as in `freq = 2.44 GHz`. Whether it is text
// or a number is then up to the setting.
func quoteValue(line string) string {
	key, value, ok := strings.Cut(line, "=")
	value, _, _ = strings.Cut(value, " #")
	if value = strings.TrimSpace(value); !ok || value == "" || strings.ContainsAny(value[:1], `"'[{#`) || strings.ContainsAny(value, `"=`) {
		return line
	}
	return key + `= "` + strings.ReplaceAll(value, `\`, `\\`) + `"`
}

// literalPath keeps the backslashes of a Windows path.
func literalPath(line string) string {
	if strings.Count(line, `"`) != 2 || !strings.Contains(line, `\`) || strings.Contains(line, `\\`) {
		return line
	}
	return strings.ReplaceAll(line, `\`, `\\`)
}

func cure(line string) string {
	switch line = strings.TrimSpace(line); {
	case strings.Count(line, `"`)%2 == 1:
		return "close the quotes"
	case strings.HasPrefix(line, "["):
		return "write a section like [name]"
	case strings.HasSuffix(line, "="):
		return "give it a value, or remove the line"
	}
	return `write key = value, with text in "quotes", lists in [brackets] and comments after #`
}
