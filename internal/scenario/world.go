package scenario

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/beamscout/beamscout/hal/emulator"
	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/solver"
)

// noNoiseDB stands for no noise at all, as a floor must be a number.
const noNoiseDB = -200.0

// World is one layout of a scenario. Any goroutine may use it.
type World struct {
	Scenario // as drawn, with its seed; read only

	noiseDB float64
	sites   []site

	mu       sync.RWMutex
	emitters []*emitter
	lastID   int
}

// site is a sensor as the solver is told of it, and as it really is.
type site struct {
	solver.Sensor
	trueHeadingDeg float64
	flaws          [phasedarray.MaxElements]emulator.ElementError
	terrain        []ripple

	// The antenna gives mean powers, of the slot that starts at timeS.
	mu      sync.Mutex
	antenna *emulator.Antenna
	timeS   float64
}

// Draw lays the scenario out. The same seed gives the same world.
func (s Scenario) Draw(seed uint64) (*World, error) {
	if err := s.Validate(); err != nil {
		return nil, fmt.Errorf("scenario %s: %w", s.Name, err)
	}
	w := &World{Scenario: s.Clone()}
	w.Seed = seed
	w.placeSensors()
	if err := w.placeEmitters(); err != nil {
		return nil, fmt.Errorf("scenario %s: %w", s.Name, err)
	}
	w.noiseDB = w.floorDB()
	return w, nil
}

// Sensors returns the sensors as their owners would describe them.
func (w *World) Sensors() []solver.Sensor {
	sensors := make([]solver.Sensor, len(w.sites))
	for i := range w.sites {
		sensors[i] = w.sites[i].Sensor
		if !w.Solver.EstimateNoise {
			sensors[i].NoiseDB = new(w.noiseDB)
		}
	}
	return sensors
}

// Find returns the index of the sensor of a name.
func (w *World) Find(name string) (int, error) {
	for i := range w.sites {
		if w.sites[i].Name == name {
			return i, nil
		}
	}
	return 0, fmt.Errorf("scenario %s has no sensor %q; its sensors are %s to %s",
		w.Name, name, w.sites[0].Name, w.sites[len(w.sites)-1].Name)
}

// FloorDB returns what every sensor reads with nothing on the air.
func (w *World) FloorDB() float64 { return w.noiseDB }

// Truth returns the emitters that are there at a time, by ID. One that is
// between two bursts is there.
func (w *World) Truth(timeS float64) []solver.Emitter {
	w.mu.RLock()
	defer w.mu.RUnlock()
	var truth []solver.Emitter
	for _, e := range w.emitters {
		if !e.present(w.slotAt(timeS)) {
			continue
		}
		const stepS = 0.01
		at, next := w.position(e, timeS, 0), w.position(e, timeS, stepS)
		truth = append(truth, solver.Emitter{
			ID: e.id, XM: at.x, YM: at.y, PowerDB: e.powerDB,
			VXMps: (next.x - at.x) / stepS, VYMps: (next.y - at.y) / stepS,
		})
	}
	return truth
}

// Lost reports whether a sensor's reading of a slot never reaches the solver.
func (w *World) Lost(sensor int, slot int64) bool {
	d := roll(w.Seed, forLoss, int64(sensor), slot)
	return d.chance(w.Scenario.Sensors.Lost)
}

// slotAt forgives the rounding of slot × SlotS.
func (w *World) slotAt(timeS float64) int64 { return int64(math.Floor(timeS/w.SlotS + 1e-4)) }

func (w *World) placeSensors() {
	spec := w.Scenario.Sensors
	w.sites = make([]site, len(spec.At)+spec.Count)
	for i := range w.sites {
		d := roll(w.Seed, forSensor, int64(i))
		place := Place{XM: d.between(w.AreaM[0], w.AreaM[2]), YM: d.between(w.AreaM[1], w.AreaM[3]), HeadingDeg: d.between(0, 360)}
		if i < len(spec.At) {
			place = spec.At[i]
		}
		s := &w.sites[i]
		s.Sensor = solver.Sensor{Name: spec.name(i), XM: place.XM, YM: place.YM, HeadingDeg: place.HeadingDeg}
		s.Array, s.Shifter = w.array()
		s.trueHeadingDeg = s.HeadingDeg + d.normal(spec.HeadingErrorDeg)
		for m := range s.flaws {
			s.flaws[m] = emulator.ElementError{PhaseDeg: d.normal(spec.PhaseErrorDeg), GainDB: d.normal(spec.GainErrorDB)}
		}
		s.terrain = w.drawTerrain(i)
	}
}

func (s Sensors) name(i int) string {
	if i < len(s.At) && s.At[i].Name != "" {
		return s.At[i].Name
	}
	return fmt.Sprintf("n%d", i)
}

// floorDB takes the signal from the emitters that are there at slot 0, as if
// they sent without pause, or from all of them if none is there yet.
func (w *World) floorDB() float64 {
	if w.SNRDB == nil {
		if w.NoiseDB == nil {
			return noNoiseDB
		}
		return *w.NoiseDB
	}
	anyThere := slices.ContainsFunc(w.emitters, func(e *emitter) bool { return e.present(0) })
	signal := 0.0
	for _, e := range w.emitters {
		if anyThere && !e.present(0) {
			continue
		}
		at := w.position(e, 0, 0)
		for i := range w.sites {
			signal += linear(e.powerDB+w.shadowingDB(e, i, at)) * w.pathGain(i, at)
		}
	}
	return max(decibels(signal/float64(len(w.sites)))-*w.SNRDB, noNoiseDB)
}

func linear(db float64) float64      { return math.Exp(db * (math.Ln10 / 10)) }
func decibels(power float64) float64 { return 10 * math.Log10(power) }
