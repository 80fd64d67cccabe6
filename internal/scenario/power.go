package scenario

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/beamscout/beamscout/hal/emulator"
	"github.com/beamscout/beamscout/phasedarray"
)

const radPerDeg = math.Pi / 180

// Emulated returns what surrounds one sensor, for the emulator. Whatever it
// hears is of the slot that starts at the time that clock gives.
func (w *World) Emulated(sensor int, clock func() float64) emulator.World {
	s := &w.sites[sensor]
	d := roll(w.Seed, forReceiver, int64(sensor))
	var echoes []emulator.Reflection
	return emulator.World{
		XM: s.XM, YM: s.YM, HeadingDeg: s.trueHeadingDeg, Errors: s.flaws[:], Seed: d.Uint64(),
		Exponent: w.Channel.Exponent, NoiseDB: w.noiseDB, PlaneWaves: !w.Channel.NearField,
		Air: func(_ float64, dst []emulator.Source) []emulator.Source {
			dst, echoes = w.appendAir(dst, echoes[:0], sensor, clock())
			return dst
		},
	}
}

// appendAir appends the sources that a sensor hears, and their reflections.
func (w *World) appendAir(sources []emulator.Source, echoes []emulator.Reflection, sensor int, timeS float64) ([]emulator.Source, []emulator.Reflection) {
	w.mu.RLock()
	defer w.mu.RUnlock()
	wavelengthM := phasedarray.WavelengthM(float64(w.Freq))
	for _, e := range w.emitters {
		share := w.sending(e, timeS)
		if share == 0 {
			continue
		}
		at, first := w.position(e, timeS, 0), len(echoes)
		for _, r := range e.links[sensor].reflectors {
			phaseRad := r.echoRad(at, w.sites[sensor].place(), wavelengthM)
			echoes = append(echoes, emulator.Reflection{XM: r.at.x, YM: r.at.y, GainDB: r.levelDB, PhaseDeg: phaseRad / radPerDeg})
		}
		sources = append(sources, emulator.Source{
			XM: at.x, YM: at.y, PowerDB: e.powerDB + decibels(share), LinkDB: w.shadowingDB(e, sensor, at), Reflections: echoes[first:],
		})
	}
	return sources, echoes
}

// MeanPower returns the linear power that a sensor reads on average through a
// beam, in the slot that starts at a time. It holds the channel, the errors of
// the elements and of the heading, and the noise.
func (w *World) MeanPower(sensor int, beam phasedarray.Weights, timeS float64) float64 {
	s := &w.sites[sensor]
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.antenna == nil {
		s.antenna = emulator.NewAntenna(w.Emulated(sensor, func() float64 { return s.timeS }), s.Array.Elements, s.Array.SpacingM)
	}
	s.timeS = timeS
	return s.antenna.MeanPower(beam.PhasesDeg, beam.GainsDB, emulator.Window{FreqHz: float64(w.Freq)})
}

// DrawPower returns a reading without making IQ. Signals and noise are complex
// Gaussian, so the mean of L samples' power is Gamma distributed with shape L.
func (w *World) DrawPower(sensor int, beam phasedarray.Weights, timeS float64) float64 {
	d := roll(w.Seed, forReading, int64(sensor), w.slotAt(timeS))
	samples := float64(w.Samples)
	return w.MeanPower(sensor, beam, timeS) * distuv.Gamma{Alpha: samples, Beta: samples, Src: &d}.Rand()
}
