package main

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/beamscout/beamscout/internal/units"
)

// forgivingNumbers lets every flag take a number as tables do: negative without
// an equals sign, with a Unicode minus, or with its unit. NaN is refused.
func forgivingNumbers(k *kong.Kong) error {
	for _, option := range []kong.Option{
		kong.TypeMapper(reflect.TypeFor[float64](), kong.MapperFunc(decodeFloat)),
		kong.TypeMapper(reflect.TypeFor[[]float64](), kong.MapperFunc(decodeFloats)),
	} {
		if err := option.Apply(k); err != nil {
			return err
		}
	}
	return nil
}

func decodeFloat(ctx *kong.DecodeContext, target reflect.Value) error {
	text, err := popNumber(ctx)
	if err != nil {
		return err
	}
	v, err := parseFlag(ctx, text)
	target.SetFloat(v)
	return err
}

// snrDB is a number that may also be inf.
type snrDB float64

// Decode implements kong.MapperValue.
func (s *snrDB) Decode(ctx *kong.DecodeContext) error {
	text, err := popNumber(ctx)
	v := math.Inf(1)
	if err == nil && !strings.EqualFold(text, "inf") {
		v, err = parseFlag(ctx, text)
	}
	*s = snrDB(v)
	return err
}

// decodeFloats splits at commas, or at semicolons if there are any, and then commas are decimal.
func decodeFloats(ctx *kong.DecodeContext, target reflect.Value) error {
	text, err := popNumber(ctx)
	if err != nil {
		return err
	}
	if strings.Contains(text, ";") {
		text = strings.NewReplacer(",", ".", ";", ",").Replace(text)
	}
	for item := range strings.SplitSeq(text, ",") {
		v, err := parseFlag(ctx, item)
		if err != nil {
			return err
		}
		target.Set(reflect.Append(target, reflect.ValueOf(v)))
	}
	return nil
}

// parseFlag takes a flag's unit from its placeholder, such as DB or DEG.
func parseFlag(ctx *kong.DecodeContext, text string) (float64, error) {
	return units.ParseNamed(strings.ToLower(ctx.Value.Tag.PlaceHolder), text)
}

// popNumber takes the next argument even if it starts with a minus.
func popNumber(ctx *kong.DecodeContext) (string, error) {
	next := ctx.Scan.Peek()
	text := fmt.Sprint(next.Value)
	if next.IsEOL() || strings.HasPrefix(text, "--") {
		return "", errors.New("a number must follow")
	}
	ctx.Scan.Pop()
	return text, nil
}
