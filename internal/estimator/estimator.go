// Package estimator is the one estimator behind every command: a tracker for
// each frequency, over one list of sensors.
package estimator

import (
	"cmp"
	"fmt"
	"maps"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

// MaxFrequencies is the most frequencies tracked at once.
const MaxFrequencies = 256

// Estimate is the result on one frequency.
type Estimate struct {
	FreqHz float64
	Unit   rss.Unit
	solver.Result
}

// Estimator is used by one goroutine at a time.
type Estimator struct {
	cfg      solver.Config
	sensors  map[string]solver.Sensor
	channels []*channel // by frequency
}

type channel struct {
	freqHz  float64
	unit    rss.Unit
	tracker *solver.Tracker
	sensors map[string]bool // those heard on this frequency
}

// New returns an estimator that knows no sensor yet.
func New(cfg solver.Config) (*Estimator, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	return &Estimator{cfg: cfg, sensors: map[string]solver.Sensor{}}, nil
}

// SetSensor adds a sensor or updates it.
func (e *Estimator) SetSensor(s solver.Sensor) error {
	if err := s.Validate(); err != nil {
		return err
	}
	e.sensors[s.Name] = s
	for _, c := range e.channels {
		if c.sensors[s.Name] {
			if err := c.tracker.SetSensor(s); err != nil {
				return err
			}
		}
	}
	return nil
}

// RemoveSensor forgets a sensor, and any frequency that it alone listened to.
func (e *Estimator) RemoveSensor(name string) {
	delete(e.sensors, name)
	e.channels = slices.DeleteFunc(e.channels, func(c *channel) bool {
		c.tracker.RemoveSensor(name)
		delete(c.sensors, name)
		return len(c.sensors) == 0
	})
}

// Sensors returns the sensors, by name.
func (e *Estimator) Sensors() []solver.Sensor {
	return slices.SortedFunc(maps.Values(e.sensors), func(a, b solver.Sensor) int { return cmp.Compare(a.Name, b.Name) })
}

// Add gives a reading to the tracker of its frequency.
func (e *Estimator) Add(r rss.Reading) error {
	s, known := e.sensors[r.Sensor]
	if !known {
		return fmt.Errorf("sensor %q is unknown; add it to the sensors", r.Sensor)
	}
	if r.Faults != 0 {
		return nil
	}
	if err := s.Check(r); err != nil {
		return err
	}
	c, err := e.channel(r.FreqHz)
	if err != nil {
		return err
	}
	if !c.sensors[s.Name] {
		if err := c.tracker.SetSensor(s); err != nil {
			return err
		}
		c.sensors[s.Name] = true
	}
	c.unit = cmp.Or(r.Unit, c.unit)
	return c.tracker.Add(r)
}

// Step solves every frequency, on all cores, and returns them lowest first.
func (e *Estimator) Step(timeS float64) []Estimate {
	estimates := make([]Estimate, len(e.channels))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, c := range e.channels {
		step := func() error {
			estimates[i] = Estimate{FreqHz: c.freqHz, Unit: c.unit, Result: c.tracker.Step(timeS)}
			return nil
		}
		if i < len(e.channels)-1 {
			group.Go(step)
		} else {
			_ = step() // the usual lone frequency needs no goroutine
		}
	}
	_ = group.Wait() // a step cannot fail
	return estimates
}

// Advance solves every frequency on this core, and makes no results.
func (e *Estimator) Advance(timeS float64) {
	for _, c := range e.channels {
		c.tracker.Advance(timeS)
	}
}

// Tracker returns the tracker of a frequency, or nil before its first reading.
func (e *Estimator) Tracker(freqHz float64) *solver.Tracker {
	if i, found := e.find(freqHz); found {
		return e.channels[i].tracker
	}
	return nil
}

func (e *Estimator) find(freqHz float64) (int, bool) {
	return slices.BinarySearchFunc(e.channels, freqHz, func(c *channel, hz float64) int { return cmp.Compare(c.freqHz, hz) })
}

func (e *Estimator) channel(freqHz float64) (*channel, error) {
	i, found := e.find(freqHz)
	if found {
		return e.channels[i], nil
	}
	if len(e.channels) == MaxFrequencies {
		return nil, fmt.Errorf("more than %d frequencies; give each channel one exact freq_hz, or split the log", MaxFrequencies)
	}
	tracker, err := solver.NewTracker(e.cfg)
	if err != nil {
		return nil, err
	}
	c := &channel{freqHz: freqHz, tracker: tracker, sensors: map[string]bool{}}
	e.channels = slices.Insert(e.channels, i, c)
	return c, nil
}
