package main

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/beamscout/beamscout/internal/testenv"
	"github.com/beamscout/beamscout/phasedarray"
)

// tablePair is the text of a sensors table and of a log.
type tablePair struct{ sensors, readings string }

// locateTables runs locate on two tables, saved as s.csv and r.csv.
func locateTables(t *testing.T, p tablePair, flags ...string) outcome {
	t.Helper()
	dir := t.TempDir() + string(filepath.Separator)
	for name, text := range map[string]string{"s.csv": p.sensors, "r.csv": p.readings} {
		if err := os.WriteFile(dir+name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	got := beamscout(t, "", append([]string{"locate", "--json", "--sensors", dir + "s.csv", dir + "r.csv"}, flags...)...)
	got.err = strings.ReplaceAll(got.err, dir, "")
	return got
}

func exampleTable(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(testenv.Root(t), "examples", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// cleanTables returns the example's first case as a log through time, with an
// accent in a name, places in degrees, dates, and one sensor's beams as lists.
func cleanTables(t *testing.T) tablePair {
	t.Helper()
	p := tablePair{"sensor,lat,lon,heading_deg,elements,spacing_m,noise_db\n", "slot,time,sensor,freq_hz,samples,beam_deg,phases_deg,rss_db\n"}
	for _, row := range strings.Fields(exampleTable(t, "sensors.csv"))[1:] {
		var xM, yM float64
		cells := strings.SplitN(row, ",", 4)
		if _, err := fmt.Sscan(cells[1]+" "+cells[2], &xM, &yM); err != nil {
			t.Fatal(err)
		}
		p.sensors += fmt.Sprintf("%s,%.6f,%.6f,%s\n", cells[0], 40.765+yM/111050, -111.842+xM/84430, cells[3])
	}
	const beams, sensors = 15, 5
	rows := strings.Fields(exampleTable(t, "readings.csv"))[1:]
	for slot := range beams / 2 {
		date := time.Date(2026, 3, 14, 13, 5, slot, 0, time.UTC).Format(time.RFC3339)
		for s := range sensors {
			cells := strings.Split(rows[s*beams+2*slot+1], ",")
			beam := cells[4] + ","
			if s == 1 {
				var angleDeg float64
				if _, err := fmt.Sscan(cells[4], &angleDeg); err != nil {
					t.Fatal(err)
				}
				beam = "," + strings.Trim(fmt.Sprintf("%.3f", phasedarray.ULA{Elements: 8, SpacingM: 0.0614}.Steer(2.44e9, angleDeg).PhasesDeg), "[]")
			}
			p.readings += fmt.Sprintf("%d,%s,%s,%s,%s,%s,%s\n", slot, date, cells[1], cells[2], cells[3], beam, cells[5])
		}
	}
	return p.both(replacing("gate", "café"))
}

func (p tablePair) both(change func(string) string) tablePair {
	return tablePair{change(p.sensors), change(p.readings)}
}

func replacing(pairs ...string) func(string) string { return strings.NewReplacer(pairs...).Replace }

func rewriting(pattern, with string) func(string) string {
	return func(text string) string { return regexp.MustCompile(pattern).ReplaceAllString(text, with) }
}

func encodedAs(e encoding.Encoding) func(string) string {
	return func(text string) string {
		encoded, _ := e.NewEncoder().String(text)
		return encoded
	}
}

func gzipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	fmt.Fprint(w, text)
	w.Close()
	return out.String()
}

// eachRow changes the cells of every line; row 0 is the header.
func eachRow(change func(row int, header, cells []string) string) func(string) string {
	return func(text string) string {
		lines := strings.Split(strings.TrimSuffix(text, "\n"), "\n")
		header := strings.Split(lines[0], ",")
		for i := range lines {
			lines[i] = change(i, header, strings.Split(lines[i], ","))
		}
		return strings.Join(lines, "\n") + "\n"
	}
}

func reordering(change func(rows []string)) func(string) string {
	return func(text string) string {
		lines := strings.SplitAfter(text, "\n")
		change(lines[1 : len(lines)-1])
		return strings.Join(lines, "")
	}
}

func shuffled(rows []string) {
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
}

func asJSONLines(row int, header, cells []string) string {
	var members []string
	for i, cell := range cells {
		switch {
		case cell == "":
			cell = "null"
		case header[i] == "sensor" || header[i] == "time":
			cell = `"` + cell + `"`
		case header[i] == "phases_deg":
			cell = "[" + strings.ReplaceAll(cell, " ", ", ") + "]"
		}
		members = append(members, fmt.Sprintf("%q: %s", header[i], cell))
	}
	if row == 0 {
		return ""
	}
	return "{" + strings.Join(members, ", ") + `, "extra": {"a": ["}", 1]}}`
}

func TestSavedFormsGiveTheCleanOutput(t *testing.T) {
	clean := cleanTables(t)
	want := locateTables(t, clean)
	if want.status != 0 || want.err != "" || !strings.Contains(want.out, `"lat":40.7653`) {
		t.Fatalf("the clean tables gave %+v", want)
	}
	const date = `2026-03-14T13:05:(\d\d)Z`
	quoted := eachRow(func(_ int, _, cells []string) string { return `"` + strings.Join(cells, `","`) + `"` })
	for name, change := range map[string]func(string) string{
		"byte-order mark":       encodedAs(unicode.UTF8BOM),
		"UTF-16 LE":             encodedAs(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16 BE":             encodedAs(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"UTF-16 without a mark": encodedAs(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"Windows-1252":          encodedAs(charmap.Windows1252),
		"decomposed accent":     rewriting(`Z,café`, "Z,cafe\u0301"),
		"gzip":                  gzipped,
		"CRLF":                  replacing("\n", "\r\n"),
		"CR":                    replacing("\n", "\r"),
		"no last line end":      rewriting(`\n$`, ""),
		"semicolons":            replacing(",", ";"),
		"tabs":                  replacing(",", "\t"),
		"spaces after commas":   replacing(",", " , "),
		"decimal commas":        replacing(",", ";", ".", ","),
		"tabs, decimal commas":  replacing(",", "\t", ".", ","),
		"quoted decimal commas": func(text string) string { return replacing(".", ",")(quoted(text)) },
		"Unicode minus":         replacing(",-", ",−"),
		"quotes":                quoted,
		"upper-case headers":    func(text string) string { return regexp.MustCompile(`^.*`).ReplaceAllStringFunc(text, strings.ToUpper) },
		"spelled-out headers":   replacing("rss_db", " RSS (dB) ", "heading_deg", "Heading [°]", "beam_deg", "Beam deg", "spacing_m", "\"Spacing\n(m)\""),
		"synonyms":              replacing("sensor", "node", "lat,", "latitude,", "lon,", "lng,", "rss_db", "rssi", "time", "timestamp"),
		"units in headers":      replacing("freq_hz", "Frequency (MHz)", "2440000000", "2440", "spacing_m", "spacing_cm", "0.0614", "6.14"),
		"units in cells":        replacing("2440000000", "2.44 GHz", "0.0614", "61.4mm", ",-60\n", ",-60 dBm\n"),
		"exponent":              replacing("2440000000", "2.44E+09"),
		"grouped digits":        replacing("2440000000", `"2,440,000,000"`),
		"hemispheres":           rewriting(`(40\.76\d+),-(111\.\d+)`, "${1}°N,W $2"),
		"minutes and seconds":   replacing("40.765000", `40°45'54"N`),
		"title and comments":    rewriting(`^`, "Survey of the \"north field, by sensor\nsep=,\n# a comment\n\n"),
		"header as a comment":   rewriting(`^`, "# "),
		"empty rows":            replacing("\n", "\n\n,,,\n  \n# note\n"),
		"trailing separators":   replacing("\n", ",,\n"),
		"repeated header":       rewriting(`^(.*\n)(.*\n)`, "$1$2\ufeff$1"),
		"unknown columns": eachRow(func(row int, _, c []string) string {
			return strings.Join(c, ",") + [2]string{",name,note", ",x,\"a,\nb\""}[min(row, 1)]
		}),
		"columns reversed": eachRow(func(_ int, _, cells []string) string { slices.Reverse(cells); return strings.Join(cells, ",") }),
		"rows reversed":    reordering(slices.Reverse),
		"rows shuffled":    reordering(shuffled),
		"JSON Lines":       eachRow(asJSONLines),
		"JSON Lines, UTF-16": func(text string) string {
			return encodedAs(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM))(eachRow(asJSONLines)(text))
		},
		"JSON, Unicode minus": func(text string) string { return replacing(" -", " −", "\n", "\r\n")(eachRow(asJSONLines)(text)) },
		"Unix seconds":        rewriting(`2026-03-14T13:05:0(\d)Z`, "177349350$1"),
		"Unix milliseconds": func(text string) string {
			return replacing("time", "time_ms")(rewriting(`2026-03-14T13:05:0(\d)Z`, "177349350${1}000")(text))
		},
		"date with a space":     rewriting(date, "2026-03-14 13:05:$1.000"),
		"date with an offset":   rewriting(date, "2026-03-14T07:35:$1-05:30"),
		"date with slashes":     rewriting(date, "2026/03/14 13:05:$1"),
		"compact date":          rewriting(date, "20260314T1305${1}Z"),
		"day first":             rewriting(date, "14/03/2026 13:05:$1"),
		"day first, with dots":  rewriting(date, "14.03.26 13:05:$1"),
		"month first, PM":       rewriting(date, "3/14/2026 1:05:$1 PM"),
		"month by name":         rewriting(date, `"Sat, 14 Mar 2026 13:05:$1 GMT"`),
		"C's date":              rewriting(date, "Sat Mar 14 13:05:$1 UTC 2026"),
		"date and time columns": replacing("time", "date,time", "14T", "14,", "Z,", ","),
	} {
		t.Run(name, func(t *testing.T) {
			changed := clean.both(change)
			if changed == clean {
				t.Fatal("the form changed nothing")
			}
			if got := locateTables(t, changed); got != want {
				t.Errorf("status %d, stderr %q, stdout\n%s\nwant\n%s", got.status, got.err, got.out, want.out)
			}
		})
	}
}

func TestBadTablesGetOneClearMessage(t *testing.T) {
	clean := cleanTables(t)
	level := func(with string) func(string) string { return rewriting(`(?m)^(1,.*,mast,.*,)[^,]*$`, "${1}"+with) }
	for name, c := range map[string]struct {
		change func(string) string
		want   string
	}{
		"unknown sensor":     {replacing("01Z,mast", "01Z,msat"), `r.csv:9: unknown sensor "msat"; add it to the sensors table, or did you mean "mast"?`},
		"missing column":     {replacing("rss_db", "rsss"), "r.csv:1: missing column rss_db"},
		"half a position":    {replacing("lon,", "lo,"), "s.csv:1: missing column lon"},
		"column twice":       {replacing("samples", "RSS dB"), `r.csv:1: the columns "RSS dB" and "rss_db" both mean rss_db`},
		"NaN":                {level("NaN"), `r.csv:9: rss_db: "NaN" is not a number`},
		"NaN at the end":     {rewriting(`(4096,.*,).*\n$`, "${1}nan"), `r.csv:36: rss_db: "nan" is not a number`},
		"infinity":           {level("-inf"), `r.csv:9: rss_db: "-inf" is not a number`},
		"level out of range": {level("1e9"), "r.csv:9: sensor \"mast\": level 1e+09"},
		"empty log":          {rewriting(`(?s)^slot.*`, ""), "r.csv:1: the table is empty"},
		"header alone":       {rewriting(`(?s)(rss_db\n).*`, "$1"), "r.csv:1: the log is empty"},
		"wrong phase count":  {replacing(",,0.000 ", ",,"), `r.csv:3: sensor "shed": 7 phases for 8 elements`},
		"no frequency":       {replacing("2440000000", ""), "r.csv:2: sensor \"café\": a beam means nothing without its frequency"},
		"day or month":       {replacing("2026-03-14T", "04/03/2026 "), `r.csv:2: time: "04/03/2026 13:05:00Z" could have the day or the month first; give --dates`},
		"no such date":       {replacing("03-14T13:05:01", "02-30T13:05:01"), "r.csv:7: time: "},
		"zone by name":       {replacing("Z,", " EST,"), "any zone as an offset"},
		"milliseconds":       {rewriting(`2026-[^,]*`, "1773493500000"), "name the column time_ms"},
		"quoted 1,234":       {level(`"-1,234"`), `r.csv:9: rss_db: "-1,234" could be -1.234 or -1234`},
		"bare decimal comma": {level("-51,2"), "r.csv:9: 9 cells under 8 headings"},
		"1.234 among commas": {replacing(",4096,", ";4.096;", ",", ";", ".", ","), `r.csv:2: samples: "4.096" among decimal commas could be`},
		"lat and lon":        {replacing("lat,lon", "lon,lat"), "s.csv:2: lat -111.842 and lon 40.765 look swapped"},
		"one row swapped":    {replacing("shed,40.765000,-111.841052", "shed,11.841052,40.765", "-111.", "11."), "s.csv:3: lat 11.841052 and lon 40.765 look swapped"},
		"swapped to a pole":  {replacing("lat,lon", "lon,lat", "-111.", "-74."), "s.csv:2: lat -74.842 and lon 40.765 look swapped"},
		"MHz for Hz":         {replacing("2440000000", "2440"), "r.csv:2: freq_hz: 2440 Hz is too low for a radio frequency; if it is in MHz"},
		"sensor twice":       {replacing("\ntree,", "\nmast,"), `s.csv:5: sensor "mast" is listed twice with different places, here and on line 4`},
		"slot in some rows":  {replacing("\n1,", "\n,"), "r.csv:7: only one of this row and line 2 has a slot"},
		"unclosed quote":     {level(`"-51`), "r.csv:9: a quote is never closed"},
		"workbook":           {rewriting(`^`, "PK\x03\x04"), "s.csv: this is a workbook"},
		"long line":          {level(strings.Repeat("1", 2<<20)), "r.csv:9: the line is longer than the limit"},
		"too many elements":  {replacing(",8,", ",1000000,"), "s.csv:2: sensor \"café\": 1000000 elements, but an array may have at most 64"},
		"too many phases":    {replacing(",,0.000 ", ",,"+strings.Repeat("0 ", 99)), "r.csv:3: phases_deg: more than the limit of 64 elements"},
	} {
		t.Run(name, func(t *testing.T) {
			got := locateTables(t, clean.both(c.change))
			if got.status != exitFailed || got.out != "" || strings.Count(got.err, "\n") != 1 || !strings.Contains(got.err, c.want) {
				t.Errorf("got status %d, stdout %.80q, stderr %.300q; want %s", got.status, got.out, got.err, c.want)
			}
		})
	}
}

func TestDamagedRowsAreSkippedWithAWarning(t *testing.T) {
	clean := cleanTables(t)
	want := locateTables(t, tablePair{clean.sensors, rewriting(`.*\n$`, "")(clean.readings)}).out
	if want == locateTables(t, clean).out {
		t.Fatal("the last row must matter to the result")
	}
	const cut, missing = "r.csv:36: the last line is cut off", "r.csv:36: skipped 1 missing reading with an empty rss_db"
	jsonLines, unfinished := eachRow(asJSONLines)(clean.readings), new(bytes.Buffer)
	zip := gzip.NewWriter(unfinished)
	fmt.Fprint(zip, clean.readings[:len(clean.readings)-2])
	zip.Flush()
	for name, c := range map[string][2]string{
		"empty level":      {rewriting(`[^,]*\n$`, "\n")(clean.readings), missing},
		"n/a":              {rewriting(`[^,]*\n$`, "N/A\n")(clean.readings), missing},
		"cut in the level": {rewriting(`\d\.\d\d\n$`, "")(clean.readings), cut},
		"cut by one digit": {rewriting(`\d\n$`, "")(clean.readings), cut},
		"cut in a name":    {rewriting(`all,.*\n$`, "")(clean.readings), cut},
		"power cut":        {rewriting(`\n$`, "\x00\x00\x00")(clean.readings), cut},
		"cut JSON":         {jsonLines[:len(jsonLines)-40], cut},
		"cut gzip":         {unfinished.String(), cut},
	} {
		if got := locateTables(t, tablePair{clean.sensors, c[0]}); got.status != 0 || got.out != want || !strings.Contains(got.err, c[1]) {
			t.Errorf("%s: status %d, stderr %q, same output %v", name, got.status, got.err, got.out == want)
		}
	}
}

func TestFlagSpellingsGiveTheSameOutput(t *testing.T) {
	clean := cleanTables(t)
	want := locateTables(t, clean, "--area=-100,-50.5,100,100", "--exponent=2.5")
	dayFirst := clean.both(replacing("2026-03-14T", "14/03/2026 "))
	if got := locateTables(t, dayFirst, "--area", "−100; −50,5; 100; 100", "--exponent", "2,5", "--dates", "dmy"); got != want || want.status != 0 {
		t.Errorf("got %+v, want %+v", got, want)
	}
	for _, flags := range [][]string{
		{"--area", "0,0,100"}, {"--area", "0,0,0,0"}, {"--exponent", "NaN"}, {"--exponent", "-2"}, {"--method", "magic"},
		{"--grid", "100000x100000"}, {"--grid", "0x5"}, {"--window", "1000000"}, {"--origin", "-111,40"}, {"--period", "soon"},
	} {
		if got := locateTables(t, clean, flags...); got.status != exitUsage || !strings.Contains(got.err, flags[0][2:]) {
			t.Errorf("%v: got %+v", flags, got)
		}
	}
}
