package export

import (
	"bytes"
	"encoding/json"
	"errors"
	"image/png"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/beamscout/beamscout/internal/testenv"
	"github.com/beamscout/beamscout/internal/view"
	"github.com/beamscout/beamscout/internal/view/viewtest"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func gdal(t *testing.T, stdin, tool string, args ...string) string {
	t.Helper()
	cmd := exec.Command(testenv.Tool(t, tool, "gdal-bin"), args...)
	var warnings bytes.Buffer
	cmd.Stdin, cmd.Stderr = strings.NewReader(stdin), &warnings
	out, err := cmd.Output()
	if err != nil || warnings.Len() > 0 {
		t.Fatalf("%s %v: %v %s", tool, args, err, &warnings)
	}
	return string(out)
}

// exportLog exports the updates to files in a new folder.
func exportLog(t *testing.T, updates []view.Update, names ...string) (dir string, err error) {
	t.Helper()
	dir = t.TempDir()
	var s Settings
	for _, name := range names {
		s.Files = append(s.Files, filepath.Join(dir, name))
	}
	b, err := NewBatch(s, view.Options{Title: "field"})
	for _, u := range updates {
		if err == nil {
			err = b.Add(u)
		}
	}
	if err == nil {
		err = b.Finish(t.Context())
	}
	return dir, err
}

func walk() []view.Update {
	before := viewtest.Fix()
	before.XM--
	return []view.Update{viewtest.Update(0, before), viewtest.Update(10, viewtest.Fix())}
}

func TestGDALReadsTheVectors(t *testing.T) {
	testenv.Slow(t)
	dir := must(exportLog(t, walk(), "out.geojson", "out.kml"))
	lat, lon := viewtest.Origin().LatLon(viewtest.XM, viewtest.YM)
	for _, name := range []string{"out.geojson", "out.kml"} {
		out := gdal(t, "", "ogrinfo", "-ro", "-al", filepath.Join(dir, name))
		point := regexp.MustCompile(`POINT \((\S+) (\S+)\)`).FindStringSubmatch(out)
		if point == nil || math.Abs(must(strconv.ParseFloat(point[1], 64))-lon) > 1e-7 || math.Abs(must(strconv.ParseFloat(point[2], 64))-lat) > 1e-7 {
			t.Errorf("%s: the first point is %v, want %g %g", name, point, lon, lat)
		}
		for text, want := range map[string]int{"POINT (": 4, "POLYGON ((": 1, "LINESTRING (": 1, "(String) = " + viewtest.Hostile + "\n": 1} {
			if got := strings.Count(out, text); got != want {
				t.Errorf("%s has %q %d times, want %d:\n%s", name, text, got, want, out)
			}
		}
	}
}

func TestGDALFindsTheRastersPeakOnTheEmitter(t *testing.T) {
	testenv.Slow(t)
	dir := must(exportLog(t, walk(), "grid.asc", "image.png"))
	// PROJ, not our own geodesy, says where the emitter truly is.
	truth := strings.Fields(gdal(t, "66.382 40.521\n", "gdaltransform", "-s_srs", "+proj=aeqd +lat_0=59.3 +lon_0=-3.1 +datum=WGS84", "-t_srs", "+proj=longlat +datum=WGS84"))
	lon, lat := must(strconv.ParseFloat(truth[0], 64)), must(strconv.ParseFloat(truth[1], 64))
	for name, band := range map[string]string{"grid.asc": "1", "image.png": "2"} { // viridis's green rises with the level
		path := filepath.Join(dir, name)
		var info struct {
			GeoTransform     [6]float64
			CoordinateSystem struct{ WKT string }
		}
		if err := json.Unmarshal([]byte(gdal(t, "", "gdalinfo", "-json", path)), &info); err != nil || !strings.Contains(info.CoordinateSystem.WKT, "WGS 84") {
			t.Errorf("%s: %+v, %v", name, info, err)
		}
		peak := [3]float64{2: math.Inf(-1)}
		for line := range strings.Lines(gdal(t, "", "gdal_translate", "-q", "-of", "XYZ", "-b", band, path, "/vsistdout/")) {
			var cell [3]float64
			for i, field := range strings.Fields(line) {
				cell[i] = must(strconv.ParseFloat(field, 64))
			}
			if cell[2] > peak[2] {
				peak = cell
			}
		}
		east, north := (peak[0]-lon)/info.GeoTransform[1], (peak[1]-lat)/-info.GeoTransform[5]
		t.Logf("%s: the peak is %.2f cells east and %.2f north of the emitter", name, east, north)
		if !(max(math.Abs(east), math.Abs(north)) <= 0.501) {
			t.Errorf("%s: the peak is not the emitter's cell", name)
		}
	}
}

func TestTheSamplesAreWhatIsWritten(t *testing.T) {
	updates := walk()
	updates[1].Estimates[0].Area.X0M, updates[1].Estimates[0].Area.X1M = 60, 72
	updates[1].Estimates[0].Area.Y0M, updates[1].Estimates[0].Area.Y1M = 34, 46
	dir := must(exportLog(t, updates, "v1.geojson", "v1.kml", "v1.asc", "v1.png"))
	for _, file := range must(os.ReadDir(dir)) {
		got := must(os.ReadFile(filepath.Join(dir, file.Name())))
		if filepath.Ext(file.Name()) != ".png" {
			sample(t, file.Name(), got)
		} else if size := must(png.Decode(bytes.NewReader(got))).Bounds().Size(); size.X != 8 || size.Y != 5 {
			t.Errorf("the image is %v", size)
		}
	}
}

// sample compares output with its file under testdata, which UPDATE=1 writes anew.
func sample(t *testing.T, name string, got []byte) {
	t.Helper()
	path := filepath.Join("testdata", name)
	if os.Getenv("UPDATE") != "" {
		if err := os.WriteFile(path, got, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if want := must(os.ReadFile(path)); !bytes.Equal(got, want) {
		t.Errorf("%s is now\n%s", name, got)
	}
}

func TestALogKeepsEndedTracksAndThinsLongOnes(t *testing.T) {
	brief, long := viewtest.Fix(), viewtest.Fix()
	brief.ID = 8
	updates := []view.Update{viewtest.Update(0, long, brief)}
	for slot := range int64(2 * maxTrailPoints) {
		long.XM += 0.001
		updates = append(updates, viewtest.Update(slot+1, long))
	}
	var got featureCollection
	if err := json.Unmarshal(must(os.ReadFile(filepath.Join(must(exportLog(t, updates, "a.geojson")), "a.geojson"))), &got); err != nil {
		t.Fatal(err)
	}
	if a, b := got.Features[0].Properties, got.Features[1].Properties; a.Ended || !b.Ended || *b.Slot != 0 {
		t.Errorf("tracks %+v and %+v", a, b)
	}
	if trail, _ := got.Features[3].Geometry.Coordinates.([]any); len(trail) < maxTrailPoints/2 || len(trail) > maxTrailPoints+1 {
		t.Errorf("the trail has %d points", len(trail))
	}
}

func TestCasesAndFrequenciesGetARasterEach(t *testing.T) {
	updates := walk()
	updates[0].Case, updates[1].Case = new("../up"), new("b")
	updates[1].Estimates = append(updates[1].Estimates, updates[1].Estimates[0])
	updates[1].Estimates[1].FreqHz = 5800.5e6
	got := must(filepath.Glob(filepath.Join(must(exportLog(t, updates, "{case}.asc")), "*.asc")))
	for i, want := range []string{"%2E%2E%2Fup.asc", "b-2440MHz.asc", "b-5800.5MHz.asc"} {
		if len(got) != 3 || filepath.Base(got[i]) != want {
			t.Fatalf("files %q", got)
		}
	}
	if _, err := exportLog(t, updates, "one.asc"); err == nil || !strings.Contains(err.Error(), "{case}") {
		t.Errorf("one raster of two cases: %v", err)
	}
}

func TestRefusals(t *testing.T) {
	unplaced := viewtest.Update(0, viewtest.Fix())
	unplaced.Origin = nil
	if _, err := exportLog(t, []view.Update{unplaced}, "a.kml"); !errors.Is(err, ErrNoOrigin) {
		t.Errorf("without an origin: %v", err)
	}
	for want, s := range map[string]Settings{
		".geojson, .kml":          {Files: []string{"map.tiff"}},
		"udp://239.2.3.1:6969":    {CoT: "127.0.0.1:8087"},
		"host:port":               {CoT: "tcp://127.0.0.1"},
		"start with tls://":       {CoT: "tcp://127.0.0.1:8087", CoTCA: "ca.pem"},
		"no PEM certificate":      {CoT: "tls://127.0.0.1:8089", CoTCA: "testdata/v1.prj"},
		"without its certificate": {CoT: "tls://127.0.0.1:8089", CoTKey: "key.pem"},
	} {
		if _, err := NewBatch(s, view.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v gave %v, want %q", s, err, want)
		}
	}
}
