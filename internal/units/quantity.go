package units

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// minCarrierHz is below any radio's range, and above any carrier written in MHz.
const minCarrierHz = 100e3

// Hz is a frequency, a width or a sample rate: "2.44GHz", "2440 MHz",
// "2.44e9", "20M" or "20 MS/s".
type Hz float64

// UnmarshalText reads a frequency. There are no millihertz, so case is free.
func (f *Hz) UnmarshalText(text []byte) error {
	number, unit := CutUnit(string(text))
	for _, name := range [...]string{"hz", "s/s", "sps"} {
		if prefix, ok := strings.CutSuffix(unit, name); ok {
			unit = prefix
			break
		}
	}
	power, known := map[string]int{"": 0, "k": 3, "m": 6, "g": 9}[unit]
	if !known || number == "" {
		return fmt.Errorf("%s is not a frequency; write it like 2.44GHz, 2440 MHz or 2.44e9", Quote(string(text)))
	}
	v, err := parseScaled(number, power)
	*f = Hz(v)
	return err
}

// String gives the frequency in the largest unit that fits, such as "2.44 GHz".
func (f Hz) String() string {
	v, unit := float64(f), "Hz"
	for _, larger := range [...]string{"kHz", "MHz", "GHz"} {
		if math.Abs(v) >= 1000 {
			v, unit = v/1000, larger
		}
	}
	return strconv.FormatFloat(v, 'g', 12, 64) + " " + unit
}

// CheckCarrier refuses a number too small to be a radio frequency in hertz,
// which is nearly always one in MHz or GHz.
func (f Hz) CheckCarrier() error {
	switch {
	case f >= minCarrierHz && !math.IsInf(float64(f), 0):
		return nil
	case f > 0 && f < 10:
		return fmt.Errorf("%g Hz is too low for a radio frequency; if it is in GHz, write %[1]gGHz", float64(f))
	case f > 0 && f < minCarrierHz:
		return fmt.Errorf("%g Hz is too low for a radio frequency; if it is in MHz, write %[1]gMHz", float64(f))
	}
	return fmt.Errorf("%g Hz is not a radio frequency; write one like 2.44GHz", float64(f))
}

// Duration is a length of time: "50ms", "1.5 s", "1h30m", "10 min" or "30 days".
// A bare number is seconds.
type Duration time.Duration

// UnmarshalText reads a length of time.
func (d *Duration) UnmarshalText(text []byte) error {
	if v, err := time.ParseDuration(strings.ReplaceAll(Plain(string(text)), " ", "")); err == nil {
		*d = Duration(v)
		return nil
	}
	number, unit := CutUnit(string(text))
	scale := timeUnit(unit)
	v, err := ParseFloat(number)
	if v *= float64(scale); err != nil || scale == 0 || math.Abs(v) >= math.MaxInt64 {
		return fmt.Errorf("%s is not a length of time; write it like 50ms, 2s, 10min, 6h or 30d", Quote(string(text)))
	}
	*d = Duration(math.Round(v))
	return nil
}

// timeUnit returns 0 for an unknown name.
func timeUnit(name string) time.Duration {
	if name == "ms" {
		return time.Millisecond
	}
	switch strings.TrimSuffix(name, "s") {
	case "u", "µ", "μ":
		return time.Microsecond
	case "msec", "millisecond":
		return time.Millisecond
	case "", "sec", "second":
		return time.Second
	case "m", "min", "minute":
		return time.Minute
	case "h", "hr", "hour":
		return time.Hour
	case "d", "day":
		return 24 * time.Hour
	case "w", "week":
		return 7 * 24 * time.Hour
	}
	return 0
}

// MarshalText writes what UnmarshalText reads.
func (d Duration) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

func (d Duration) String() string { return time.Duration(d).String() }

// Seconds returns the length in seconds.
func (d Duration) Seconds() float64 { return time.Duration(d).Seconds() }

// Bytes is a size: "64MB", "1.5 GiB", or a bare number of bytes.
type Bytes int64

// UnmarshalText reads a size.
func (b *Bytes) UnmarshalText(text []byte) error {
	number, unit := CutUnit(string(text))
	scale := map[string]float64{
		"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12, "ki": 1 << 10, "mi": 1 << 20, "gi": 1 << 30, "ti": 1 << 40,
	}[strings.TrimSuffix(unit, "b")]
	v, err := ParseFloat(number)
	if v *= scale; err != nil || scale == 0 || v < 0 || v >= math.MaxInt64 {
		return fmt.Errorf("%s is not a size; write it like 64MB or 2GiB", Quote(string(text)))
	}
	*b = Bytes(math.Round(v))
	return nil
}

// String gives the size to four digits, such as "64 MB" or "1 MiB".
func (b Bytes) String() string {
	v, unit, step, names := float64(b), "B", 1000.0, [...]string{"kB", "MB", "GB", "TB"}
	if b%1024 == 0 && b%1000 != 0 {
		step, names = 1024, [...]string{"KiB", "MiB", "GiB", "TiB"}
	}
	for _, larger := range names {
		if v >= step {
			v, unit = v/step, larger
		}
	}
	return strconv.FormatFloat(v, 'g', 4, 64) + " " + unit
}

// ParseNamed reads the value of a setting or column whose name ends in its
// unit, such as spacing_m. The value may repeat that unit or use a multiple of
// it: "6.1 cm", "-90 dBm", "45°".
func ParseNamed(name, text string) (float64, error) {
	suffix := name[strings.LastIndexByte(name, '_')+1:]
	if suffix == "hz" {
		var f Hz
		err := f.UnmarshalText([]byte(text))
		return float64(f), err
	}
	number, unit := CutUnit(text)
	if number == "" || unit == "" {
		return ParseFloat(text)
	}
	switch suffix + " " + unit {
	case suffix + " " + suffix, "db dbm", "db dbfs", "deg °", "deg º", "deg degrees", "mps m/s", "lat °", "lon °":
		return parseScaled(number, 0)
	case "m km":
		return parseScaled(number, 3)
	case "m cm":
		return parseScaled(number, -2)
	case "m mm", "s ms":
		return parseScaled(number, -3)
	}
	return 0, notNumber(text)
}
