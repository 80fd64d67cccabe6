package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/beamscout/beamscout/internal/geo"
	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

func twoSensors() []solver.Sensor {
	return []solver.Sensor{{Name: "=a", Array: phasedarray.ULA{Elements: 2, SpacingM: 0.06}, XM: -10.5, HeadingDeg: 90, NoiseDB: new(-60.0)}, {Name: "b", YM: 2000}}
}

func readText(text string, sensors []solver.Sensor, opts Options) (readings []rss.Reading, warnings string, err error) {
	opts.Warn = func(message string) { warnings += message + "\n" }
	log, err := NewReadings("r.csv", strings.NewReader(text), sensors, opts)
	if err != nil {
		return nil, "", err
	}
	for log.Scan() {
		readings = append(readings, log.Row().Reading)
	}
	return readings, warnings, log.Err()
}

func TestStoredSamplesAreReadAndWrittenAlike(t *testing.T) {
	want := []rss.Reading{
		{
			Sensor: "=a", Slot: 7, TimeS: 1773493500.05, FreqHz: 2.44e9, Samples: 4096, LevelDB: -41.25, Unit: rss.DBFS,
			Weights: phasedarray.Weights{PhasesDeg: []float64{0, 354.375}, GainsDB: []float64{-3, -0.5}},
		},
		{Sensor: "b", Slot: 7, TimeS: 1773493500.06, LevelDB: -3, Faults: rss.Clipped | rss.Late},
	}
	for name, writer := range map[string]func(io.Writer) *Writer{"readings.csv": NewCSVWriter, "readings.jsonl": NewJSONWriter} {
		var out bytes.Buffer
		w := writer(&out)
		stored, err := os.ReadFile("testdata/" + name)
		if err := errors.Join(err, w.Write(want[0]), w.Write(want[1])); err != nil || out.String() != string(stored) {
			t.Errorf("%s: wrote\n%s%v", name, out.String(), err)
		}
		if got, warnings, err := readText(string(stored), twoSensors(), Options{}); err != nil || !reflect.DeepEqual(got, want) || !strings.Contains(warnings, "1 reading with faults") {
			t.Errorf("%s: got %+v, %q, %v", name, got, warnings, err)
		}
	}
}

func TestSensorsReadBackWithTheirOrigin(t *testing.T) {
	var out bytes.Buffer
	origin := geo.Origin{Lat: 40.765, Lon: -111.842}
	stored, err := os.ReadFile("testdata/sensors.csv")
	if err := errors.Join(err, WriteSensors(&out, twoSensors(), &origin)); err != nil || out.String() != string(stored) {
		t.Errorf("wrote\n%s%v", out.String(), err)
	}
	got, err := ReadSensors("testdata/sensors.csv", Options{})
	if err != nil || !reflect.DeepEqual(got.List, twoSensors()) || math.Hypot(origin.XY(got.Origin.Lat, got.Origin.Lon)) > 1e-3 {
		t.Errorf("got %+v at %v, %v", got.List, got.Origin, err)
	}
}

func TestNamesStayTextAndReadBackUnchanged(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		name := rapid.StringOfN(rapid.RuneFrom([]rune("=+-@'\" \t\n,;#aé1\u00a0")), 1, 6, -1).Draw(t, "name")
		sensors, want := []solver.Sensor{{Name: name}}, rss.Reading{Sensor: name, LevelDB: rapid.Float64Range(-300, 300).Draw(t, "level")}
		var sensorsCSV, readingsCSV, readingsJSON strings.Builder
		if err := errors.Join(WriteSensors(&sensorsCSV, sensors, nil), NewCSVWriter(&readingsCSV).Write(want), NewJSONWriter(&readingsJSON).Write(want)); err != nil {
			t.Fatal(err)
		}
		_, row, _ := strings.Cut(sensorsCSV.String(), "\n")
		if strings.IndexAny(strings.TrimPrefix(row, `"`), "=+-@\t\n") == 0 {
			t.Fatalf("a spreadsheet would run %q", row)
		}
		if got, err := readSensors("s.csv", strings.NewReader(sensorsCSV.String()), Options{}); err != nil || got.List[0].Name != name {
			t.Fatalf("%q read back as %+v, %v", row, got, err)
		}
		for _, text := range []string{readingsCSV.String(), readingsJSON.String()} {
			if got, _, err := readText(text, sensors, Options{}); err != nil || !reflect.DeepEqual(got, []rss.Reading{want}) {
				t.Fatalf("%q read back as %+v, %v", text, got, err)
			}
		}
	})
}

func TestTimes(t *testing.T) {
	const march4, april3 = 1772582400, 1775174400
	for _, c := range []struct {
		cells []string
		order DateOrder
		want  float64 // the last but one
	}{
		{[]string{"04/03/2026", "13/03/2026"}, "", march4},
		{[]string{"04/03/2026", "04/13/2026"}, "", april3},
		{[]string{"04/03/2026", "04/03/2026"}, MonthFirst, april3},
		{[]string{"04.03.2026 00:00:01,25", "5"}, "", march4 + 1.25},
		{[]string{"March 4th, 2026 12:00 AM", "5"}, "", march4},
		{[]string{"4-Mar-26 01:00+0100", "5"}, "", march4},
		{[]string{"23:59:59", "00:00:01", "00:00:02"}, "", daySeconds + 1},
		{[]string{"1,5e3", "5"}, "", 1500},
	} {
		text := "sensor;rss_db;time\nb;-50;" + strings.Join(c.cells, "\nb;-50;") + "\n"
		if got, _, err := readText(text, twoSensors(), Options{Dates: c.order}); err != nil || got[len(got)-2].TimeS != c.want {
			t.Errorf("%q: got %+v, %v", c.cells, got, err)
		}
	}
	if _, _, err := readText("sensor,rss_db,time\nb,-5,13/01/2026\nb,-5,01/13/2026\n", twoSensors(), Options{}); err == nil || !strings.Contains(err.Error(), "r.csv:3:") {
		t.Errorf("dates in both orders gave %v", err)
	}
}

func TestLikelySlipsGetAWarning(t *testing.T) {
	days := "sensor,rss_db,time\n"
	for i := range 10 {
		days += fmt.Sprintf("b,-5,%f\n", 46085.5+float64(i)/daySeconds)
	}
	for text, want := range map[string]string{
		days:                              "a spreadsheet's day number",
		"sensor,rss_db\n=a,-5\n":          "has no beam_deg or phases_deg",
		"sensor,rss_db,beam_deg\nb,-5,30": "beam_deg is ignored",
		"sensor,rss_db,beam_deg,freq_ghz\n=a,-5,200,2.4": "counts from its broadside",
		"sensor,rss_db,beam_deg,freq_ghz\n=a,-5,20,2400": "many wavelengths apart",
		"sensor,rss_db,unit\nb,-5,dBm\nb,-5,dBFS\n":      "mixes dBm and dBFS",
		"sensor,rss_db\nb,-5\n#b,-6\n":                   "r.csv:3: skipped 1 row that a # makes a comment",
		"sensor,rss_db\nb,-50.25\nb,\nb,\n":              "r.csv:3: skipped 2 missing readings",
		"sensor,rss_db\nb,-50.25\nb,-50.2":               "check that it was not cut off",
	} {
		if _, warnings, err := readText(text, twoSensors(), Options{}); err != nil || !strings.Contains(warnings, want) {
			t.Errorf("%q: got %q, %v", text, warnings, err)
		}
	}
}

func TestDoubtfulSensorsGetAWarning(t *testing.T) {
	for text, want := range map[string]string{
		"sensor,x,y\na,-111.84,40.76\nb,-111.85,40.77\n":                      "if x and y are degrees",
		"sensor,easting,northing,lat,lon\na,428900,4513000,40.765,-111.842\n": "x_m,y_m and lat,lon disagree",
		"sensor,lat,lon\na,52.2,0.12\nb,52.21,0.13\nc,0,0\n":                  "s.csv:4: 1 sensor over 300 km",
		"sensor,x,y,elements,spacing\na,0,0,8,0.06\n":                         "without heading_deg",
	} {
		warnings := ""
		if _, err := readSensors("s.csv", strings.NewReader(text), Options{Warn: func(m string) { warnings += m }}); err != nil || !strings.Contains(warnings, want) {
			t.Errorf("%q: got %q, %v", text, warnings, err)
		}
	}
}

func TestTruthInDegreesNeedsTheSite(t *testing.T) {
	const text = "Case;Latitude;Longitude;Power (dB)\n1;40,766;−111,842;2,5\n2;;;\n"
	got, err := readTruth("t.csv", strings.NewReader(text), Options{Origin: &geo.Origin{Lat: 40.765, Lon: -111.842}})
	if err != nil || len(got) != 1 || got[0].XM != 0 || math.Abs(got[0].YM-111.05) > 0.01 || *got[0].PowerDB != 2.5 {
		t.Errorf("got %+v, %v", got, err)
	}
	if _, err := readTruth("t.csv", strings.NewReader(text), Options{}); err == nil || !strings.Contains(err.Error(), "t.csv:2: the truth is in degrees") {
		t.Errorf("got %v", err)
	}
}

// endless repeats a row for ever, with its count in place of %d.
type endless struct {
	row   string
	count int
	rest  string
}

func (e *endless) Read(p []byte) (int, error) {
	if e.rest == "" {
		e.count++
		e.rest = strings.ReplaceAll(e.row, "%d", fmt.Sprint(e.count))
	}
	n := copy(p, e.rest)
	e.rest = e.rest[n:]
	return n, nil
}

func TestEndlessInputIsRefused(t *testing.T) {
	for _, c := range [][3]string{
		{"", strings.Repeat("x", 4096), "the line is longer than the limit"},
		{"", "no header\n", "no header"},
		{"sensor,x_m,y_m\n\"", "a\n", "a quote is never closed"},
		{"sensor,x_m,y_m\n", "n%d,0,0\n", "more than the limit of 100000 sensors"},
	} {
		if _, err := readSensors("s.csv", io.MultiReader(strings.NewReader(c[0]), &endless{row: c[1]}), Options{}); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("got %v, want %s", err, c[2])
		}
	}
}

func FuzzTables(f *testing.F) {
	for _, seed := range []string{
		"title\nsensor;rss_db;time;freq_mhz;phases_deg\n'=a;−1,234;04/03/2026 1:05 PM;2.440;\"0 1,5\"\nb;-2;14 Mar 2026;;\nb;-",
		"sensor\tlat\tlon\tx_m\ty_m\telements\tspacing_cm\na\t40°45'54\"N\t-111,8\t1.234\t2\t8\t6,1\n",
		`{"sensor":"b","rss_db":-5,"case":1,"lat":1,"lon":2,"gains_db":[],"x":{"a":"\""},"date":"2026-01-02","time":"1:02"}` + "\n{\"sensor",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		sensors, errSensors := readSensors("r.csv", strings.NewReader(text), Options{})
		_, errTruth := readTruth("r.csv", strings.NewReader(text), Options{Origin: sensors.Origin})
		readings, _, errReadings := readText(text, twoSensors(), Options{})
		for _, err := range []error{errSensors, errTruth, errReadings} {
			if err != nil && (!strings.HasPrefix(err.Error(), "r.csv:") || strings.Contains(err.Error(), "\n")) {
				t.Errorf("the error %q is not one line that names the file", err)
			}
		}
		for _, r := range readings {
			var out strings.Builder
			if err := NewCSVWriter(&out).Write(r); err != nil || r.Faults != 0 || strings.ContainsAny(r.Beam, "\r\ufeff") {
				continue
			}
			if again, _, err := readText(out.String(), twoSensors(), Options{}); err != nil || fmt.Sprint(again[0]) != fmt.Sprint(r) {
				t.Errorf("%+v read back as %+v, %v", r, again, err)
			}
		}
	})
}

func BenchmarkReadings(b *testing.B) {
	sensors := []solver.Sensor{{Name: "n0", Array: phasedarray.ULA{Elements: 8, SpacingM: 0.06}}}
	for name, c := range map[string][2]string{
		"CSV":  {"slot,time,sensor,freq_hz,samples,beam_deg,rss_db\n", "12,0.60,n0,2440000000,4096,-44.32,-27.315\n"},
		"JSON": {"", `{"slot":12,"time":0.6,"sensor":"n0","freq_hz":2440000000,"samples":4096,"beam_deg":-44.32,"rss_db":-27.315}` + "\n"},
	} {
		b.Run(name, func(b *testing.B) {
			log, err := NewReadings("r", io.MultiReader(strings.NewReader(c[0]), &endless{row: strings.Repeat(c[1], 1000)}), sensors, Options{})
			for b.ReportAllocs(); b.Loop(); {
				if err != nil || !log.Scan() {
					b.Fatal(err, log.Err())
				}
			}
		})
	}
}
