package solver

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/rss"
)

func ExampleResult_PowerDB() {
	r := Result{Exponent: 2, Emitters: []Emitter{{XM: 10, YM: 10, PowerDB: -5}}}
	fmt.Printf("%.0f dB at 100 m\n", r.PowerDB(nil, 110, 10))
	// Output: -45 dB at 100 m
}

func TestPowerMapHasNorthFirstAndAddsPowers(t *testing.T) {
	r := Result{Exponent: 2, Area: Area{X0M: 100, X1M: 200, Y1M: 50}, Emitters: []Emitter{{XM: 125, YM: 45}, {XM: 125, YM: 45}}}
	m := r.PowerMap(nil, 10)
	if m.Cols != 10 || m.Rows != 5 || math.Abs(m.Values[2]-3.0103) > 1e-3 || math.Abs(m.Values[12]+16.9897) > 1e-3 {
		t.Errorf("got %+v", m)
	}
	r.Emitters = nil
	if m := r.PowerMap(nil, 1<<30); m.Cols != MaxMapPixels || slices.Max(m.Values) != SilenceDB {
		t.Errorf("silence has %d columns, and reaches %g dB", m.Cols, slices.Max(m.Values))
	}
}

// slopedSite has two sensors. The first one's shadowing rises 1 dB for each 10 m east.
func slopedSite() *Site {
	sigma := []float64{3, 3, 3, 3}
	return &Site{
		Exponent: 2, PowerSigmaDB: 1, Grid: SiteGrid{YM: 100, TurnDeg: 90, StepM: 100, Cols: 2, Rows: 2},
		Sensors: []SiteSensor{
			{Name: "a", GainDB: 4, ShadowDB: []float64{0, 0, 10, 10}, SigmaDB: sigma},
			{Name: "b", XM: 100, YM: 100, GainDB: -4, ShadowDB: make([]float64, 4), SigmaDB: sigma},
		},
	}
}

func TestPowerMapMeetsTheSurveyAtASensor(t *testing.T) {
	site := slopedSite()
	if err := site.Validate(); err != nil {
		t.Fatal(err)
	}
	r := Result{Exponent: 2, Emitters: []Emitter{{XM: 70, YM: 20}}}
	if got := r.PowerDB(site, 0, 0) - r.PowerDB(nil, 0, 0); math.Abs(got-7) > 0.02 {
		t.Errorf("shadowing at the sensor is %.2f dB, want 7", got)
	}
	site.Sensors[1].SigmaDB = nil
	if site.Validate() == nil {
		t.Error("a site without a map was accepted")
	}
}

func TestCoverageCountsOnlyThoseWhoListened(t *testing.T) {
	sensors := []Sensor{{Name: "a", Array: phasedarray.ULA{Elements: 10, SpacingM: 0.06}}, {Name: "off", XM: 100}}
	r := Result{Exponent: 2, NoiseDB: map[string]float64{"a": -70}}
	for name, c := range map[string]struct {
		coverage Coverage
		want     float64
	}{
		"quiet":    {NewCoverage(r, nil, sensors), -70 + 40 - 10},
		"surveyed": {NewCoverage(r, slopedSite(), sensors), -40 - 4 - 10},
		"masked":   {NewCoverage(Result{Exponent: 2, NoiseDB: r.NoiseDB, Emitters: []Emitter{{YM: 10}}}, nil, sensors), -20 + 40 - 10},
		"deaf":     {NewCoverage(Result{}, nil, sensors), DeafDB},
	} {
		if got := c.coverage.WeakestDB(100, 0); math.Abs(got-c.want) > 0.01 {
			t.Errorf("%s: got %.2f dB, want %g", name, got, c.want)
		}
	}
}

func TestAnEmitterAtTheCoverageLimitIsFound(t *testing.T) {
	const freqHz, noiseDB = 2.44e9, -70.0
	array := phasedarray.ULA{Elements: 8, SpacingM: phasedarray.WavelengthM(freqHz) / 2}
	w := newOmniSite(1, 2, 2).withFloors()
	quiet := Result{Exponent: w.exponent, NoiseDB: map[string]float64{}}
	for i := range w.sensors {
		w.sensors[i].Array, w.sensors[i].HeadingDeg = array, []float64{45, -45, 135, -135}[i]
		quiet.NoiseDB[w.sensors[i].Name] = noiseDB
	}
	e := Emitter{XM: 40, YM: 55}
	e.PowerDB = NewCoverage(quiet, nil, w.sensors).WeakestDB(e.XM, e.YM)
	var readings []rss.Reading
	for _, s := range w.sensors {
		dx, dy := e.XM-s.XM, e.YM-s.YM
		for b := range 15 {
			beam := array.Steer(freqHz, math.Asin(float64(2*b-14)/15)/radPerDeg)
			signal := math.Pow(10, e.PowerDB/10) * math.Pow(math.Hypot(dx, dy), -w.exponent) * array.Gain(beam, freqHz, math.Atan2(dx, dy)/radPerDeg-s.HeadingDeg)
			power := (signal + math.Pow(10, noiseDB/10)) * (1 + w.rng.NormFloat64()/16)
			readings = append(readings, rss.Reading{Sensor: s.Name, FreqHz: freqHz, Samples: 256, Weights: beam, LevelDB: 10 * math.Log10(power)})
		}
	}
	if r := w.locate(t, Config{Exponent: w.exponent}, readings); nearestFixM(r, e) > 3 {
		t.Errorf("got %+v, want %+v", r, e)
	}
}
