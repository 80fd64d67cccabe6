package arraycal

import (
	"bytes"
	"context"
	"fmt"
	"image/png"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"

	"github.com/beamscout/beamscout/boards"
	"github.com/beamscout/beamscout/dsp"
	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/hal/emulator"
	"github.com/beamscout/beamscout/internal/rig"
	"github.com/beamscout/beamscout/internal/testenv"
	"github.com/beamscout/beamscout/phasedarray"
)

func profile(t *testing.T, name string) boards.Profile {
	t.Helper()
	p, err := boards.Builtin(name)
	if err != nil {
		t.Fatal(err)
	}
	p.Radio.Samples, p.Shifter.SettleS = 1024, 0
	return p
}

func newBench(t *testing.T, p boards.Profile, distanceM float64, seed uint64, faults ...string) (*Emulated, Plan) {
	t.Helper()
	e, err := NewEmulated(p, distanceM, seed, faults...)
	if err != nil {
		t.Fatal(err)
	}
	return e, Plan{AnglesDeg: []float64{0, SecondAngle(p, 0)}, DistanceM: distanceM, Place: e.Place}
}

// rewire opens the bench's board again, after its world has been changed.
func (e *Emulated) rewire(t *testing.T) {
	t.Helper()
	var err error
	if e.Board, err = boards.Emulate(e.Board.Profile, e.world); err != nil {
		t.Fatal(err)
	}
}

// calibrate returns the result, and the phase error that it leaves.
func calibrate(t *testing.T, e *Emulated, plan Plan) (*Result, float64) {
	t.Helper()
	result, err := Run(t.Context(), e.Board, plan)
	if err != nil {
		t.Fatal(err)
	}
	left, err := e.phaseErrorDeg(&result.Calibration)
	if err != nil {
		t.Fatal(err)
	}
	return result, left
}

func wantFindings(t *testing.T, r *Result, phrases ...string) {
	t.Helper()
	if !slices.EqualFunc(r.Findings, phrases, strings.Contains) {
		t.Errorf("findings %q, want %q", r.Findings, phrases)
	}
}

func TestLeavesAtMost3DegreesOnA6BitPhaseOnlyBoard(t *testing.T) {
	p := profile(t, "maps010164")
	if limits := p.Limits(); limits != (phasedarray.Shifter{PhaseBits: 6}) {
		t.Fatalf("the board can set %+v", limits)
	}
	var passed int
	var worstDeg, worstDB float64
	for seed := range uint64(20) {
		e, plan := newBench(t, p, 0, seed+1)
		plan.AnglesDeg = []float64{10}
		if before, _ := e.phaseErrorDeg(nil); math.Abs(before-30) > 1 {
			t.Fatalf("seed %d starts %.1f° off, not 30°", seed+1, before)
		}
		result, left := calibrate(t, e, plan)
		if worstDeg = max(worstDeg, left); left <= 3 {
			passed++
		}
		for m, got := range result.Calibration.Elements { // gains are known but for a shared level
			worstDB = max(worstDB, math.Abs(got.GainDB-result.Calibration.Elements[0].GainDB-e.world.Errors[m].GainDB+e.world.Errors[0].GainDB))
		}
		wantFindings(t, result, "One angle cannot tell")
	}
	t.Logf("%d of 20 seeds leave at most 3° rms; the worst leaves %.2f°, and the worst gain is %.2f dB off", passed, worstDeg, worstDB)
	if passed < 19 || worstDB > 0.3 {
		t.Fail()
	}
}

func TestNamesAndCorrectsFaults(t *testing.T) {
	for _, c := range []struct {
		faults    []string
		distanceM float64
		want      []string
	}{
		{},
		{distanceM: 2},
		{faults: []string{"dead"}, want: []string{"Element 2 (output 2) is dead"}},
		{faults: []string{"swapped"}, want: []string{"outputs [0 1] are swapped"}},
		{faults: []string{"sign"}, want: []string{"mirrored"}},
		{faults: []string{"reversed"}, want: []string{"mirrored"}},
		{faults: []string{"sign"}, distanceM: 2, want: []string{"The shifters turn the other way"}},
		{faults: []string{"reversed"}, distanceM: 2, want: []string{"The elements are in reversed order"}},
		{faults: []string{"sign", "swapped", "dead"}, want: []string{"mirrored", "outputs [0 1] are swapped", "(output 2) is dead"}},
	} {
		t.Run(fmt.Sprint(c.faults, c.distanceM), func(t *testing.T) {
			e, plan := newBench(t, profile(t, "maps010164"), c.distanceM, 7, c.faults...)
			result, left := calibrate(t, e, plan)
			if wantFindings(t, result, c.want...); left > 2 {
				t.Errorf("%.1f° rms is left", left)
			}
		})
	}
}

func TestAnyCablingOfAnySizeIsFound(t *testing.T) {
	testenv.Slow(t)
	random := rand.New(rand.NewPCG(4, 4))
	for _, n := range []int{2, 3, 4, 5, 8, 8, 8, 12, 16, 32} {
		p := boards.Emulated(phasedarray.ULA{Elements: n, SpacingM: 0.06}, phasedarray.Shifter{}, 2.44e9)
		p.Radio.Samples = 2048
		e, plan := newBench(t, p, 0, random.Uint64())
		e.world.Cabling, e.world.OppositeSign = random.Perm(n), random.IntN(2) == 0
		e.rewire(t)
		if result, left := calibrate(t, e, plan); left > 2 {
			t.Errorf("cabling %v: %.1f° rms is left; %q", e.world.Cabling, left, result.Findings)
		}
	}
}

func TestEveryBoardCalibrates(t *testing.T) {
	testenv.Slow(t)
	for _, name := range boards.Names() {
		if p := profile(t, name); !p.ULA().Omni() {
			e, plan := newBench(t, p, 5, 3, "swapped")
			if result, left := calibrate(t, e, plan); left > 2 || len(result.Findings) != 1 {
				t.Errorf("%s: %.1f° rms is left; %q", name, left, result.Findings)
			}
		}
	}
}

// A calibrated meter gives what the model says for the weights that it reports, in dBm.
func TestCalibratedMeterReadsTrueLevelsFromOtherAngles(t *testing.T) {
	p := profile(t, "pe44820-pe4302")
	e, plan := newBench(t, p, 0, 5, "dead", "swapped", "sign")
	plan.LevelDBm = new(-60.0)
	result, _ := calibrate(t, e, plan)
	meter, err := rig.NewMeter(e.Board, &result.Calibration)
	if err != nil {
		t.Fatal(err)
	}
	for _, deg := range []float64{-50, -15, 40} {
		_ = e.Place(t.Context(), deg)
		beam := p.ULA().Steer(p.Radio.FreqHz, deg+5)
		beam.GainsDB = []float64{-9, -5, -2, 0, 0, -2, -5, -9}
		readings, err := meter.Measure(t.Context(), beam)
		r := readings[0]
		if want := -60 + dsp.DB(p.ULA().Gain(r.Weights, r.FreqHz, deg)); err != nil || r.Unit != "dBm" || math.Abs(r.LevelDB-want) > 0.4 || want < -54 {
			t.Errorf("at %g°: %.2f %s, %v; want %.2f dBm", deg, r.LevelDB, r.Unit, err, want)
		}
	}
	var picture bytes.Buffer
	if err := result.Sweep.WritePNG(&picture); err != nil {
		t.Fatal(err)
	}
	if _, err := png.Decode(&picture); err != nil {
		t.Error(err)
	}
	if deg, _ := result.Sweep.peak(result.Sweep.AfterDB); math.Abs(deg-result.Sweep.BeaconDeg) > 2 {
		t.Errorf("the corrected pattern peaks at %g°, with the beacon at %g°", deg, result.Sweep.BeaconDeg)
	}
}

func TestToleratesARoughBench(t *testing.T) {
	e, plan := newBench(t, profile(t, "maps010164"), 0, 2, "swapped")
	e.world.NoiseDB = benchBeaconDBFS // 0 dB
	e.rewire(t)
	plan.Place = func(ctx context.Context, deg float64) error {
		err := e.Place(ctx, deg*1.08)
		e.beacon.Reflections = []emulator.Reflection{{XM: -50, YM: 30, GainDB: -26, PhaseDeg: 10 * deg}}
		return err
	}
	result, left := calibrate(t, e, plan)
	if wantFindings(t, result, "swapped", "seems to have moved to 29"); left > 9 {
		t.Errorf("%.1f° rms is left", left)
	}
}

// stuck is a beamformer whose last shifter ignores its writes.
type stuck struct{ hal.Beamformer }

func (s stuck) SetBeam(w phasedarray.Weights) (phasedarray.Weights, error) {
	w, last := w.Clone(), len(w.PhasesDeg)-1
	wanted := w.PhasesDeg[last]
	w.PhasesDeg[last] = 0
	set, err := s.Beamformer.SetBeam(w)
	set.PhasesDeg[last] = wanted
	return set, err
}

func TestNamesAStuckShifter(t *testing.T) {
	e, plan := newBench(t, profile(t, "maps010164"), 0, 2)
	e.Board.Beamformer = stuck{e.Board.Beamformer}
	result, _ := calibrate(t, e, plan)
	wantFindings(t, result, "Element 7 (output 7) is dead", "stuck shifter")
}

func TestRefusesWhatCannotBeACalibration(t *testing.T) {
	for want, spoil := range map[string]func(e *Emulated, deg float64){
		"does not follow the beam": func(e *Emulated, _ float64) { e.beacon.PowerDB = -100 },
		"beacon is on and steady":  func(e *Emulated, _ float64) { e.beacon.Duty, e.beacon.BurstS = 0.5, 1e-3 },
		"do not fit a beacon":      func(e *Emulated, _ float64) { _ = e.Place(t.Context(), 0) },
		"the radio clips":          func(e *Emulated, _ float64) { e.beacon.PowerDB += 80 },
		"were void (gap)":          func(e *Emulated, _ float64) { e.Board.Receiver.(*emulator.Receiver).Overrun(true) },
	} {
		e, plan := newBench(t, profile(t, "maps010164"), 0, 1)
		plan.Place = func(ctx context.Context, deg float64) error {
			defer spoil(e, deg)
			return e.Place(ctx, deg)
		}
		if _, err := Run(t.Context(), e.Board, plan); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestPlansAreChecked(t *testing.T) {
	for want, plan := range map[string]Plan{
		"one or two":           {AnglesDeg: []float64{0, 10, 20}},
		"too far round":        {AnglesDeg: []float64{80}},
		"try 0° and 27°":       {AnglesDeg: []float64{0, 1}},
		"same in a mirror":     {AnglesDeg: []float64{-30, 30}},
		"at least 0.86 m":      {AnglesDeg: []float64{0}, DistanceM: 0.3},
		"not what the beacon ": {AnglesDeg: []float64{0}, LevelDBm: new(20.0)},
	} {
		if err := plan.Check(profile(t, "maps010164")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestMisfitGradientMatchesDifferences(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	m := misfit{mean: 2, fit: fit{gains: make([]complex128, 3)}}
	for range 10 {
		m.samples = append(m.samples, sample{[]complex128{complex(random.Float64(), 1), complex(-1, random.Float64()), 1}, 3 * random.Float64()})
	}
	x := []float64{0.3, -1, 0.5, 0.2, 0.1, -0.4, 0.7}
	got := make([]float64, len(x))
	m.at(got, x)
	want := fd.Gradient(nil, func(x []float64) float64 { return m.at(make([]float64, len(x)), x) }, x, &fd.Settings{Formula: fd.Central})
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-7 }) {
		t.Errorf("got %v, want %v", got, want)
	}
}
