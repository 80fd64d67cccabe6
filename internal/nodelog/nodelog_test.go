package nodelog

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/beamscout/beamscout/internal/geo"
	"github.com/beamscout/beamscout/internal/table"
	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

func roof() solver.Sensor {
	return solver.Sensor{Name: "roof", XM: 3, YM: 4, HeadingDeg: 90, Array: phasedarray.ULA{Elements: 2, SpacingM: 0.06}}
}

func reading(slot int64) rss.Reading {
	return rss.Reading{Slot: slot, TimeS: float64(slot), FreqHz: 2.44e9, LevelDB: -40, Unit: rss.DBFS, Weights: phasedarray.Weights{PhasesDeg: []float64{0, 90}}}
}

// run is one run of a node, which logs some slots at each of its places.
func run(t *testing.T, dir string, maxBytes int64, slots int, origin *geo.Origin, places ...solver.Sensor) {
	t.Helper()
	l, err := Open(dir, maxBytes)
	if err != nil {
		t.Fatal(err)
	}
	slot := l.NextSlot()
	for _, place := range places {
		l.Place(place, origin)
		for range slots {
			if err := l.Write(reading(slot)); err != nil {
				t.Fatal(err)
			}
			slot++
		}
	}
	if err := l.Close(); err != nil {
		t.Fatal(err)
	}
}

// read checks that a folder's slots follow one another.
func read(t *testing.T, dir string) (table.Sensors, []table.Row) {
	t.Helper()
	opts := table.Options{Warn: func(warning string) { t.Error(warning) }}
	sensors, err := table.ReadSensors(SensorsPath(dir), opts)
	if err != nil {
		t.Fatal(err)
	}
	text, err := Readings(dir)
	if err != nil {
		t.Fatal(err)
	}
	defer text.Close()
	log, err := table.NewReadings(dir, text, sensors.List, opts)
	if err != nil {
		t.Fatal(err)
	}
	var rows []table.Row
	for log.Scan() {
		if rows = append(rows, log.Row()); log.Row().Slot != rows[0].Slot+int64(len(rows))-1 {
			t.Fatalf("row %d has slot %d", len(rows), log.Row().Slot)
		}
	}
	if log.Err() != nil {
		t.Fatal(log.Err())
	}
	return sensors, rows
}

func TestKeepsTheNewestWithinItsBound(t *testing.T) {
	dir := t.TempDir()
	run(t, dir, 20000, 700, nil, roof())
	run(t, dir, 20000, 300, nil, roof())
	sensors, rows := read(t, dir)
	size := int64(0)
	for _, name := range []string{newerFile, olderFile} {
		info, _ := os.Stat(filepath.Join(dir, name))
		size += info.Size()
	}
	if size > 20000 || size < 9800 || rows[len(rows)-1].Slot != 999 || len(sensors.List) != 1 {
		t.Errorf("%d bytes up to slot %d, of %d sensors", size, rows[len(rows)-1].Slot, len(sensors.List))
	}
}

func TestSurvivesAPowerCut(t *testing.T) {
	for _, debris := range []string{`{"slot":5,"ti`, strings.Repeat("\x00", 3*tailBytes+7), "\x00\x00\x00rss_db\":-40}\n"} {
		dir := t.TempDir()
		run(t, dir, 1<<20, 5, nil, roof())
		f, _ := os.OpenFile(filepath.Join(dir, newerFile), os.O_APPEND|os.O_WRONLY, 0)
		if _, err := f.WriteString(debris); err != nil {
			t.Fatal(err)
		}
		f.Close()
		run(t, dir, 1<<20, 5, nil, roof())
		if _, rows := read(t, dir); len(rows) != 10 {
			t.Errorf("%d rows after %.20q, want 10", len(rows), debris)
		}
	}
}

func TestEachPlaceIsASensor(t *testing.T) {
	dir := t.TempDir()
	first := geo.Origin{Lat: 52, Lon: 1}
	var second geo.Origin
	second.Lat, second.Lon = first.LatLon(100, 0)
	run(t, dir, 1<<20, 1, &first, roof())
	run(t, dir, 1<<20, 1, &first, roof())
	run(t, dir, 1<<20, 1, &second, roof())
	sensors, rows := read(t, dir)
	if len(sensors.List) != 2 || rows[1].Sensor != "roof" || rows[2].Sensor != "roof@2" || math.Abs(sensors.List[1].XM-103) > 0.01 {
		t.Errorf("sensors %+v, rows %+v", sensors.List, rows)
	}
}

func TestALongDriveKeepsThePlacesOfItsRows(t *testing.T) {
	dir := t.TempDir()
	l, err := Open(dir, 1<<30)
	if err != nil {
		t.Fatal(err)
	}
	defer l.Close()
	for i := range 3*placesPerFile + 100 {
		s := roof()
		s.XM = float64(10 * i)
		if l.Place(s, nil); i%50 == 49 {
			if err := l.Write(reading(int64(i / 50))); err != nil {
				t.Fatal(err)
			}
		}
	}
	if sensors, rows := read(t, dir); len(sensors.List) != 2*placesPerFile || len(rows) != 12 {
		t.Errorf("%d places for %d rows", len(sensors.List), len(rows))
	}
}

func TestRefusesAFolderThatIsNotItsOwn(t *testing.T) {
	dir := t.TempDir()
	l, err := Open(dir, 1<<20)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := Open(dir, 1<<20); err == nil || !strings.Contains(err.Error(), "another node") {
		t.Errorf("a second node got %v", err)
	}
	l.Close()
	path := filepath.Join(dir, newerFile)
	if err := os.WriteFile(path, []byte("my notes\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	_, err = Open(dir, 1<<20)
	if kept, _ := os.ReadFile(path); err == nil || string(kept) != "my notes\n" {
		t.Errorf("a stranger's file gave %v and holds %q", err, kept)
	}
}

func TestOpensTheFirstFormat(t *testing.T) {
	if sensors, rows := read(t, "testdata/v1"); sensors.Origin == nil || len(rows) != 3 || rows[2].Sensor != "roof@2" || !Holds("testdata/v1") {
		t.Errorf("sensors %+v, rows %+v", sensors, rows)
	}
}

func FuzzLastRow(f *testing.F) {
	f.Add([]byte("{\"slot\":1}\n{\"slot\":2}\n{\"sl"))
	f.Fuzz(func(t *testing.T, text []byte) {
		if end, slot, ok := lastRow(text); ok && (text[end-1] != '\n' || slot < 0) {
			t.Errorf("row of slot %d ends at %d", slot, end)
		}
	})
}
