package calibration

import (
	"math"
	"slices"
	"testing"

	"github.com/beamscout/beamscout/internal/score"
	"github.com/beamscout/beamscout/internal/table"
	"github.com/beamscout/beamscout/internal/testenv"
	"github.com/beamscout/beamscout/solver"
)

func must[T any](v T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
}

// reference reads a set of real measurements.
func reference(t *testing.T, set string) (sensors []solver.Sensor, train, test Log) {
	t.Helper()
	dir, opts := testenv.Shared(t, "data/"+set), table.Options{NewBeams: true}
	sensors = must(table.ReadSensors(dir+"/sensors.csv", opts))(t).List
	read := func(part string) Log {
		return Log{
			Rows:  must(table.ReadAll(dir+part+"/readings.csv", sensors, opts))(t),
			Truth: must(table.ReadTruth(dir+part+"/truth.csv", opts))(t),
		}
	}
	return sensors, read("/train"), read("/test")
}

// Every seventh case is solved here. docs/survey.md has the figures for all of them.
func TestPOWDER(t *testing.T) {
	testenv.Slow(t)
	const cutoffM = 1000.0
	for _, c := range []struct {
		set            string
		calibrated     bool
		medianM, ospaM float64
	}{{"powder-july", true, 115, 200}, {"powder-april", true, 280, 400}, {"powder-july", false, 270, 309}} {
		sensors, train, test := reference(t, c.set)
		var cfg solver.Config
		if c.calibrated {
			cfg.Site = must(LearnSite(t.Context(), sensors, must(train.Stops())(t)))(t).Site
		}
		var errors []float64
		var ospa, cases float64
		for seven := range slices.Chunk(must(test.Stops())(t), 7) {
			truth, fixes := seven[0].Emitters, must(solver.Locate(cfg, sensors, seven[0].Readings))(t).Emitters
			ospa, cases = ospa+score.OSPA(truth, fixes, cutoffM), cases+1
			each := slices.Repeat([]float64{cutoffM}, len(truth))
			for _, p := range score.Match(truth, fixes, cutoffM) {
				each[p.Truth] = p.DistanceM
			}
			errors = append(errors, each...)
		}
		slices.Sort(errors)
		if median := errors[len(errors)/2]; median > c.medianM || ospa/cases > c.ospaM {
			t.Errorf("%+v: median %.0f m, OSPA %.0f m", c, median, ospa/cases)
		}
	}
}

func TestTalon(t *testing.T) {
	sensors, train, test := reference(t, "talon")
	s := sensors[0]
	s.Patterns = must(LearnPatterns(sensors, must(train.Turns(sensors))(t)))(t)[0]
	var errors, sigmas []float64
	covered := 0.0
	for _, turn := range must(test.Turns(sensors))(t) {
		found := must(solver.Bearings(solver.Config{}, s, turn.Readings))(t)
		if len(found) != 1 {
			t.Fatalf("at %g degrees got %+v", turn.BearingDeg, found)
		}
		off := math.Abs(math.Remainder(found[0].BearingDeg-turn.BearingDeg, 360))
		if errors, sigmas = append(errors, off), append(sigmas, found[0].SigmaDeg); off <= 1.96*found[0].SigmaDeg {
			covered++
		}
	}
	slices.Sort(errors)
	slices.Sort(sigmas)
	if n := len(errors); errors[n/2] > 0.45 || errors[n*9/10] > 1.2 || sigmas[n/2] > 1.5 || covered < 0.8*float64(n) {
		t.Errorf("median %.2f, 90%% within %.2f, sigma %.2f, %g of %d covered", errors[n/2], errors[n*9/10], sigmas[n/2], covered, n)
	}
}
