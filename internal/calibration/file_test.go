package calibration

import (
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

func sampleText(tb testing.TB, kind string) string {
	tb.Helper()
	data, err := os.ReadFile("testdata/" + kind + "-v1.toml")
	if err != nil {
		tb.Fatal(err)
	}
	return string(data)
}

func load(t *testing.T, path string) *File {
	t.Helper()
	f, err := Load(path)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestFilesSurviveSaving(t *testing.T) {
	path := t.TempDir() + "/out.toml"
	site := load(t, "testdata/site-v1.toml").site
	if site.Exponent != 3.1 || *site.Sensors[0].NoiseDB != -95 || site.Sensors[0].ShadowDB[3] != 4 || site.Sensors[1].NoiseDB != nil {
		t.Fatalf("got %+v", site)
	}
	site.Sensors[0].Name = "\"ü\\\nkind = \"pattern\""
	if err := SaveSite(path, site, "a note"); err != nil || !reflect.DeepEqual(load(t, path).site, site) {
		t.Errorf("the site came back changed: %v", err)
	}
	antennas := load(t, "testdata/pattern-v1.toml").antennas
	if err := SavePatterns(path, antennas, "a note"); err != nil || !reflect.DeepEqual(load(t, path).antennas, antennas) {
		t.Errorf("the patterns came back changed: %v", err)
	}
}

func TestBadFilesNameTheirFault(t *testing.T) {
	for _, c := range []struct{ kind, old, new, want string }{
		{"site", "version = 1", "version = 2", "version"},
		{"pattern", "version = 1", "version = 2", "version"},
		{"site", `kind = "site"`, "", "calibrate site"},
		{"site", "exponent = 3.1", "exponent = 31.0", "exponent"},
		{"site", "gain_db = 2.5", "gian_db = 2.5", "gain_db"},
		{"site", "[4.0, 5.0, 6.0]", "[4.0, 5.0]", "f.toml:19"},
		{"site", "[4.0, 5.0, 6.0],", "", "3 by 2"},
		{"site", "[5.0, 5.0, 7.0]", "[5.0, 0.0, 7.0]", "sigmas"},
		{"site", `name = "b"`, `name = "a"`, "twice"},
		{"site", "[10.0, 20.0]", "[10.0]", "f.toml:6"},
		{"pattern", "0.0, 20.0", "20.0, 0.0", "f.toml:7"},
		{"pattern", ", 5.0, 2.0]", "]", "f.toml:15"},
		{"pattern", "right", "left", "name of its own"},
	} {
		_, err := parse("f.toml", []byte(strings.Replace(sampleText(t, c.kind), c.old, c.new, 1)))
		if err == nil || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), "f.toml") {
			t.Errorf("%s for %s: got %v, want words on %q", c.new, c.old, err, c.want)
		}
	}
}

func TestSiteFollowsAnotherOriginButNotAMovedSensor(t *testing.T) {
	f := load(t, "testdata/site-v1.toml")
	var cfg solver.Config
	warnings, err := f.Apply(&cfg, []solver.Sensor{{Name: "a", XM: 1000}, {Name: "b", XM: 1100}, {Name: "c", XM: 1050, YM: 400}, {Name: "new"}})
	if err != nil || len(warnings) != 2 || !strings.Contains(warnings[0], `"c"`) || !strings.Contains(warnings[1], `"new"`) {
		t.Fatalf("got %q, %v", warnings, err)
	}
	if s := cfg.Site; len(s.Sensors) != 2 || s.Grid.XM != 1000 || s.Grid.YM != 0 || s.Walk[0] != [2]float64{1010, 20} || f.site.Grid.XM != 0 {
		t.Errorf("got %+v", s)
	}
	if _, err := f.Apply(&cfg, []solver.Sensor{{Name: "z"}}); err == nil {
		t.Error("a site was applied to strangers")
	}
}

func TestPatternsAreSharedOnlyWithSensorsWithoutAnArray(t *testing.T) {
	f := load(t, "testdata/pattern-v1.toml")
	sensors := []solver.Sensor{{Name: "a"}, {Name: "b"}, {Name: "c", Array: phasedarray.ULA{Elements: 4}}}
	warnings, err := f.Apply(&solver.Config{}, sensors)
	if err != nil || len(warnings) != 1 || sensors[0].Patterns == nil || sensors[1].Patterns == nil || sensors[2].Patterns != nil {
		t.Errorf("got %+v, %q, %v", sensors, warnings, err)
	}
	f.shared = false
	if _, err := f.Apply(&solver.Config{}, sensors[1:]); err == nil {
		t.Error("patterns were applied to strangers")
	}
}

// Whatever loads must be safe to use.
func FuzzParse(f *testing.F) {
	f.Add(sampleText(f, "site"))
	f.Add(sampleText(f, "pattern"))
	f.Fuzz(func(t *testing.T, text string) {
		file, err := parse("f.toml", []byte(text))
		if err != nil {
			return
		}
		r := solver.Result{Exponent: 2, Emitters: []solver.Emitter{{XM: 30, YM: 40}}}
		if math.IsNaN(r.PowerDB(file.site, -500, 70)) {
			t.Error("the power map is not a number")
		}
		for _, a := range file.antennas {
			readings := []rss.Reading{{Sensor: "s", Beam: a.beams[0]}, {Sensor: "s", Beam: a.beams[1], LevelDB: 17}}
			found, err := solver.Bearings(solver.Config{}, solver.Sensor{Name: "s", Patterns: a}, readings)
			for _, b := range found {
				if math.IsNaN(b.BearingDeg + b.SigmaDeg + b.PowerDB) {
					t.Errorf("got %+v", b)
				}
			}
			if err != nil {
				t.Error(err)
			}
		}
	})
}
