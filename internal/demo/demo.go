// Package demo runs an emulated network for people to watch: in real time on
// the live map, or flat out for a number of slots.
package demo

import (
	"cmp"
	"context"
	"io"
	"time"

	"github.com/beamscout/beamscout/internal/estimator"
	"github.com/beamscout/beamscout/internal/network"
	"github.com/beamscout/beamscout/internal/node"
	"github.com/beamscout/beamscout/internal/report"
	"github.com/beamscout/beamscout/internal/scenario"
	"github.com/beamscout/beamscout/internal/score"
	"github.com/beamscout/beamscout/internal/view"
	"github.com/beamscout/beamscout/rss"
)

// firstLookSlots is when a run without end first shows what it has found.
const firstLookSlots = 40

// Demo is one run.
type Demo struct {
	World   *scenario.World
	Network *network.Network
	// Slots is how many to run flat out. With 0 the demo keeps real time until its context ends.
	Slots int64
	// Shown is the peer whose result is shown; 0 with a centre.
	Shown int

	Out  io.Writer
	JSON bool
	// PNG and TablesDir are written if they are not empty.
	PNG, TablesDir string
	View           *view.View
	// Progress, if not nil, is called after each slot.
	Progress func()

	last     network.Slot
	slots    int64
	ospaSums []float64 // by result
}

// Run runs the demo. An ended context is its normal end.
func (d *Demo) Run(ctx context.Context) error {
	d.View.Publish(view.Update{Origin: &d.World.Origin, Sensors: d.Network.Sensors()})
	if d.TablesDir == "" {
		return d.loop(ctx, func(network.Slot) error { return nil })
	}
	return d.writeTables(func(record func(network.Slot) error) error { return d.loop(ctx, record) })
}

func (d *Demo) loop(ctx context.Context, record func(network.Slot) error) error {
	var period time.Duration
	if d.Slots == 0 {
		period = time.Duration(d.World.SlotS * float64(time.Second))
	}
	for pace := node.NewPacer(period); d.Slots == 0 || d.slots < d.Slots; {
		began, ok := pace.Wait(ctx)
		if !ok {
			break
		}
		slot, err := d.Network.Step(context.WithoutCancel(ctx)) // a slot is short, and half of one is no use
		if err != nil {
			return err
		}
		d.View.Metrics().Solved(time.Since(began))
		if err := cmp.Or(record(slot), d.take(slot)); err != nil {
			return err
		}
	}
	return nil
}

func (d *Demo) take(slot network.Slot) error {
	if d.slots++; d.ospaSums == nil {
		d.ospaSums = make([]float64, len(slot.Results))
	}
	d.last = slot
	for i, r := range slot.Results {
		d.ospaSums[i] += score.OSPA(slot.Truth, r.Emitters, score.CutoffM)
	}
	d.publish(slot)
	if d.Progress != nil {
		d.Progress()
	}
	if d.JSON {
		frame := report.NewFrame(slot.Results[d.Shown], &d.World.Origin)
		frame.Slot, frame.TimeS, frame.FreqHz, frame.Unit = &slot.Slot, &slot.TimeS, float64(d.World.Freq), rss.DBFS
		if err := (&report.Printer{Out: d.Out, JSON: true}).Frame(frame); err != nil {
			return err
		}
	}
	if d.Slots == 0 && d.slots == firstLookSlots {
		return d.Conclude()
	}
	return nil
}

// Conclude prints the newest emitters beside the true ones, and draws the PNG.
func (d *Demo) Conclude() error {
	if d.slots == 0 {
		return nil
	}
	if !d.JSON {
		if err := d.compare(); err != nil {
			return err
		}
	}
	if d.PNG == "" {
		return nil
	}
	return d.draw()
}

func (d *Demo) publish(slot network.Slot) {
	if d.View == nil {
		return
	}
	for _, r := range slot.Readings {
		d.View.Reading(r)
	}
	truth := make([]view.Truth, len(slot.Truth))
	for i, e := range slot.Truth {
		truth[i] = view.Truth{ID: e.ID, XM: e.XM, YM: e.YM, PowerDB: e.PowerDB}
	}
	d.View.Publish(view.Update{
		Slot: slot.Slot, TimeS: slot.TimeS, Origin: &d.World.Origin, Sensors: d.Network.Sensors(), Truth: truth,
		Estimates: []estimator.Estimate{{FreqHz: float64(d.World.Freq), Unit: rss.DBFS, Result: slot.Results[d.Shown]}},
	})
}

// Editor lets the map change a world.
type Editor struct{ World *scenario.World }

// AddEmitter adds one as strong as the scenario's first.
func (e Editor) AddEmitter(xM, yM, _ float64) (int, error) {
	powerDB := 0.0
	if len(e.World.Emitters) > 0 {
		powerDB = e.World.Emitters[0].PowerDB
	}
	return e.World.Add(xM, yM, powerDB)
}

func (e Editor) MoveEmitter(id int, xM, yM float64) error { return e.World.Move(id, xM, yM) }

func (e Editor) RemoveEmitter(id int) error { return e.World.Remove(id) }
