package emulator

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync/atomic"
	"time"

	"github.com/beamscout/beamscout/hal"
)

const (
	blockSamples = 1024
	// queueBlocks is as many transfers as libhackrf keeps, though each is shorter.
	queueBlocks = 4
	// The gain has the range and step of a HackRF's LNA and VGA together.
	maxGainDB, gainStepDB = 102, 2
	// maxLag is how far a real-time stream may fall behind and still catch up.
	maxLag = 50 * time.Millisecond
)

// FrontEnd is what stands between the elements and the receiver. The zero value
// is one antenna on a cable.
type FrontEnd struct {
	Elements int
	SpacingM float64
	// Phases and Losses are the chips that shift and attenuate; either may be nil.
	Phases, Losses *Row
	// Lag says that the shifters delay an element. Otherwise they advance it.
	Lag bool
	// Order gives the chip channel of each element. Nil is 0, 1, 2...
	Order []int
}

// Receiver is an emulated 8-bit radio. Like a HackRF it has a DC offset, it
// clips, and its queue is always full of samples taken before the latest change
// of beam or gain. Unless its World is RealTime it never waits, and the same
// calls give the same bytes.
type Receiver struct {
	antenna *Antenna
	front   FrontEnd
	tuning  hal.Tuning
	gainDB  float64
	weight  []complex128

	queue    [queueBlocks]exposure // a ring, oldest first from position
	position int64                 // of the next sample to be read
	timeS    float64               // of the next sample to be queued
	clockS   float64               // the World's clock when last seen
	due      time.Time
	timer    *time.Timer
	adc      *converter
	shaped   bool // a source with a width has been heard

	stalled, lost, closed atomic.Bool
}

var (
	_ hal.Receiver   = (*Receiver)(nil)
	_ hal.GainSetter = (*Receiver)(nil)

	errClosed = errors.New("emulator: the receiver is closed")
)

// NewReceiver starts a stream.
func NewReceiver(w World, front FrontEnd, t hal.Tuning) (*Receiver, error) {
	front.Elements = max(front.Elements, 1)
	if !(t.RateHz > 0) || !(t.CentreHz > 0) {
		return nil, fmt.Errorf("emulator: the frequency (%g Hz) and the rate (%g Hz) must be above 0", t.CentreHz, t.RateHz)
	}
	for _, order := range [][]int{front.Order, w.Cabling} {
		if order != nil && !within(order, front.Elements) {
			return nil, fmt.Errorf("emulator: the order %v must have one place from 0 to %d for each element", order, front.Elements-1)
		}
	}
	for _, row := range []*Row{front.Phases, front.Losses} {
		if row != nil && len(row.values) < front.Elements {
			return nil, fmt.Errorf("emulator: %d channels for %d elements", len(row.values), front.Elements)
		}
	}
	r := &Receiver{
		antenna: NewAntenna(w, front.Elements, front.SpacingM), front: front, tuning: t,
		gainDB: nearestGain(t.GainDB), weight: make([]complex128, front.Elements),
		clockS: math.NaN(), adc: newConverter(w.Seed, t),
	}
	return r, nil
}

func within(order []int, n int) bool {
	for _, m := range order {
		if m < 0 || m >= n {
			return false
		}
	}
	return len(order) == n
}

// Read returns the oldest block of the queue, and queues one taken now.
func (r *Receiver) Read(ctx context.Context) (hal.Block, error) {
	if err := r.wait(ctx); err != nil {
		return hal.Block{}, err
	}
	r.prime()
	oldest := &r.queue[r.position/blockSamples%queueBlocks]
	block := hal.Block{IQ: r.adc.convert(oldest), Start: r.position, Gap: oldest.gap}
	r.expose(oldest)
	r.position += blockSamples
	return block, nil
}

// Fence returns the position of the first sample that is not queued yet, or a
// block later where sources with a width need that to settle.
func (r *Receiver) Fence(context.Context) (int64, error) {
	if r.closed.Load() {
		return 0, errClosed
	}
	r.prime()
	fence := r.position + queueBlocks*blockSamples
	if r.shaped {
		fence += blockSamples
	}
	return fence, nil
}

// SetGain sets the gain of the samples that are not queued yet.
func (r *Receiver) SetGain(_ context.Context, gainDB float64) (float64, error) {
	if r.closed.Load() {
		return 0, errClosed
	}
	r.prime()
	r.gainDB = nearestGain(gainDB)
	return r.gainDB, nil
}

// Close ends the stream.
func (r *Receiver) Close() error {
	r.closed.Store(true)
	return nil
}

// Stall stops or resumes the flow of samples: a Read that starts while it is
// stopped waits until its context ends. Any goroutine may call it.
func (r *Receiver) Stall(stalled bool) { r.stalled.Store(stalled) }

// Overrun starts or stops the loss of samples before each block that is queued.
// Any goroutine may call it.
func (r *Receiver) Overrun(losing bool) { r.lost.Store(losing) }

func nearestGain(db float64) float64 {
	return min(max(gainStepDB*math.Round(db/gainStepDB), 0), maxGainDB)
}

// wait holds a Read back until its block is due.
func (r *Receiver) wait(ctx context.Context) error {
	if r.closed.Load() {
		return errClosed
	}
	if r.stalled.Load() {
		<-ctx.Done()
	}
	if err := ctx.Err(); err != nil || !r.antenna.world.RealTime {
		return err
	}
	now := time.Now()
	if r.due.IsZero() {
		r.due, r.timer = now, time.NewTimer(0)
	}
	if behind := now.Sub(r.due) - maxLag; behind > 0 {
		r.due = r.due.Add(behind)
		r.timeS += behind.Seconds()
	}
	r.due = r.due.Add(time.Duration(blockSamples / r.tuning.RateHz * float64(time.Second)))
	if !r.due.After(now) {
		return nil
	}
	r.timer.Reset(r.due.Sub(now))
	select {
	case <-r.timer.C:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// prime fills the queue on first use, so that the World is not asked before then.
func (r *Receiver) prime() {
	for i := range r.queue {
		if !r.queue[i].taken {
			r.expose(&r.queue[i])
		}
	}
}

// expose records what reaches the converter during the next block. The combiner
// adds the elements over √M, so a beam of full amplitudes has the gain of M.
func (r *Receiver) expose(e *exposure) {
	world := &r.antenna.world
	if world.Clock != nil {
		if now := world.Clock(); now != r.clockS {
			r.clockS, r.timeS = now, now
		}
	}
	scale := fromDB(r.gainDB-r.tuning.GainDB) / float64(len(r.weight))
	// Each element's amplifier comes before its attenuator, and sets the noise.
	*e = exposure{
		taken: true, gap: r.lost.Load(), timeS: r.timeS, parts: e.parts[:0],
		white: scale * r.readChips() * fromDB(world.NoiseDB),
	}
	for _, s := range r.antenna.listen(r.timeS) {
		if s.bandShare(r.tuning.CentreHz, r.tuning.RateHz) == 0 {
			continue
		}
		power := scale * r.antenna.combined(&s, r.weight, r.tuning.CentreHz)
		r.shaped = r.shaped || s.WidthHz > 0
		if s.WidthHz > 0 || s.bursty() {
			e.parts = append(e.parts, part{s, power})
		} else {
			e.white += power
		}
	}
	r.timeS += blockSamples / r.tuning.RateHz
}

// readChips sets each element's weight from the chips, and returns their energy.
func (r *Receiver) readChips() (energy float64) {
	world, front := &r.antenna.world, &r.front
	for m := range r.weight {
		channel := m
		if world.Cabling != nil {
			channel = world.Cabling[channel]
		}
		if front.Order != nil {
			channel = front.Order[channel]
		}
		deg := front.Phases.Value(channel)
		if front.Lag != world.OppositeSign {
			deg = -deg
		}
		r.weight[m] = phasor(-front.Losses.Value(channel), deg)
		energy += abs2(r.weight[m])
	}
	return energy
}
