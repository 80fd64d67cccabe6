package plan

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/beamscout/beamscout/internal/scenario"
	"github.com/beamscout/beamscout/internal/testenv"
	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"
)

func ideal() Conditions {
	return Conditions{Area: solver.Area{X1M: 100, Y1M: 100}, FreqHz: 2.44e9, NoiseDB: -56, Exponent: 2.7, Readings: 15, Samples: 4096}
}

func scattered(c Conditions, n int) []solver.Sensor {
	rng := rand.New(rand.NewPCG(1, 2))
	sensors := make([]solver.Sensor, n)
	for i := range sensors {
		sensors[i] = solver.Sensor{Name: fmt.Sprint(i), XM: 100 * rng.Float64(), YM: 100 * rng.Float64(), HeadingDeg: 360 * rng.Float64()}
	}
	c.Equip(sensors, 0)
	return sensors
}

func sweepBeam(s solver.Sensor, freqHz float64, b int) phasedarray.Weights {
	return s.Array.Steer(freqHz, math.Asin(float64(2*b-14)/15)/radPerDeg)
}

// The whole Fisher matrix is built here from numerical derivatives of the
// readings, with a shadowing and a heading error for each sensor, and inverted.
func TestBoundMatchesTheFullFisherMatrix(t *testing.T) {
	c := ideal()
	c.ShadowingDB, c.HeadingErrorDeg = 0.5, 0.1
	sensors := scattered(c, 3)
	logReadings := func(out, u []float64) {
		for i, s := range sensors {
			dx, dy := u[0]-s.XM, u[1]-s.YM
			for b := range 15 {
				gain := s.Array.Gain(sweepBeam(s, c.FreqHz, b), c.FreqHz, math.Atan2(dx, dy)/radPerDeg-s.HeadingDeg+c.HeadingErrorDeg*u[3+i])
				out[15*i+b] = math.Log(math.Pow(10, c.NoiseDB/10) + gain*math.Pow(10, (u[2]+c.ShadowingDB*u[6+i])/10)*math.Pow(math.Hypot(dx, dy), -c.Exponent))
			}
		}
	}
	jacobian := mat.NewDense(45, 9, nil)
	fd.Jacobian(jacobian, logReadings, []float64{37, 58, 0, 0, 0, 0, 0, 0, 0}, &fd.JacobianSettings{Formula: fd.Central})
	var fisher mat.Dense
	fisher.Mul(jacobian.T(), jacobian)
	fisher.Scale(float64(c.Samples), &fisher)
	for i := 3; i < 9; i++ {
		fisher.Set(i, i, fisher.At(i, i)+1)
	}
	if err := fisher.Inverse(&fisher); err != nil {
		t.Fatal(err)
	}
	if got, want := c.BoundM(sensors, 37, 58), math.Sqrt(fisher.At(0, 0)+fisher.At(1, 1)); math.Abs(got/want-1) > 1e-4 {
		t.Errorf("got %g m, want %g", got, want)
	}
}

func TestOneSensorLocatesNothing(t *testing.T) {
	c := ideal()
	if got := c.BoundM(scattered(c, 1), 50, 50); got < c.diagonal()/2 || got > c.diagonal() {
		t.Errorf("the bound is %g m", got)
	}
}

func TestChooseFindsTheBestOfAllLayouts(t *testing.T) {
	c := ideal()
	c.ShadowingDB, c.HeadingErrorDeg = 6, 0.5
	candidates := scattered(c, 8)
	mean := func(sensors []solver.Sensor) float64 {
		m := c.Maps(sensors, searchPixels).BoundM
		return mat.Sum(mat.NewVecDense(len(m.Values), m.Values)) / float64(len(m.Values))
	}
	best := math.Inf(1)
	for i := range candidates {
		for j := range i {
			for k := range j {
				best = min(best, mean([]solver.Sensor{candidates[i], candidates[j], candidates[k]}))
			}
		}
	}
	kept, errKept := c.Choose(t.Context(), candidates, 3, true)
	turned, errTurned := c.Choose(t.Context(), candidates, 3, false)
	if errKept != nil || errTurned != nil {
		t.Fatal(errKept, errTurned)
	}
	if len(kept) != 3 || mean(kept) > 1.001*best || mean(turned) >= best {
		t.Errorf("the mean bound is %.3f m, and %.3f m when turned; the best unturned is %.3f m", mean(kept), mean(turned), best)
	}
	if _, err := c.Choose(t.Context(), candidates, 9, false); err == nil {
		t.Error("chose 9 of 8")
	}
}

func TestFieldMethodComesCloseToTheBound(t *testing.T) {
	testenv.Slow(t)
	sc, err := scenario.Load("clear")
	if err != nil {
		t.Fatal(err)
	}
	sc.Emitters[0].Count = 1
	for name, c := range map[string]struct{ phaseDeg, gainDB, headingDeg, shadowingDB float64 }{
		"clear":                 {2, 0.2, 0, 0},
		"clear, ideal elements": {0, 0, 0, 0},
		"the defaults of plan":  {2, 0.2, 0.5, 6},
	} {
		sc.Sensors.PhaseErrorDeg, sc.Sensors.GainErrorDB, sc.Sensors.HeadingErrorDeg, sc.Channel.ShadowingDB = c.phaseDeg, c.gainDB, c.headingDeg, c.shadowingDB
		conditions := ideal()
		conditions.PhaseErrorDeg, conditions.GainErrorDB, conditions.HeadingErrorDeg, conditions.ShadowingDB = c.phaseDeg, c.gainDB, c.headingDeg, c.shadowingDB
		const layouts = 100
		var errors2, bounds2, ratios2 float64
		for seed := range uint64(layouts) {
			w, err := sc.Draw(seed + 1)
			if err != nil {
				t.Fatal(err)
			}
			var readings []rss.Reading
			for i, s := range w.Sensors() {
				for b := range 15 {
					beam := sweepBeam(s, conditions.FreqHz, b)
					level := 10 * math.Log10(w.DrawPower(i, beam, float64(b)*sc.SlotS))
					readings = append(readings, rss.Reading{Sensor: s.Name, FreqHz: conditions.FreqHz, Samples: sc.Samples, Weights: beam, LevelDB: level})
				}
			}
			r, err := solver.Locate(w.Config(), w.Sensors(), readings)
			if err != nil || len(r.Emitters) == 0 {
				t.Fatalf("%s, layout %d: got %+v, %v", name, seed+1, r, err)
			}
			truth := w.Truth(0)[0]
			conditions.PowerDB = truth.PowerDB
			off, bound := math.Hypot(r.Emitters[0].XM-truth.XM, r.Emitters[0].YM-truth.YM), conditions.BoundM(w.Sensors(), truth.XM, truth.YM)
			errors2, bounds2, ratios2 = errors2+off*off/layouts, bounds2+bound*bound/layouts, ratios2+off*off/(bound*bound)/layouts
		}
		ratio := math.Sqrt(ratios2)
		t.Logf("%s: rms error %.3f m, rms bound %.3f m, rms of their ratio %.2f", name, math.Sqrt(errors2), math.Sqrt(bounds2), ratio)
		// The method allows for element errors, so without any it is only held above the bound.
		if ratio < 0.8 || (ratio > 1.5 && c.phaseDeg > 0) {
			t.Errorf("%s: the error is %.2f times the bound", name, ratio)
		}
	}
}
