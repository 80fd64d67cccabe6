package sim

import (
	"context"

	"github.com/beamscout/beamscout/internal/network"
	"github.com/beamscout/beamscout/internal/scenario"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

// GridSolves returns work for timing the grid method, on scenario paper: 60
// readings and 100 cells. Each call of cold solves a window from nothing. Each
// call of warm takes in one more slot and solves again, as a node does.
func GridSolves(ctx context.Context) (cold, warm func() error, err error) {
	const slots = 60
	sc, err := scenario.Load("paper")
	if err != nil {
		return nil, nil, err
	}
	world, err := sc.Draw(sc.Seed)
	if err != nil {
		return nil, nil, err
	}
	net, err := network.New(ctx, world, network.Options{Policy: "sweep", Power: network.Drawn})
	if err != nil {
		return nil, nil, err
	}
	defer net.Close()
	var log []rss.Reading
	for range slots {
		slot, err := net.Step(ctx)
		if err != nil {
			return nil, nil, err
		}
		for _, r := range slot.Readings {
			r.Weights = r.Weights.Clone()
			log = append(log, r)
		}
	}
	cfg, sensors := world.Config(), world.Sensors()
	tracker, err := solver.NewTracker(cfg)
	if err != nil {
		return nil, nil, err
	}
	for _, s := range sensors {
		if err := tracker.SetSensor(s); err != nil {
			return nil, nil, err
		}
	}
	n, colds, warms := len(sensors), 0, 0
	cold = func() error {
		first := colds % (slots - cfg.Window)
		colds++
		_, err := solver.Locate(cfg, sensors, log[first*n:][:cfg.Window*n])
		return err
	}
	warm = func() error {
		warms++
		for _, r := range log[warms%slots*n:][:n] {
			r.TimeS = float64(warms)
			if err := tracker.Add(r); err != nil {
				return err
			}
		}
		tracker.Step(float64(warms))
		return nil
	}
	return cold, warm, nil
}
