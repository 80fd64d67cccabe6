package node

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"time"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/hal/hackrf"
	"github.com/beamscout/beamscout/internal/estimator"
	"github.com/beamscout/beamscout/internal/nodelog"
	"github.com/beamscout/beamscout/internal/view"
	"github.com/beamscout/beamscout/solver"
	"github.com/beamscout/beamscout/uplink"
)

// choresEvery is how often health is reported and bearings are printed.
const choresEvery = time.Second

// Daemon runs a node in real time.
type Daemon struct {
	cfg     Config
	log     *slog.Logger
	printer *printer
	view    *view.View
	period  time.Duration // of a slot
	endless bool

	enrolment *uplink.Enrolment // nil on loopback
	hardware  *hardware
	locator   *locator
	opts      Options
	journal   *nodelog.Log // nil without a state folder

	// These wait until the node knows where it is.
	node *Node
	link *link

	slot       int64 // the next to be measured
	sensors    []solver.Sensor
	estimates  []estimator.Estimate
	health     health
	journalErr error
	warnings   []hal.Problem // of the configuration
	problems   []hal.Problem
	counted    counts
	supervisor *supervisor
	choresAt   time.Time
}

// Run measures until the context ends, or for a number of slots if that is
// above 0, and then halts the hardware. Slots without a reading do not count.
// It outlasts every fault of the radio, the disk and the links, but for a call
// into the radio's library that never returns.
func (d *Daemon) Run(ctx context.Context, slots int64, v *view.View) (err error) {
	d.view, d.endless = v, slots == 0
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer func() { err = errors.Join(err, d.close()) }()
	if err := d.start(ctx); err != nil {
		return err
	}
	d.supervisor.ready()
	pace := NewPacer(d.period)
	for done := int64(0); slots == 0 || done < slots; {
		now, ok := pace.Wait(ctx)
		if !ok {
			return nil
		}
		measured, err := d.step(ctx, now)
		if errors.Is(err, io.EOF) { // a recording has ended
			break
		} else if err != nil {
			return err
		}
		if measured {
			done++
		}
	}
	if err := errors.Join(d.summarize(time.Now()), d.hardware.close()); err != nil {
		return err
	}
	return d.drain(ctx)
}

// step runs one slot, and reports whether it gave readings.
func (d *Daemon) step(ctx context.Context, now time.Time) (measured bool, err error) {
	d.supervisor.alive(now)
	if err := d.follow(); err != nil {
		return false, err
	}
	if d.node != nil {
		if measured, err = d.measure(ctx, now); err != nil {
			return false, err
		}
		if err := d.confer(); err != nil {
			return false, err
		}
	}
	d.publish(now)
	if now.Sub(d.choresAt) < choresEvery || ctx.Err() != nil {
		return measured, nil //nolint:nilerr // being told to stop is the normal end
	}
	first := d.choresAt.IsZero() // one reading is too little to sum up
	d.choresAt = now
	if d.report(now); first || !measured {
		return measured, nil
	}
	return true, d.summarize(now)
}

func (d *Daemon) measure(ctx context.Context, now time.Time) (bool, error) {
	h := d.hardware
	if err := h.open(ctx, now); err != nil {
		// What may mend is waited for, unless the run is meant to end.
		if _, mendable := errors.AsType[*hal.Problem](err); mendable && d.endless && !errors.Is(err, hackrf.ErrStuck) {
			return false, nil
		}
		return false, err
	}
	readings, err := d.node.Measure(ctx, h.meter, d.slot, now)
	switch {
	case errors.Is(err, hackrf.ErrStuck) || errors.Is(err, io.EOF):
		return false, err
	case err != nil && ctx.Err() != nil:
		return false, nil //nolint:nilerr // being told to stop is the normal end
	}
	if h.err = err; err != nil {
		d.health.voided++
		d.view.Metrics().Reading(true)
		return false, nil //nolint:nilerr // the health report has it, and the next slot tries again
	}
	d.slot++
	d.health.count(readings)
	for _, r := range readings {
		if d.journal != nil {
			d.journalErr = d.journal.Write(r)
		}
		d.view.Reading(r)
		if err := d.printer.reading(r); err != nil {
			return false, err
		}
	}
	return true, nil
}

// confer solves with the neighbours, even while this node's own radio is down.
func (d *Daemon) confer() error {
	if d.opts.Peers == nil {
		return nil
	}
	now := time.Now()
	estimates, err := d.node.Confer(now, d.view.Reading)
	d.view.Metrics().Solved(time.Since(now))
	d.estimates, d.sensors, d.link.shareErr = estimates, d.node.Sensors(), err
	if d.printer.what != PrintEmitters || !d.printer.json {
		return nil
	}
	return d.printer.emitters(d.slot-1, now, estimates, d.locator.origin)
}

func (d *Daemon) publish(now time.Time) {
	if d.view == nil {
		return
	}
	d.view.Publish(view.Update{
		Slot: max(d.slot-1, 0), TimeS: unixS(now), Origin: d.locator.origin, Sensors: d.sensors, Estimates: d.estimates,
	})
}

// summarize prints what people need only now and then.
func (d *Daemon) summarize(now time.Time) error {
	switch {
	case d.node == nil || d.health.readings == d.printer.summarized:
		return nil
	case d.printer.what == PrintEmitters && !d.printer.json:
		d.printer.summarized = d.health.readings
		return d.printer.emitters(d.slot-1, now, d.estimates, d.locator.origin)
	case d.printer.what == PrintBearings:
		d.printer.summarized = d.health.readings
		for _, hz := range d.opts.FreqsHz {
			if err := d.printer.bearings(d.slot-1, now, d.opts.Sensor.Name, hz, d.node.Bearings(hz, now)); err != nil {
				return err
			}
		}
	}
	return nil
}

// drain waits until the centre has every reading.
func (d *Daemon) drain(ctx context.Context) error {
	if d.link == nil || d.link.client == nil {
		return nil
	}
	for {
		wait, cancel := context.WithTimeout(ctx, choresEvery)
		err := d.link.client.Drain(wait)
		cancel()
		if ctx.Err() != nil {
			return d.link.undelivered()
		}
		if !errors.Is(err, context.DeadlineExceeded) {
			return err
		}
		d.supervisor.alive(time.Now())
		d.report(time.Now())
	}
}

// close halts the hardware first, as that matters most.
func (d *Daemon) close() error {
	d.supervisor.stopping()
	err := d.hardware.close()
	if d.journal != nil {
		err = errors.Join(err, d.journal.Close())
	}
	if d.link != nil {
		err = errors.Join(err, d.link.Close())
	}
	return err
}
