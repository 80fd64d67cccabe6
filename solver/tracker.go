package solver

import (
	"cmp"
	"maps"
	"slices"

	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver/internal/model"
)

// Tracker follows the emitters of one frequency through time, in bounded
// memory. Times are seconds on one clock; a log without times can count slots.
// One goroutine uses it at a time.
type Tracker struct {
	cfg     Config
	method  method
	windows []*window // by name
	heard   map[string]*hearsay
	steps   int
	timeS   float64 // of the last step
	last    Result
	active  []*model.Sensor
}

// hearsay is a neighbour's result, and the step at which it came.
type hearsay struct {
	result Result
	step   int
	timeS  float64 // the time that the result describes
}

// advance carries the emitters on to a time.
func (h *hearsay) advance(timeS float64) Result {
	for i := range h.result.Emitters {
		e := &h.result.Emitters[i]
		e.XM, e.YM = e.XM+e.VXMps*(timeS-h.timeS), e.YM+e.VYMps*(timeS-h.timeS)
	}
	h.timeS = timeS
	return h.result
}

// NewTracker returns a tracker that knows no sensor yet.
func NewTracker(cfg Config) (*Tracker, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	cfg = cfg.withDefaults()
	return &Tracker{cfg: cfg, method: newMethod(cfg), heard: map[string]*hearsay{}}, nil
}

// Config returns the settings, with the defaults filled in.
func (t *Tracker) Config() Config { return t.cfg }

// SetSensor adds a sensor or updates it. One that has moved, turned or changed
// its array loses its readings, as they no longer belong to it.
func (t *Tracker) SetSensor(s Sensor) error {
	if err := s.Validate(); err != nil {
		return err
	}
	i, known := t.find(s.Name)
	if !known {
		if len(t.windows) == MaxSensors {
			return errTooManySensors()
		}
		t.windows = slices.Insert(t.windows, i, &window{})
	}
	t.windows[i].set(s, t.cfg.Site)
	return nil
}

// RemoveSensor forgets a sensor, its readings, and what it said as a peer.
func (t *Tracker) RemoveSensor(name string) {
	if i, known := t.find(name); known {
		t.windows = slices.Delete(t.windows, i, i+1)
	}
	delete(t.heard, name)
}

// Add takes in a reading, and keeps none of its memory. One with faults, or
// older than its sensor's whole window, is ignored.
func (t *Tracker) Add(r rss.Reading) error {
	i, known := t.find(r.Sensor)
	if !known {
		return unknownSensor(r.Sensor)
	}
	if r.Faults != 0 {
		return nil
	}
	w := t.windows[i]
	if err := w.sensor.Check(r); err != nil {
		return err
	}
	w.add(r, t.cfg.Window)
	return nil
}

// Hear takes in the newest result of a neighbouring peer, for the consensus of
// the next steps. It is forgotten after a window of steps without another.
func (t *Tracker) Hear(neighbour string, r Result) {
	r.Emitters = slices.Clone(r.Emitters)
	t.heard[neighbour] = &hearsay{result: r, step: t.steps, timeS: t.timeS}
}

// Step solves the readings in the window and returns the emitters at a time.
func (t *Tracker) Step(timeS float64) Result {
	t.Advance(timeS)
	return t.Result()
}

// Advance is Step for those who need no result, but only the belief or bearings.
// With the field method, arrays and no peers, it allocates nothing on the steady path.
func (t *Tracker) Advance(timeS float64) {
	t.steps++
	t.timeS = timeS
	t.active = t.active[:0]
	for _, w := range t.windows {
		if w.expire(timeS, t.cfg.Window); len(w.model.Rows) > 0 {
			t.active = append(t.active, &w.model)
		}
	}
	heard := t.hearsay(timeS)
	if len(t.active) == 0 {
		t.last = Result{Reason: reasonNoReadings, Exponent: t.cfg.Exponent, Area: cmp.Or(t.cfg.Area, t.last.Area)}
		return
	}
	t.last = t.method.step(t.active, timeS, heard)
	strongestFirst(t.last.Emitters)
}

// hearsay returns the neighbours' results that still hold, by name, carried on to a time.
func (t *Tracker) hearsay(timeS float64) []Result {
	maps.DeleteFunc(t.heard, func(_ string, h *hearsay) bool { return t.steps-h.step > t.cfg.Window })
	if len(t.heard) == 0 {
		return nil
	}
	heard := make([]Result, 0, len(t.heard))
	for _, name := range slices.Sorted(maps.Keys(t.heard)) {
		heard = append(heard, t.heard[name].advance(timeS))
	}
	return heard
}

// Result returns the result of the last step. The caller owns it.
func (t *Tracker) Result() Result {
	r := t.last
	r.Emitters, r.NoiseDB = slices.Clone(r.Emitters), maps.Clone(r.NoiseDB)
	return r
}

// Belief returns the posterior after the last step, with a view for each array
// that took part in it. Its memory is valid until the next call.
func (t *Tracker) Belief() Belief {
	if len(t.active) == 0 {
		return Belief{}
	}
	return t.method.belief(t.active)
}

func (t *Tracker) find(name string) (int, bool) {
	return slices.BinarySearchFunc(t.windows, name, func(w *window, name string) int {
		return cmp.Compare(w.sensor.Name, name)
	})
}
