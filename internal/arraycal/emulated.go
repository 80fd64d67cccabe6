package arraycal

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/beamscout/beamscout/boards"
	"github.com/beamscout/beamscout/hal/emulator"
	"github.com/beamscout/beamscout/internal/rig"
	"github.com/beamscout/beamscout/phasedarray"
)

// The emulated bench.
const (
	benchPhaseErrorDeg = 30
	benchGainErrorDB   = 2
	benchBeaconDBFS    = -25
	benchSNRDB         = 20
	benchFarM          = 1e5
)

// Emulated is a bench with no hardware: a board whose elements are off by 30°
// and 2 dB rms, and a beacon 20 dB above each one's noise. It knows the truth,
// which Run never sees.
type Emulated struct {
	Board *boards.Board

	world     emulator.World
	distanceM float64
	beacon    emulator.Source
}

// NewEmulated sets the bench up. The faults may be "dead" (the third element),
// "swapped" (the first two), "reversed" and "sign".
func NewEmulated(p boards.Profile, distanceM float64, seed uint64, faults ...string) (*Emulated, error) {
	n := max(p.ULA().Elements, 1)
	e := &Emulated{distanceM: distanceM, world: emulator.World{NoiseDB: benchBeaconDBFS - benchSNRDB, Seed: seed}}
	if distanceM == 0 {
		e.distanceM = benchFarM
	}
	w, random := &e.world, rand.New(rand.NewPCG(seed, 3))
	w.Air = func(_ float64, dst []emulator.Source) []emulator.Source { return append(dst, e.beacon) }
	phases, gains := draw(random, n, benchPhaseErrorDeg), draw(random, n, benchGainErrorDB)
	for m := range p.ULA().Elements {
		w.Errors = append(w.Errors, emulator.ElementError{PhaseDeg: phases[m], GainDB: gains[m]})
		w.Cabling = append(w.Cabling, m)
	}
	for _, fault := range faults {
		switch {
		case n < 3:
			return nil, fmt.Errorf("a fault needs an array of 3 elements or more, and board %s has %d", p.Name, n)
		case fault == "dead":
			w.Errors[2].GainDB = math.Inf(-1)
		case fault == "swapped":
			w.Cabling[0], w.Cabling[1] = w.Cabling[1], w.Cabling[0]
		case fault == "reversed":
			slices.Reverse(w.Cabling)
		case fault == "sign":
			w.OppositeSign = true
		default:
			return nil, fmt.Errorf("there is no fault %q; choose from dead, swapped, reversed and sign", fault)
		}
	}
	var err error
	e.Board, err = boards.Emulate(p, *w)
	return e, err
}

// draw returns normal errors, scaled so that this very draw has the rms.
func draw(random *rand.Rand, n int, rms float64) []float64 {
	errs := make([]float64, n)
	for i := range errs {
		errs[i] = random.NormFloat64()
	}
	mean, spread := stat.PopMeanStdDev(errs, nil)
	for i := range errs {
		errs[i] = (errs[i] - mean) * rms / spread
	}
	return errs
}

// Place moves the beacon. It serves as a Plan's.
func (e *Emulated) Place(_ context.Context, angleDeg float64) error {
	sin, cos := math.Sincos(angleDeg * radPerDeg)
	e.beacon = emulator.Source{XM: e.distanceM * sin, YM: e.distanceM * cos, PowerDB: benchBeaconDBFS + 20*math.Log10(max(e.distanceM, 1))}
	return nil
}

// WriteScore prints how far the array is from ideal, without and with a calibration.
func (e *Emulated) WriteScore(w io.Writer, cal *rig.Calibration) error {
	if e.Board.Beamformer == nil {
		return nil
	}
	before, errBefore := e.phaseErrorDeg(nil)
	after, errAfter := e.phaseErrorDeg(cal)
	if err := errors.Join(errBefore, errAfter); err != nil {
		return err
	}
	_, err := fmt.Fprintf(w, "Against the emulator's truth, steered beams were off by %.1f° rms, and are now off by %.2f°.\n", before, after)
	return err
}

// phaseErrorDeg returns the rms by which the live elements' true phases miss
// those of beams steered across ±60°, rounding to the shifters' steps included.
// The calibration may be nil.
func (e *Emulated) phaseErrorDeg(cal *rig.Calibration) (float64, error) {
	p := e.Board.Profile
	var squares, beams float64
	for deg := -60.0; deg <= 60; deg += 7 {
		want := p.ULA().Steer(p.Radio.FreqHz, deg)
		command := want
		if cal != nil {
			command = cal.Table().Command(phasedarray.Weights{}, want)
		}
		set, err := e.Board.Beamformer.SetBeam(command)
		if err != nil {
			return 0, err
		}
		var miss []float64
		for m, flaw := range e.world.Errors {
			if math.IsInf(flaw.GainDB, -1) {
				continue
			}
			got := set.PhasesDeg[e.world.Cabling[m]]
			if e.world.OppositeSign {
				got = -got
			}
			miss = append(miss, got+flaw.PhaseDeg-want.PhasesDeg[m])
		}
		squares, beams = squares+math.Pow(spreadDeg(miss), 2), beams+1
	}
	return math.Sqrt(squares / beams), nil
}
