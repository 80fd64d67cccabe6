package picture

import (
	"bytes"
	"image/color"
	"image/png"
	"math"
	"testing"

	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/solver"
)

func scene() solver.Result {
	return solver.Result{
		Exponent: 2, Area: solver.Area{X1M: 100, Y1M: 80},
		Emitters: []solver.Emitter{{XM: 20, YM: 70}},
	}
}

func TestLightnessRisesAlongTheScale(t *testing.T) {
	last := -1
	for i := range 21 {
		grey := int(color.GrayModel.Convert(Colour(float64(i) / 20)).(color.Gray).Y)
		if grey <= last {
			t.Errorf("step %d has lightness %d after %d", i, grey, last)
		}
		last = grey
	}
	if Colour(math.NaN()) != Colour(0) || Colour(-1) != Colour(0) || Colour(math.Inf(1)) != Colour(1) {
		t.Error("values off the scale do not take its ends")
	}
}

func TestFitIgnoresSilence(t *testing.T) {
	got := Fit(solver.Map{Values: []float64{solver.SilenceDB, -43, -12, solver.DeafDB}})
	if want := (Scale{Min: -45, Max: -10}); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestPanelsStandSideBySideWithNorthUp(t *testing.T) {
	r := scene()
	sensors := []solver.Sensor{{Name: "a", XM: 70, YM: 20, HeadingDeg: 45, Array: phasedarray.ULA{Elements: 8}}}
	silent := solver.Result{Area: r.Area}
	var out bytes.Buffer
	err := WritePNG(&out,
		Panel{Title: "True", Map: r.PowerMap(nil, 100), Sensors: sensors, Emitters: r.Emitters, Named: true},
		Panel{Title: "Estimated", Map: silent.PowerMap(nil, 100), Sensors: sensors})
	if err != nil {
		t.Fatal(err)
	}
	img, err := png.Decode(&out)
	if err != nil {
		t.Fatal(err)
	}
	green := func(x, y float64) uint32 {
		_, g, _, _ := img.At(int(x*float64(img.Bounds().Dx())), int(y*float64(img.Bounds().Dy()))).RGBA()
		return g >> 8
	}
	northWest, southWest, other := green(0.14, 0.22), green(0.14, 0.7), green(0.64, 0.22)
	if northWest < southWest+50 || other != uint32(Colour(0).G) {
		t.Errorf("green is %d by the emitter, %d south of it and %d on the silent map", northWest, southWest, other)
	}
}

func TestAMapWithoutAreaIsRefused(t *testing.T) {
	if err := WritePNG(&bytes.Buffer{}, Panel{Map: solver.Result{}.PowerMap(nil, 10)}); err == nil {
		t.Error("no error")
	}
}
