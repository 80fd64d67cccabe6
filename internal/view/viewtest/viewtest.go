// Package viewtest gives tests a small site whose answers are known.
package viewtest

import (
	"math"
	"testing"

	"github.com/beamscout/beamscout/internal/estimator"
	"github.com/beamscout/beamscout/internal/geo"
	"github.com/beamscout/beamscout/internal/view"
	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

// The site: an emitter of 0 dB in free space, 100 m square. From the first
// node it lies at bearing 70, as in the worked example of KrakenSDR's feeds.
const (
	FreqHz     = 2.44e9
	NoiseDB    = -50.0
	XM, YM     = 66.382, 40.521
	BearingDeg = 70.0
	// Hostile is the first node's name.
	Hostile = `<img src=x onerror=alert(1)>`
)

// Origin is far enough north that a degree of longitude is much shorter than one of latitude.
func Origin() *geo.Origin { return &geo.Origin{Lat: 59.3, Lon: -3.1} }

// Sensors returns three arrays.
func Sensors() []solver.Sensor {
	array := phasedarray.ULA{Elements: 8, SpacingM: phasedarray.WavelengthM(FreqHz) / 2}
	return []solver.Sensor{
		{Name: Hostile, XM: 10, YM: 20, HeadingDeg: 40, Array: array, NoiseDB: new(NoiseDB)},
		{Name: "n10", XM: 90, YM: 10, HeadingDeg: 310, Array: array, NoiseDB: new(NoiseDB)},
		{Name: "n2", XM: 50, YM: 95, HeadingDeg: 180, Array: array, NoiseDB: new(NoiseDB)},
	}
}

// Reading returns a sensor's exact reading in a slot of a 16-beam sweep.
func Reading(s solver.Sensor, slot int64) rss.Reading {
	beam := s.Array.Steer(FreqHz, math.Asin(float64(slot%16)/8-15.0/16)*180/math.Pi)
	dx, dy := XM-s.XM, YM-s.YM
	gain := s.Array.Gain(beam, FreqHz, math.Atan2(dx, dy)*180/math.Pi-s.HeadingDeg)
	return rss.Reading{
		Sensor: s.Name, Slot: slot, TimeS: float64(slot) / 10, FreqHz: FreqHz, Samples: 4096, Weights: beam, Unit: rss.DBFS,
		LevelDB: 10 * math.Log10(math.Pow(10, NoiseDB/10)+gain/(dx*dx+dy*dy)),
	}
}

// Update returns the site in a slot, with these emitters as its result.
func Update(slot int64, emitters ...solver.Emitter) view.Update {
	result := solver.Result{Emitters: emitters, Exponent: 2, Area: solver.Area{X1M: 100, Y1M: 100}, NoiseDB: map[string]float64{}}
	for _, s := range Sensors() {
		result.NoiseDB[s.Name] = NoiseDB
	}
	return view.Update{
		Slot: slot, TimeS: float64(slot) / 10, Origin: Origin(), Sensors: Sensors(),
		Estimates: []estimator.Estimate{{FreqHz: FreqHz, Unit: rss.DBFS, Result: result}},
	}
}

// Fix is the emitter, found exactly.
func Fix() solver.Emitter {
	return solver.Emitter{ID: 7, XM: XM, YM: YM, CovM2: [3]float64{4, 0, 1}, VXMps: 1}
}

// New returns a view that has seen one sweep, and the fix in each slot.
func New(tb testing.TB, opts view.Options) *view.View {
	tb.Helper()
	v := view.New(opts)
	for slot := range int64(16) {
		for _, s := range Sensors() {
			v.Reading(Reading(s, slot))
		}
		v.Publish(Update(slot, Fix()))
	}
	return v
}
