package phasedarray

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// metreHz has a wavelength of 1 m.
const metreHz = lightSpeedMps

func sameAngles(a, b []float64, tolerance float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Abs(math.Remainder(x-y, 360)) <= tolerance })
}

func drawWeights(t *rapid.T, n int) Weights {
	return Weights{
		PhasesDeg: rapid.SliceOfN(rapid.Float64Range(-720, 720), n, n).Draw(t, "phases"),
		GainsDB:   rapid.SliceOfN(rapid.Float64Range(-40, 10), n, n).Draw(t, "gains"),
	}
}

func TestSteeringRightDelaysTheRightElements(t *testing.T) {
	array := ULA{Elements: 4, SpacingM: 0.5}
	beam := array.Steer(metreHz, 30)
	if !sameAngles(beam.PhasesDeg, []float64{0, -90, -180, -270}, 1e-9) {
		t.Errorf("got %v", beam.PhasesDeg)
	}
	for deg, want := range map[float64]float64{30: 4, 150: 4, 0: 0, -30: 0, 90: 0} {
		if got := array.Gain(beam, metreHz, deg); math.Abs(got-want) > 1e-9 {
			t.Errorf("the gain at %g° is %g, want %g", deg, got, want)
		}
	}
	if got := (ULA{}).Gain(Weights{}, metreHz, 77); got != 1 {
		t.Errorf("one antenna has gain %g", got)
	}
}

func TestLagsGiveTheGain(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		array := ULA{Elements: rapid.IntRange(1, 16).Draw(t, "elements"), SpacingM: 0.4}
		w, deg := drawWeights(t, array.Elements), rapid.Float64Range(-180, 180).Draw(t, "angle")
		c, psi := w.AppendLags(nil), array.EndfireRad(metreHz)*math.Sin(deg*radPerDeg)
		got := c[0]
		for l := 1; l < array.Elements; l++ {
			got += c[2*l-1]*math.Cos(float64(l)*psi) + c[2*l]*math.Sin(float64(l)*psi)
		}
		if want := array.Gain(w, metreHz, deg); math.Abs(got-want) > 1e-9 || want > float64(array.Elements)+1e-9 {
			t.Fatalf("got %g, want %g", got, want)
		}
	})
}

func TestQuantizeGivesTheNearestThatCanBeSet(t *testing.T) {
	w := Weights{PhasesDeg: []float64{-1, 44, 46, 700}, GainsDB: []float64{5, 4.2, 0, OffDB}}
	got := Shifter{PhaseBits: 2, GainRangeDB: 31.5, GainStepDB: 0.5}.Quantize(Weights{}, w)
	if !slices.Equal(got.PhasesDeg, []float64{0, 0, 90, 0}) || !slices.Equal(got.GainsDB, []float64{0, -1, -5, -31.5}) {
		t.Errorf("got %v", got)
	}
	if got := (Shifter{}).Quantize(Weights{}, w); !slices.Equal(got.PhasesDeg, []float64{359, 44, 46, 340}) || got.GainsDB != nil {
		t.Errorf("phase-only: got %v", got)
	}
}

func TestCalibrationGivesTheElementsThePhasesAskedFor(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		flaws, beam := drawWeights(t, 4), drawWeights(t, 4)
		c := Calibration{
			PhasesDeg: flaws.PhasesDeg, GainsDB: flaws.GainsDB,
			Order: rapid.Permutation([]int{0, 1, 2, 3}).Draw(t, "order"), Inverted: rapid.Bool().Draw(t, "inverted"),
		}
		got := c.Actual(Weights{}, c.Command(Weights{}, beam))
		if err := c.Check(4); err != nil || !sameAngles(got.PhasesDeg, beam.PhasesDeg, 1e-9) || got.GainsDB[2] != beam.GainsDB[2]+flaws.GainsDB[2] {
			t.Fatalf("got %v, %v", got, err)
		}
	})
}

func TestCalibrationByHand(t *testing.T) {
	c := Calibration{PhasesDeg: []float64{10, 20, 30}, GainsDB: []float64{0, 0, 0}, Order: []int{1, 2, 0}, Inverted: true}
	if got := c.Command(Weights{}, Weights{PhasesDeg: []float64{0, 0, 90}}); !slices.Equal(got.PhasesDeg, []float64{300, 10, 20}) {
		t.Errorf("got %v", got)
	}
	if c.Check(4) == nil {
		t.Error("3 elements served 4")
	}
	if c.Order[0] = 2; c.Check(3) == nil {
		t.Error("two elements shared an output")
	}
}
