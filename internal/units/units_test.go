package units

import (
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestParseFloat(t *testing.T) {
	for text, want := range map[string]float64{
		"−5.5": -5.5, "– 3": -3, "+.5": 0.5, "5.": 5, "2,5": 2.5, "0,125": 0.125, "1234,567": 1234.567, "2,44E9": 2.44e9,
		"1,234.5": 1234.5, "1.234,5": 1234.5, "1,234,567": 1234567, "1\u202f234": 1234, "1'234": 1234, "1.234": 1.234, "\u200e7 ": 7,
	} {
		if got, err := ParseFloat(text); err != nil || got != want {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "-", "NaN", "inf", "0x10", "1e999", "--1", "1,234", "1,2,3", "1.2.3", "12 34", "1_0", "1e", "1.5x"} {
		if got, err := ParseFloat(text); err == nil {
			t.Errorf("%q: got %v", text, got)
		}
	}
}

func TestQuantities(t *testing.T) {
	for _, text := range []string{"2.44GHz", "2440 MHz", "2.44e9", "2,44 ghz", "2440M", "2440000 kHz", "2.44e3 MHz", "2440 MS/s"} {
		if f := Hz(0); f.UnmarshalText([]byte(text)) != nil || f != 2.44e9 || f.String() != "2.44 GHz" {
			t.Errorf("%q: got %v", text, f)
		}
	}
	for text, want := range map[string]time.Duration{
		"50ms": 50 * time.Millisecond, "0.05": 50 * time.Millisecond, "1h 30m": 90 * time.Minute, "10 min": 10 * time.Minute, "2 days": 48 * time.Hour,
	} {
		if d := Duration(0); d.UnmarshalText([]byte(text)) != nil || time.Duration(d) != want {
			t.Errorf("%q: got %v", text, d)
		}
	}
	for text, want := range map[string]Bytes{"64 MB": 64e6, "1.5 GiB": 3 << 29, "12 B": 12} {
		if b := Bytes(0); b.UnmarshalText([]byte(text)) != nil || b != want || b.String() != text {
			t.Errorf("%q: got %v", text, b)
		}
	}
	for _, text := range []string{"", "fast", "3 furlongs", "1e400"} {
		if new(Hz).UnmarshalText([]byte(text)) == nil || new(Duration).UnmarshalText([]byte(text)) == nil || new(Bytes).UnmarshalText([]byte(text)) == nil {
			t.Errorf("%q was taken for a quantity", text)
		}
	}
}

func TestCheckCarrierNamesTheLikelyUnit(t *testing.T) {
	for hz, want := range map[Hz]string{2.44: "2.44GHz", 433.92: "433.92MHz", -1: "not a radio frequency"} {
		if err := hz.CheckCarrier(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v", hz, err)
		}
	}
	if err := Hz(1e6).CheckCarrier(); err != nil {
		t.Error(err)
	}
}

func TestAScaledUnitRoundsOnce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		hz := rapid.Int64Range(1, 1e11).Draw(t, "hz")
		var got Hz
		if err := got.UnmarshalText([]byte(strconv.FormatFloat(float64(hz)/1e9, 'f', 9, 64) + "GHz")); err != nil || got != Hz(hz) {
			t.Fatalf("got %f, %v", got, err)
		}
	})
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"2.44GHz", "−1.234,5e3", "1h30m", "6.1 cm", "1.5 GiB"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, name := range []string{"freq_hz", "x_m", "time_s", "count"} {
			v, err := ParseNamed(name, text)
			if err == nil && (math.IsNaN(v) || math.IsInf(v, 0)) {
				t.Errorf("%s: got %v", name, v)
			}
			if plain, plainErr := strconv.ParseFloat(text, 64); err == nil && plainErr == nil && v != plain {
				t.Errorf("%s: got %v, but strconv reads %v", name, v, plain)
			}
		}
		if b := Bytes(0); b.UnmarshalText([]byte(text)) == nil && b < 0 {
			t.Errorf("got the size %d", b)
		}
		if d, again := Duration(0), Duration(0); d.UnmarshalText([]byte(text)) == nil && (again.UnmarshalText([]byte(d.String())) != nil || again != d) {
			t.Errorf("%v read back as %v", d, again)
		}
	})
}
