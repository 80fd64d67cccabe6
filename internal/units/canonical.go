package units

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// Canonical respells a number the way that strconv reads it. With
// decimalComma, a lone comma is known to be the decimal mark.
func Canonical(text string, decimalComma bool) (string, error) {
	plain := Plain(text)
	body := strings.TrimLeft(plain, "+-")
	sign := plain[:len(plain)-len(body)]
	body, exponent := strings.TrimSpace(body), ""
	if i := strings.IndexAny(body, "eE"); i >= 0 {
		body, exponent = body[:i], body[i:]
	}
	whole, fraction := body, ""
	// The last point or comma is the decimal mark, unless it is one of several.
	if i := strings.LastIndexAny(body, ".,"); i >= 0 && strings.Count(body, body[i:i+1]) == 1 {
		whole, fraction = body[:i], body[i+1:]
		if body[i] == ',' && !decimalComma && exponent == "" && isDigits(whole) && ungroup(body) != "" {
			return "", fmt.Errorf("%s could be %s%s.%s or %[2]s%[3]s%[4]s; write the one that you mean", Quote(text), sign, whole, fraction)
		}
		fraction = "." + fraction
	}
	if whole != "" && !isDigits(whole) {
		if whole = ungroup(whole); whole == "" {
			return "", notNumber(text)
		}
	}
	number := sign + whole + fraction + exponent
	if _, err := strconv.ParseFloat(number, 64); errors.Is(err, strconv.ErrSyntax) || strings.Contains(number, "_") {
		return "", notNumber(text)
	}
	return number, nil
}

func notNumber(text string) error { return fmt.Errorf("%s is not a number", Quote(text)) }

func isDigits(text string) bool {
	return text != "" && !strings.ContainsFunc(text, func(r rune) bool { return r < '0' || r > '9' })
}

// ungroup joins digits that one mark splits in threes. It returns "" for anything else.
func ungroup(text string) string {
	for _, mark := range [...]string{",", ".", " ", "'", "’", "_"} {
		groups := strings.Split(text, mark)
		ok := len(groups) > 1 && len(groups[0]) <= 3 && isDigits(groups[0]) && groups[0][0] != '0'
		for _, group := range groups[1:] {
			ok = ok && len(group) == 3 && isDigits(group)
		}
		if ok {
			return strings.Join(groups, "")
		}
	}
	return ""
}

// CutUnit splits "2.44 GHz" into its number and its unit, the latter in lower case.
func CutUnit(text string) (number, unit string) {
	plain := Plain(text)
	end := strings.LastIndexAny(plain, "0123456789") + 1
	if strings.HasPrefix(plain[end:], ".") {
		end++
	}
	return plain[:end], strings.ToLower(strings.TrimSpace(plain[end:]))
}
