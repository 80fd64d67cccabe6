package config

import (
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/beamscout/beamscout/internal/units"
)

type settings struct {
	Name  string         `toml:"name"`
	Slot  units.Duration `toml:"slot"`
	Wait  time.Duration  `toml:"wait"`
	Area  [4]float64     `toml:"area"`
	Radio struct {
		Freq    units.Hz `toml:"freq"`
		Amp     bool     `toml:"amp"`
		NoiseDB *float64 `toml:"noise_db"`
		Serial  string   `toml:"serial"`
	} `toml:"radio"`
	Sensors []struct {
		SpacingM float64 `toml:"spacing_m"`
		Elements uint8   `toml:"elements"`
	} `toml:"sensor"`
	Gains map[string]float64 `toml:"gains"`
}

const clean = `version = 1
name = "café"
slot = "50ms"
wait = 2
area = [-5, 0, 100, 100]

[radio]
freq = 2.44e9
amp = true
noise_db = -90.5
serial = "1234"

[[sensor]]
spacing_m = 0.061
elements = 8

[[sensor]]
elements = 4

[gains]
North-1 = 2
`

func parse(text string) (settings, *File, error) {
	var s settings
	f, err := Parse("node.toml", []byte(text), 1, &s)
	return s, f, err
}

func TestSpellingsGiveTheCleanSettings(t *testing.T) {
	want, _, err := parse(clean)
	if err != nil || want.Radio.Freq != 2.44e9 || want.Wait != 2*time.Second || want.Slot.Seconds() != 0.05 ||
		*want.Radio.NoiseDB != -90.5 || want.Sensors[1].Elements != 4 || want.Gains["North-1"] != 2 {
		t.Fatalf("got %+v, %v", want, err)
	}
	for _, change := range [][2]string{
		{"version", "\ufeffversion"}, {"\n", "\r\n"}, {"\n", "\r"}, {"é", "\xe9"}, {"version = 1\n", ""},
		{"2.44e9", `"2.44GHz"`}, {"2.44e9", "2440 MHz # ISM"}, {"2.44e9", "2,44 GHz"}, {"2.44e9", "2_440_000_000"},
		{"-90.5", "−90.5"}, {"-90.5", "-90,5"}, {"-90.5", `"-90.5 dBm"`}, {"[-5", "[−5"},
		{`"café"`, "“café”"}, {`"café"`, "café"}, {" = ", "\u00a0=\u00a0"}, {"true", "True"}, {"true", "yes"},
		{`"50ms"`, "0.05"}, {`"50ms"`, "50 ms"}, {"wait = 2", `wait = "2s"`}, {`"1234"`, "1234"},
		{"0.061", "61 mm"}, {"0.061", ".061"}, {"= 8", "= 8.0"}, {"= 8", "= 08"}, {"= 8", `= "8"`},
		{"[radio]", "[Radio]"}, {"noise_db", "Noise-dB"},
	} {
		got, _, err := parse(strings.ReplaceAll(clean, change[0], change[1]))
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %+v, %v", change, got, err)
		}
	}
}

func TestMistakesNameLineAndCure(t *testing.T) {
	for _, c := range [][3]string{
		{"freq =", "frek =", `node.toml:8: unknown key "frek" in [radio]; did you mean "freq"?`},
		{"freq =", "frequency =", `did you mean "freq"?`},
		{"spacing_m", "spacing", `node.toml:14: unknown key "spacing" in [sensor]; did you mean "spacing_m"?`},
		{"[radio]", "[raido]", `node.toml:7: unknown key "raido"; did you mean "radio"?`},
		{"wait = 2", "serial = 2", `node.toml:4: unknown key "serial"; move it under [radio]`},
		{"elements = 4", "slot = 4", `node.toml:18: unknown key "slot" in [sensor]; move it to the top`},
		{"version = 1", "novel = 1\nversion = 2", "node.toml:2: format version 2 is newer"},
		{"2.44e9", "2.44 GB", `node.toml:8: radio.freq: "2.44 GB" is not a frequency`},
		{"0.061", "1,234", `node.toml:14: sensor.spacing_m: "1,234" could be 1.234 or 1234`},
		{"0.061", "nan", `node.toml:14: sensor.spacing_m: "nan" is not a number`},
		{"= 8", "= 8.5", `node.toml:15: sensor.elements: "8.5" is not a whole number`},
		{"= 8", "= 300", "node.toml:15: sensor.elements: 300 is out of range"},
		{"= 8", "= [8]", "node.toml:15: sensor.elements: give it one value"},
		{"= 8", "=", "node.toml:15: cannot read"},
		{"true", "perhaps", "node.toml:9: radio.amp: \"perhaps\" is neither"},
		{", 100]", "]", "node.toml:5: area: 3 values; give 4"},
		{`"café"`, `"café`, "close the quotes"},
		{"[[sensor]]", "[sensor]", "node.toml:13: sensor: there may be several; start each with [[sensor]]"},
		{"amp = true", "amp = true\nAMP = false", "node.toml:10: "},
		{"North-1 = 2", "a = " + strings.Repeat("[", 1<<20), "node.toml:21: "},
	} {
		if _, _, err := parse(strings.ReplaceAll(clean, c[0], c[1])); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%.40q: got %v, want %s", c[1], err, c[2])
		}
	}
}

func TestExplainFindsTheSettingsLine(t *testing.T) {
	_, f, err := parse(clean)
	if err != nil {
		t.Fatal(err)
	}
	for setting, want := range map[string]string{
		"radio.amp": ":9", "sensor[1].elements": ":18", "sensor[1].spacing_m": ":17", "sensor.elements": ":15", "absent": "",
	} {
		if got := f.Explain(Errorf(setting, "bad")).Error(); got != "node.toml"+want+": "+setting+": bad" {
			t.Errorf("got %s, want line %s", got, want)
		}
	}
	if plain := errors.New("plain"); !errors.Is(f.Explain(plain), plain) || f.Explain(nil) != nil {
		t.Error("Explain must wrap its error, and pass nil")
	}
}

func FuzzParse(f *testing.F) {
	f.Add(clean)
	f.Add("radio = {freq = 2 GHz}\nsensor = [{elements = 0x10}]\nname = \"C:\\Users\"")
	f.Fuzz(func(t *testing.T, text string) {
		if _, _, err := parse(text); err != nil && !strings.HasPrefix(err.Error(), "node.toml:") {
			t.Errorf("the error %q does not name the file", err)
		}
	})
}
