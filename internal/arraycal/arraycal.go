// Package arraycal calibrates an array on the bench, from power readings of one
// beacon. It needs only phase control: random beams make the elements interfere,
// and a fit recovers each one's complex gain (fit.go). A second beacon angle
// shows where each element stands (order.go).
package arraycal

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/beamscout/beamscout/boards"
	"github.com/beamscout/beamscout/dsp"
	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/internal/rig"
	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/rss"
)

const (
	maxAngleDeg = 60
	// triesPerReading rides out lost samples and a radio's restart.
	triesPerReading = 5
	omniReadings    = 32
	radPerDeg       = math.Pi / 180
)

// Plan is how a calibration is done.
type Plan struct {
	// AnglesDeg are the beacon's one or two places, clockwise from broadside.
	AnglesDeg []float64
	// DistanceM is from the array's centre to the beacon; 0 is far away.
	DistanceM float64
	// LevelDBm is what one element receives from the first place, if that is known.
	LevelDBm *float64
	// Place returns once the beacon stands at an angle.
	Place func(ctx context.Context, angleDeg float64) error
	// Progress, if any, hears of each reading, with how many this place takes.
	Progress func(done, total int)
}

// Result is a calibration and the evidence for it.
type Result struct {
	Calibration rig.Calibration
	// Findings are faults and doubts, each with what to do about it.
	Findings []string
	// Sweep is the pattern as measured before and after. It is empty for one antenna.
	Sweep Sweep
}

// Check says what, if anything, is wrong with a plan for a board.
func (p Plan) Check(board boards.Profile) error {
	array := board.ULA()
	switch {
	case p.LevelDBm != nil && !(*p.LevelDBm >= -150 && *p.LevelDBm <= 0):
		return fmt.Errorf("a level of %g dBm is not from -150 to 0; give what one element receives, not what the beacon sends", *p.LevelDBm)
	case array.Omni() && p.LevelDBm == nil:
		return fmt.Errorf("board %s has one antenna, so only its level can be calibrated; give --level", board.Name)
	case array.Omni():
		return nil
	case board.Limits().PhaseBits == 1:
		return errors.New("shifters of 1 bit cannot tell a lead from a lag, so they cannot be calibrated")
	case len(p.AnglesDeg) < 1 || len(p.AnglesDeg) > 2:
		return fmt.Errorf("give one or two beacon angles, not %d", len(p.AnglesDeg))
	case p.DistanceM != 0 && !(p.DistanceM >= 2*lengthM(array) && p.DistanceM <= 1e6):
		return fmt.Errorf("a beacon at %g m will not do; place it at least %.2g m away, twice the array's length", p.DistanceM, 2*lengthM(array))
	}
	for _, deg := range p.AnglesDeg {
		if !(math.Abs(deg) <= maxAngleDeg) {
			return fmt.Errorf("a beacon at %g° is too far round; keep it within %d° of broadside", deg, maxAngleDeg)
		}
	}
	if g := p.geometry(board); len(p.AnglesDeg) == 2 && !g.tellsSign() {
		return fmt.Errorf("beacons at %g° and %g° look the same in a mirror; try %g° and %g°",
			p.AnglesDeg[0], p.AnglesDeg[1], p.AnglesDeg[0], SecondAngle(board, p.AnglesDeg[0]))
	}
	return nil
}

// Warnings lists what may spoil a sound plan.
func (p Plan) Warnings(board boards.Profile) []hal.Problem {
	if p.DistanceM > 0 || board.ULA().Omni() {
		return nil
	}
	g := p.geometry(board)
	g.distanceM = 100 * lengthM(g.array) // far enough for the bend to fall as 1/distance
	return []hal.Problem{{
		Code:  "beacon-distance",
		Cause: fmt.Sprintf("a beacon within %.0f m bends the phases by more than 1° rms", g.distanceM*g.curvatureDeg()),
		Cure:  "give --distance if it is nearer",
	}}
}

func lengthM(a phasedarray.ULA) float64 { return a.SpacingM * float64(a.Elements-1) }

func (p Plan) geometry(board boards.Profile) geometry {
	return geometry{array: board.ULA(), freqHz: board.Radio.FreqHz, anglesDeg: p.AnglesDeg, distanceM: p.DistanceM}
}

// bench is a calibration under way.
type bench struct {
	Plan
	meter       *rss.Meter
	done, total int
}

// Run calibrates a board.
func Run(ctx context.Context, board *boards.Board, plan Plan) (*Result, error) {
	if err := plan.Check(board.Profile); err != nil {
		return nil, err
	}
	meter, err := rig.NewMeter(board, nil)
	if err != nil {
		return nil, err
	}
	b, result := &bench{Plan: plan, meter: meter}, new(Result)
	var beacon float64 // the power at one element
	if board.Profile.ULA().Omni() {
		beacon, err = b.level(ctx)
	} else {
		beacon, err = b.array(ctx, plan.geometry(board.Profile), result)
	}
	if err != nil {
		return nil, err
	}
	cal := &result.Calibration
	cal.Date, cal.Setup = time.Now().UTC().Truncate(time.Second), rig.SetupOf(board)
	if plan.LevelDBm != nil {
		dbm := round2(*plan.LevelDBm - dsp.DB(beacon))
		cal.FullScaleDBm = &dbm
	}
	return result, nil
}

// level returns the mean power at a lone antenna.
func (b *bench) level(ctx context.Context) (float64, error) {
	b.total = omniReadings
	if err := b.Place(ctx, 0); err != nil {
		return 0, err
	}
	var sum, squares float64
	for range omniReadings {
		s, err := b.read(ctx, phasedarray.Weights{})
		if err != nil {
			return 0, err
		}
		sum, squares = sum+s.power, squares+s.power*s.power
	}
	mean := sum / omniReadings
	if spread := math.Sqrt(max(squares/omniReadings-mean*mean, 0)) / mean; spread > 0.2 {
		return 0, fmt.Errorf("the level varies by %.0f%% between readings; use a beacon that sends without pause, on a quiet channel", 100*spread)
	}
	return mean, nil
}

// array fills in a result, and returns the beacon's power at one element.
func (b *bench) array(ctx context.Context, g geometry, result *Result) (float64, error) {
	beams := max(256, 24*g.array.Elements)
	fits := make([]fit, len(b.AnglesDeg))
	for i, deg := range b.AnglesDeg {
		if b.done, b.total = 0, beams; i == len(fits)-1 {
			b.total += 2 * sweepBeams
		}
		if err := b.Place(ctx, deg); err != nil {
			return 0, err
		}
		samples, err := b.probe(ctx, g.array.Elements, beams)
		if err != nil {
			return 0, err
		}
		if fits[i], err = fitGains(samples); err != nil {
			return 0, fmt.Errorf("with the beacon at %g°: %w", deg, err)
		}
	}
	beacon, err := result.explain(g, fits)
	if err != nil {
		return 0, err
	}
	return beacon, b.sweep(ctx, g, fits[len(fits)-1], result)
}

// probe reads beams of random phases.
func (b *bench) probe(ctx context.Context, elements, beams int) ([]sample, error) {
	random := rand.New(rand.NewPCG(1, 1))
	beam, samples := phasedarray.Weights{PhasesDeg: make([]float64, elements)}, make([]sample, beams)
	for i := range samples {
		for m := range beam.PhasesDeg {
			beam.PhasesDeg[m] = 360 * random.Float64()
		}
		var err error
		if samples[i], err = b.read(ctx, beam); err != nil {
			return nil, err
		}
	}
	return samples, nil
}

// read returns one sound reading, of the first channel.
func (b *bench) read(ctx context.Context, beam phasedarray.Weights) (sample, error) {
	for try := 1; ; try++ {
		readings, err := b.meter.Measure(ctx, beam)
		r := readings[0]
		switch {
		case err == nil && r.Faults == 0:
			if b.done++; b.Progress != nil {
				b.Progress(b.done, b.total)
			}
			return newSample(r), nil
		case try < triesPerReading && ctx.Err() == nil:
		case err != nil:
			return sample{}, err
		case r.Faults&rss.Clipped != 0:
			return sample{}, errors.New("the radio clips; weaken the beacon, move it away, or lower gain_db")
		default:
			return sample{}, fmt.Errorf("%d readings in a row were void (%v); lower rate_hz, or run `beamscout doctor`", try, r.Faults)
		}
	}
}

func round2(v float64) float64 { return math.Round(100*v) / 100 }
