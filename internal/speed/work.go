package speed

import (
	"context"
	"fmt"

	"github.com/beamscout/beamscout/dsp"
	"github.com/beamscout/beamscout/internal/network"
	"github.com/beamscout/beamscout/internal/scenario"
	"github.com/beamscout/beamscout/internal/sim"
	"github.com/beamscout/beamscout/internal/units"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

const (
	rateHz        = 20e6
	bufferSamples = 131072 // one USB transfer of a HackRF
	fieldSlots    = 48
)

// noise returns a buffer of signed samples. bench/volk.c makes the same one.
func noise() []byte {
	iq, state := make([]byte, 2*bufferSamples), uint32(1)
	for k := range iq {
		state = state*1664525 + 1013904223
		iq[k] = byte(int8(state>>24) / 2)
	}
	return iq
}

func kernels(context.Context) ([]work, error) {
	iq := noise()
	kernel := func(name, description string, add func([]byte, bool)) work {
		return work{
			name: name, description: description + " at 20 MS/s", samples: bufferSamples, paceS: bufferSamples / rateHz,
			call: func() error { add(iq, false); return nil },
		}
	}
	works := []work{kernel("band", "Power of the whole band", new(dsp.Sums).Add)}
	for _, c := range []struct {
		name    string
		widthHz units.Hz
	}{{"channel-wide", 1e6}, {"channel-narrow", 12.5e3}} {
		channelizer, err := dsp.NewChannelizer(0, rateHz, []dsp.Channel{{FreqHz: 3.75e6, WidthHz: float64(c.widthHz)}})
		if err != nil {
			return nil, err
		}
		works = append(works, kernel(c.name, fmt.Sprintf("Power of a %v channel", c.widthHz), channelizer.Add))
	}
	return works, nil
}

func grid(ctx context.Context) ([]work, error) {
	cold, warm, err := sim.GridSolves(ctx)
	return []work{
		{name: "grid-cold", description: "Grid method, 60 readings x 100 cells, from nothing", call: cold},
		{name: "grid-warm", description: "Grid method, the next slot", call: warm},
	}, err
}

// field times the field method on the demo's scene.
func field(ctx context.Context) ([]work, error) {
	sc, err := scenario.Load(scenario.Default)
	if err != nil {
		return nil, err
	}
	world, err := sc.Draw(sc.Seed)
	if err != nil {
		return nil, err
	}
	slots, err := sweep(ctx, world)
	if err != nil {
		return nil, err
	}
	cfg, sensors := world.Config(), world.Sensors()
	var window []rss.Reading
	for _, readings := range slots[:16] {
		window = append(window, readings...)
	}
	locate := func() error {
		_, err := solver.Locate(cfg, sensors, window)
		return err
	}
	var tracker *solver.Tracker
	next := 0
	track := func() (err error) {
		if next == 0 {
			if tracker, err = newTracker(cfg, sensors); err != nil {
				return err
			}
		}
		for _, r := range slots[next] {
			if err := tracker.Add(r); err != nil {
				return err
			}
		}
		tracker.Step(float64(next) * sc.SlotS)
		next = (next + 1) % len(slots)
		return nil
	}
	return []work{
		{name: "field-locate", description: fmt.Sprintf("Field method, %d sensors x 16 beams, from nothing", len(sensors)), call: locate},
		{name: "field-track", description: fmt.Sprintf("Field method, tracking a slot of %g ms", 1e3*sc.SlotS), paceS: sc.SlotS, perBatch: len(slots), call: track},
	}, nil
}

// sweep returns a world's readings by slot, timed from 0.
func sweep(ctx context.Context, world *scenario.World) ([][]rss.Reading, error) {
	net, err := network.New(ctx, world, network.Options{Policy: "sweep", Power: network.Drawn})
	if err != nil {
		return nil, err
	}
	defer net.Close()
	slots := make([][]rss.Reading, fieldSlots)
	for k := range slots {
		slot, err := net.Step(ctx)
		if err != nil {
			return nil, err
		}
		for _, r := range slot.Readings {
			r.Weights, r.TimeS = r.Weights.Clone(), float64(k)*world.SlotS
			slots[k] = append(slots[k], r)
		}
	}
	return slots, nil
}

func newTracker(cfg solver.Config, sensors []solver.Sensor) (*solver.Tracker, error) {
	tracker, err := solver.NewTracker(cfg)
	for k := 0; err == nil && k < len(sensors); k++ {
		err = tracker.SetSensor(sensors[k])
	}
	return tracker, err
}
