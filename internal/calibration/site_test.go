package calibration

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/beamscout/beamscout/internal/table"
	"github.com/beamscout/beamscout/internal/testenv"
	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

// campus is 400 m square. Sensor i has a gain of 3(i-2.5) dB and a floor of
// -85+i dB, and waves of shadowing over the ground.
type campus struct {
	sensors           []solver.Sensor
	wavesDB, fadingDB float64
	rng               *rand.Rand
}

const campusExponent, campusPowerDB = 3.3, 0.0

func newCampus(wavesDB, fadingDB float64) campus {
	c := campus{wavesDB: wavesDB, fadingDB: fadingDB, rng: rand.New(rand.NewPCG(3, 4))}
	for i, p := range [][2]float64{{0, 10}, {210, 0}, {400, 30}, {20, 390}, {190, 230}, {380, 400}} {
		c.sensors = append(c.sensors, solver.Sensor{Name: fmt.Sprint("s", i), XM: p[0], YM: p[1], HeadingDeg: 50 * float64(i)})
	}
	return c
}

func (c campus) stop(emitters ...solver.Emitter) Stop {
	stop := Stop{Emitters: emitters}
	for i, s := range c.sensors {
		n, fading := float64(i), c.fadingDB*c.rng.NormFloat64()
		for b := range max(2*s.Array.Elements-1, 1) {
			r := rss.Reading{Sensor: s.Name}
			if !s.Array.Omni() {
				r.FreqHz, r.Samples, r.Weights = testFreqHz, 400, s.Array.Steer(testFreqHz, math.Asin(float64(b-3)/3.5)/radPerDeg)
			}
			power := fromDB(-85 + n)
			for _, e := range emitters {
				shadow := 2 * c.wavesDB * math.Sin(e.XM/40+2*n) * math.Sin(e.YM/45+n*n)
				power += fromDB(e.PowerDB+3*(n-2.5)-campusExponent*rangeDB(s, e.XM, e.YM)+shadow+fading) *
					s.Array.Gain(r.Weights, testFreqHz, math.Atan2(e.XM-s.XM, e.YM-s.YM)/radPerDeg-s.HeadingDeg)
			}
			r.LevelDB = toDB(power * (1 + 0.05*c.rng.NormFloat64()))
			stop.Readings = append(stop.Readings, r)
		}
	}
	return stop
}

func (c campus) somewhere() solver.Emitter {
	return solver.Emitter{XM: 400 * c.rng.Float64(), YM: 400 * c.rng.Float64(), PowerDB: campusPowerDB}
}

func (c campus) survey(onAir, silent int) []Stop {
	var stops []Stop
	for range onAir {
		stops = append(stops, c.stop(c.somewhere()))
	}
	for range silent {
		stops = append(stops, c.stop())
	}
	return stops
}

func (c campus) learn(t *testing.T, stops []Stop) *solver.Site {
	t.Helper()
	fit, err := LearnSite(t.Context(), c.sensors, stops)
	if err != nil {
		t.Fatal(err)
	}
	return fit.Site
}

// medianError counts anything but one fix as infinitely far.
func (c campus) medianError(t *testing.T, site *solver.Site, stops []Stop) float64 {
	t.Helper()
	var errors []float64
	for _, stop := range stops {
		r, err := solver.Locate(solver.Config{Site: site}, c.sensors, stop.Readings)
		if err != nil {
			t.Fatal(err)
		}
		off := math.Inf(1)
		if len(r.Emitters) == 1 {
			off = math.Hypot(r.Emitters[0].XM-stop.Emitters[0].XM, r.Emitters[0].YM-stop.Emitters[0].YM)
		}
		errors = append(errors, off)
	}
	slices.Sort(errors)
	return errors[len(errors)/2]
}

func TestSurveyFindsGainsFloorsAndExponent(t *testing.T) {
	for _, elements := range []int{1, 4} {
		c := newCampus(0, 1)
		for i := range c.sensors {
			c.sensors[i].Array = phasedarray.ULA{Elements: elements, SpacingM: 0.06}
		}
		site := c.learn(t, c.survey(80, 5))
		if math.Abs(site.Exponent-campusExponent) > 0.1 || math.Abs(site.PowerDB-campusPowerDB) > 2 {
			t.Errorf("%d elements: exponent %.2f and power %.1f dB", elements, site.Exponent, site.PowerDB)
		}
		for i, s := range site.Sensors {
			if n := float64(i); math.Abs(s.GainDB-3*(n-2.5)) > 0.7 || math.Abs(*s.NoiseDB+85-n) > 0.5 {
				t.Errorf("%d elements: sensor %d has gain %.1f dB and floor %.1f dB", elements, i, s.GainDB, *s.NoiseDB)
			}
		}
		if got := c.medianError(t, site, c.survey(9, 0)); got > 15/float64(elements) {
			t.Errorf("%d elements: the median error is %.1f m", elements, got)
		}
	}
}

func TestFloorsThatWereNeverReachedAreNotInvented(t *testing.T) {
	c := newCampus(0, 2)
	var stops []Stop
	for range 40 {
		e := c.somewhere()
		e.PowerDB = 60
		stops = append(stops, c.stop(e))
	}
	site := c.learn(t, stops)
	if slices.ContainsFunc(site.Sensors, func(s solver.SiteSensor) bool { return s.NoiseDB != nil }) || math.Abs(site.Exponent-campusExponent) > 0.15 {
		t.Errorf("got exponent %.2f and %+v", site.Exponent, SiteFit{Site: site}.Summary(40).Sensors)
	}
	if got := c.medianError(t, site, stops[:9]); got > 30 {
		t.Errorf("the median error is %.1f m", got)
	}
}

func TestShadowingMapsCutTheError(t *testing.T) {
	testenv.Slow(t)
	c := newCampus(5, 1)
	site, trials := c.learn(t, c.survey(140, 5)), c.survey(25, 0)
	mapped := c.medianError(t, site, trials)
	for i := range trials { // far stronger than the survey's transmitter
		e := c.somewhere()
		e.PowerDB += 25
		trials[i] = c.stop(e)
	}
	loud := c.medianError(t, site, trials)
	for _, s := range site.Sensors {
		for i := range s.ShadowDB {
			s.ShadowDB[i], s.SigmaDB[i] = 0, 5
		}
	}
	if flat := c.medianError(t, site, trials); max(mapped, loud) > flat/2 {
		t.Errorf("the median error is %.1f m with maps, %.1f m for a loud emitter, and %.1f m without", mapped, loud, flat)
	}
}

func TestATurnedSurveyGivesTurnedFixes(t *testing.T) {
	c := newCampus(4, 1)
	stops, trial := c.survey(40, 3), c.stop(c.somewhere())
	locate := func() solver.Emitter {
		r, err := solver.Locate(solver.Config{Site: c.learn(t, stops)}, c.sensors, trial.Readings)
		if err != nil || len(r.Emitters) == 0 {
			t.Fatalf("got %+v, %v", r, err)
		}
		return r.Emitters[0]
	}
	want := locate()
	sin, cos := math.Sincos(2.2)
	move := func(x, y *float64) { *x, *y = 900+*x*cos-*y*sin, *x*sin+*y*cos }
	move(&want.XM, &want.YM)
	for i := range c.sensors {
		move(&c.sensors[i].XM, &c.sensors[i].YM)
	}
	for _, stop := range stops {
		for i := range stop.Emitters {
			move(&stop.Emitters[i].XM, &stop.Emitters[i].YM)
		}
	}
	if got := locate(); math.Hypot(got.XM-want.XM, got.YM-want.YM) > 0.01 {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestOddSurveysGiveASiteOrAnError(t *testing.T) {
	c := newCampus(0, 0)
	if _, err := LearnSite(t.Context(), c.sensors, c.survey(3, 30)); err == nil || !strings.Contains(err.Error(), "only 3 cases") {
		t.Errorf("got %v", err)
	}
	still := slices.Repeat([]Stop{c.stop(solver.Emitter{XM: 0, YM: 10})}, 12)
	if _, err := LearnSite(t.Context(), c.sensors, still); err == nil || !strings.Contains(err.Error(), "walk") {
		t.Errorf("a transmitter that never moved gave %v", err)
	}
	deaf := c.survey(20, 0)
	for _, stop := range deaf {
		stop.Readings[0].LevelDB = -90
	}
	if got := c.medianError(t, c.learn(t, deaf), deaf[:5]); got > 30 {
		t.Errorf("with a dead sensor the median error is %.1f m", got)
	}
}

func TestLogsJoinByCaseSlotOrTime(t *testing.T) {
	place := func(t table.Truth) []table.Truth { t.Placed, t.XM = true, 5; return []table.Truth{t} }
	for name, c := range map[string]struct {
		log  Log
		want []int // emitters at each stop
	}{
		"case":  {Log{Rows: []table.Row{{Case: "10"}, {Case: "9"}, {Case: "10"}}, Truth: place(table.Truth{Case: "10"})}, []int{0, 1}},
		"slot":  {Log{Rows: []table.Row{{Reading: rss.Reading{Slot: 4}}, {Reading: rss.Reading{Slot: 5}}}, Truth: place(table.Truth{Slot: 4})}, []int{1, 0}},
		"time":  {Log{Rows: []table.Row{{Reading: rss.Reading{TimeS: 99.6}}, {Reading: rss.Reading{TimeS: 130}}}, Truth: place(table.Truth{TimeS: new(100.0)})}, []int{1}},
		"none":  {Log{Rows: []table.Row{{}}, Truth: place(table.Truth{})}, nil},
		"bands": {Log{Rows: []table.Row{{Case: "1", Reading: rss.Reading{FreqHz: 4e8}}, {Case: "1", Reading: rss.Reading{FreqHz: 9e8}}}, Truth: place(table.Truth{Case: "1"})}, nil},
	} {
		stops, err := c.log.Stops()
		var got []int
		for _, stop := range stops {
			got = append(got, len(stop.Emitters))
		}
		if !slices.Equal(got, c.want) || (err != nil) != (c.want == nil) {
			t.Errorf("%s: got %v, %v; want %v", name, got, err, c.want)
		}
	}
}
