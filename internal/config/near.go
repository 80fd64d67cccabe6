package config

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"

	"github.com/beamscout/beamscout/internal/units"
)

// Suggest returns the cure for an unknown name: `did you mean "x"?` if one of
// the known names is near it, and otherwise a list of them.
func Suggest(name string, known []string) string {
	const listed = 24
	if near := nearest(name, known); near != "" {
		return fmt.Sprintf("did you mean %q?", near)
	}
	if len(known) == 0 {
		return "remove it"
	}
	names := slices.Clone(known[:min(listed, len(known))])
	for i, name := range names {
		if quoted := units.Quote(name); quoted != `"`+name+`"` || strings.Contains(name, ",") {
			names[i] = quoted
		}
	}
	if len(known) > listed {
		return fmt.Sprintf("use one of %s or the %d others", strings.Join(names, ", "), len(known)-listed)
	}
	return "use one of " + strings.Join(names, ", ")
}

// nearest returns the known name within a few slips of name, or one that
// differs only by its ending, as "spacing" does from "spacing_m".
func nearest(name string, known []string) string {
	const longest = 64 // the distance costs the product of the lengths
	name = fold(name)
	if len(name) > longest {
		return ""
	}
	best, least := "", 2+utf8.RuneCountInString(name)/4
	for _, candidate := range known {
		folded := fold(candidate)
		if len(folded) > longest {
			continue
		}
		distance := levenshtein.ComputeDistance(name, folded)
		if stem, _, _ := strings.Cut(folded, "_"); strings.HasPrefix(folded, name+"_") || len(stem) > 2 && strings.HasPrefix(name, stem) {
			distance = min(distance, 2)
		}
		if distance < least {
			best, least = candidate, distance
		}
	}
	return best
}

// fold makes the spellings of one key equal.
func fold(key string) string {
	return strings.Map(func(r rune) rune {
		if r == '-' || r == ' ' {
			return '_'
		}
		return r
	}, strings.ToLower(strings.TrimSpace(key)))
}
