package playback

import (
	"cmp"
	"context"
	"maps"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/beamscout/beamscout/internal/estimator"
	"github.com/beamscout/beamscout/internal/table"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

// Located is a case or a slot, with its emitters on each frequency.
type Located struct {
	Group
	// Sensors are those of the case, or those heard so far.
	Sensors   []solver.Sensor
	Estimates []estimator.Estimate
}

// Locate gives each case's or slot's result to emit, in order, on the caller's goroutine.
func (l *Log) Locate(ctx context.Context, cfg solver.Config, emit func(Located) error) error {
	tracker, err := estimator.New(cfg)
	if err != nil {
		return err
	}
	t := tracking{estimator: tracker, known: l.byName(), heard: map[string]bool{}}
	return inOrder(ctx, l, emit, func(g Group) func() (Located, error) {
		if g.still {
			return func() (Located, error) { return l.locateStill(cfg, t.known, g) }
		}
		located, err := t.step(l, g)
		return func() (Located, error) { return located, err }
	})
}

func (l *Log) byName() map[string]solver.Sensor {
	known := make(map[string]solver.Sensor, len(l.Sensors))
	for _, s := range l.Sensors {
		known[s.Name] = s
	}
	return known
}

// inOrder runs the work that plan makes of each group on all cores, and emits
// the results in the groups' order. Plan itself sees one group at a time.
func inOrder[T any](ctx context.Context, l *Log, emit func(T) error, plan func(Group) func() (T, error)) error {
	type outcome struct {
		value T
		rows  int
		err   error
	}
	ctx, cancel := context.WithCancel(ctx)
	cores := runtime.GOMAXPROCS(0)
	// The queue is longer than the pool, so that one slow case idles no core.
	pending, planned := make(chan chan outcome, 8*cores), error(nil)
	var pool errgroup.Group
	pool.SetLimit(cores)
	go func() {
		defer close(pending)
		for g, err := range l.groups(ctx) {
			if planned = cmp.Or(err, ctx.Err()); planned != nil {
				return
			}
			work, done := plan(g), make(chan outcome, 1)
			pending <- done
			pool.Go(func() error {
				value, err := work()
				done <- outcome{value, len(g.Rows), err}
				return nil
			})
		}
	}()
	defer func() {
		cancel()
		for done := range pending {
			<-done
		}
	}()
	for done := range pending {
		result := <-done
		if result.err != nil {
			return result.err
		}
		if err := emit(result.value); err != nil {
			return err
		}
		if l.solved != nil {
			l.solved(result.rows)
		}
	}
	return planned
}

// locateStill solves each frequency of a group by itself.
func (l *Log) locateStill(cfg solver.Config, known map[string]solver.Sensor, g Group) (Located, error) {
	heard, byFreq := map[string]bool{}, map[float64][]rss.Reading{}
	for _, row := range g.Rows {
		if row.Faults == 0 {
			heard[row.Sensor], byFreq[row.FreqHz] = true, append(byFreq[row.FreqHz], row.Reading)
		}
	}
	if len(byFreq) == 0 {
		byFreq[0] = nil // the solver says why there is no fix
	}
	if len(byFreq) > estimator.MaxFrequencies {
		return Located{}, l.errTooManyFrequencies(g)
	}
	located := Located{Group: g}
	for _, name := range slices.Sorted(maps.Keys(heard)) {
		located.Sensors = append(located.Sensors, known[name])
	}
	for _, freqHz := range slices.Sorted(maps.Keys(byFreq)) {
		result, err := solver.Locate(cfg, located.Sensors, byFreq[freqHz])
		if err != nil {
			return Located{}, l.errorAt(g.Rows[0].Line, err)
		}
		located.Estimates = append(located.Estimates, estimator.Estimate{FreqHz: freqHz, Unit: unitOf(byFreq[freqHz]), Result: result})
	}
	return located, nil
}

func unitOf(readings []rss.Reading) (unit rss.Unit) {
	for _, r := range readings {
		unit = cmp.Or(unit, r.Unit)
	}
	return unit
}

// tracking follows a log through time.
type tracking struct {
	estimator *estimator.Estimator
	known     map[string]solver.Sensor
	heard     map[string]bool
	sensors   []solver.Sensor
	startS    float64
	warned    bool
}

// step counts time from the log's start, so that the epoch changes no result.
func (t *tracking) step(l *Log, g Group) (Located, error) {
	if len(t.heard) == 0 {
		t.startS = g.TimeS
	}
	for _, row := range g.Rows {
		if err := t.add(row); err != nil {
			return Located{}, l.errorAt(row.Line, err)
		}
	}
	t.checkWindow(l, g)
	if len(t.sensors) != len(t.heard) {
		t.sensors = t.estimator.Sensors()
	}
	estimates := t.estimator.Step(sinceS(t.startS, g.TimeS))
	for i := range estimates { // the next step may run before these are used
		estimates[i].Emitters, estimates[i].NoiseDB = slices.Clone(estimates[i].Emitters), maps.Clone(estimates[i].NoiseDB)
	}
	return Located{Group: g, Sensors: t.sensors, Estimates: estimates}, nil
}

// checkWindow warns, once, of a slot in which a sensor has more readings than are solved.
func (t *tracking) checkWindow(l *Log, g Group) {
	window := t.estimator.Tracker(g.Rows[0].FreqHz).Config().Window
	if t.warned || len(g.Rows) <= window {
		return
	}
	counts := map[channel]int{}
	for _, row := range g.Rows {
		key := channel{row.Sensor, row.FreqHz}
		if counts[key]++; counts[key] > window {
			t.warned = true
			l.warnf(row.Line, "sensor %q has more than %d readings in one slot, and only that many are solved; raise --window", row.Sensor, window)
			return
		}
	}
}

func (t *tracking) add(row table.Row) error {
	if !t.heard[row.Sensor] {
		t.heard[row.Sensor] = true
		if err := t.estimator.SetSensor(t.known[row.Sensor]); err != nil {
			return err
		}
	}
	row.TimeS = sinceS(t.startS, row.TimeS)
	return t.estimator.Add(row.Reading)
}
