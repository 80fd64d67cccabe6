package arraycal

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/beamscout/beamscout/dsp"
	"github.com/beamscout/beamscout/internal/chart"
	"github.com/beamscout/beamscout/phasedarray"
)

const (
	sweepBeams = 181
	// plotFloor is the lowest gain that is drawn.
	plotFloor = 0.01
)

// Sweep is the beacon's power as a beam is steered past it, in dB over one element's.
type Sweep struct {
	BeaconDeg         float64
	SteeredDeg        []float64
	BeforeDB, AfterDB []float64
	// IdealDB is a flawless array's, and FittedDB what the fit expects after.
	IdealDB, FittedDB []float64
}

// sweep measures the pattern without and with the calibration, at the beacon's
// last place. These readings had no part in the fit, so they also test it.
func (b *bench) sweep(ctx context.Context, g geometry, f fit, result *Result) error {
	table, n := result.Calibration.Table(), g.array.Elements
	s := Sweep{BeaconDeg: g.anglesDeg[len(g.anglesDeg)-1]}
	element := 0.0
	for _, gain := range f.gains[:n] {
		element += abs2(gain) / float64(n)
	}
	var squares, count float64
	for i := range sweepBeams {
		deg := 180*float64(i)/(sweepBeams-1) - 90
		beam := g.array.Steer(g.freqHz, deg)
		before, err := b.read(ctx, beam)
		if err != nil {
			return err
		}
		after, err := b.read(ctx, table.Command(phasedarray.Weights{}, beam))
		if err != nil {
			return err
		}
		for _, r := range []sample{before, after} {
			if predicted := f.predict(r); predicted > element/10 { // in a null, dB mean little
				squares, count = squares+math.Pow(dsp.DB(r.power/predicted), 2), count+1
			}
		}
		for m := range beam.PhasesDeg { // what a flawless array would hear of this beacon
			beam.PhasesDeg[m] += g.arrivalDeg(m, s.BeaconDeg)
		}
		s.SteeredDeg = append(s.SteeredDeg, deg)
		s.BeforeDB = append(s.BeforeDB, dsp.DB(before.power/element))
		s.AfterDB = append(s.AfterDB, dsp.DB(after.power/element))
		s.FittedDB = append(s.FittedDB, dsp.DB(f.predict(after)/element))
		s.IdealDB = append(s.IdealDB, dsp.DB(g.array.Gain(beam, g.freqHz, 0)+f.noise/element))
	}
	result.Sweep, result.Calibration.ResidualDB = s, round2(math.Sqrt(squares/max(count, 1)))
	if result.Calibration.ResidualDB > 1 {
		result.find("Fresh readings miss the fit by %.1f dB rms, so something moved or drifted. Let the beacon warm up, stand back, and calibrate again.",
			result.Calibration.ResidualDB)
	}
	return nil
}

// peak returns the angle and the gain of the strongest beam of a curve of the sweep.
func (s Sweep) peak(curveDB []float64) (deg, gainDB float64) {
	gainDB = slices.Max(curveDB)
	return s.SteeredDeg[slices.Index(curveDB, gainDB)], gainDB
}

// WritePNG draws the pattern before and after, each beside the ideal.
func (s Sweep) WritePNG(w io.Writer) error {
	line := func(name string, curveDB []float64) chart.Line {
		l := chart.Line{Name: name}
		for i, db := range curveDB {
			l.Points = append(l.Points, chart.Point{X: s.SteeredDeg[i], Y: math.Pow(10, db/10)})
		}
		return l
	}
	panel := func(when string, lines ...chart.Line) chart.Panel {
		return chart.Panel{
			Title: fmt.Sprintf("%s calibration, beacon at %g°", when, s.BeaconDeg),
			X:     "beam steered to (degrees)", Y: "power over one element's", LogFloor: plotFloor,
			Lines: lines,
		}
	}
	ideal := line("flawless array", s.IdealDB)
	return chart.WritePNG(w,
		panel("Before", ideal, line("measured", s.BeforeDB)),
		panel("After", ideal, line("fitted, with the gain errors that remain", s.FittedDB), line("measured", s.AfterDB)))
}
