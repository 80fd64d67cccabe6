// Package units reads numbers and quantities as people type them, the same way
// in flags, TOML and tables.
package units

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
)

// maxQuoted is the most characters of a user's text that a message repeats.
const maxQuoted = 60

// Quote quotes a user's text for a message, shortened if it is long.
func Quote(text string) string {
	if short := fmt.Sprintf("%.*s", maxQuoted, text); short != text {
		return strconv.Quote(short + "…")
	}
	return strconv.Quote(text)
}

// Plain trims text and undoes a word processor's work on it: dashes become a
// minus, and every kind of space an ordinary one.
func Plain(text string) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		switch {
		case r == '−' || r == '－' || r >= '‐' && r <= '—':
			return '-'
		case unicode.IsSpace(r):
			return ' '
		case unicode.Is(unicode.Cf, r): // zero-width and direction marks
			return -1
		}
		return r
	}, text))
}

// ParseFloat reads a finite number. It takes a Unicode minus, a decimal comma
// and grouped digits, but refuses "1,234", which has two meanings.
func ParseFloat(text string) (float64, error) { return parseScaled(text, 0) }

// ParseInt reads a whole number, in any spelling that ParseFloat takes.
func ParseInt(text string) (int64, error) {
	if n, err := strconv.ParseInt(Plain(text), 10, 64); err == nil {
		return n, nil
	}
	v, err := ParseFloat(text)
	if err == nil && (v != math.Trunc(v) || math.Abs(v) > 1<<53) {
		err = fmt.Errorf("%s is not a whole number", Quote(text))
	}
	return int64(v), err
}

// parseScaled reads a number times 10^power, with one rounding, so that
// 2.44 GHz and 2440 MHz are the same float.
func parseScaled(text string, power int) (float64, error) {
	number, err := Canonical(text, false)
	if err != nil {
		return 0, err
	}
	if power != 0 {
		mantissa, exponent, _ := strings.Cut(strings.ToLower(number), "e")
		given, _ := strconv.Atoi(exponent) // none is 0; Canonical has checked the rest
		number = mantissa + "e" + strconv.Itoa(min(max(given, -999), 999)+power)
	}
	v, err := strconv.ParseFloat(number, 64)
	if err != nil {
		return 0, fmt.Errorf("%s is too large a number", Quote(text))
	}
	return v, nil
}
