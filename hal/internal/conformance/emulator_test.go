package conformance_test

import (
	"testing"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/hal/emulator"
	"github.com/beamscout/beamscout/hal/internal/conformance"
)

// Each driver runs the suite in its own package, beside its stand-in.
func TestEmulator(t *testing.T) {
	conformance.Run(t, func(t *testing.T, test func(*testing.T, conformance.Subject)) {
		source := emulator.Source{YM: 10, PowerDB: 5}
		world := emulator.World{NoiseDB: -70, Seed: 1, Air: func(_ float64, dst []emulator.Source) []emulator.Source { return append(dst, source) }}
		r, err := emulator.NewReceiver(world, emulator.FrontEnd{}, hal.Tuning{CentreHz: 2.44e9, RateHz: 8e6, GainDB: 32})
		if err != nil {
			t.Fatal(err)
		}
		test(t, conformance.Subject{Receiver: r, LevelDB: -15, GainDB: 32, Change: func(byDB float64) { source.PowerDB += byDB }})
	})
}
