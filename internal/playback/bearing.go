package playback

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/beamscout/beamscout/internal/estimator"
	"github.com/beamscout/beamscout/internal/table"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

// Sighted is a case or a slot, with what each of its sensors sees.
type Sighted struct {
	Group
	Sights []Sight // by sensor, then frequency
}

// Sight is the directions that one sensor sees on one frequency.
type Sight struct {
	Sensor   string
	FreqHz   float64
	Unit     rss.Unit
	Bearings []solver.Bearing
	// Reason says why there are none.
	Reason string
}

// Bearings gives each case's or slot's bearings to emit, in order, on the
// caller's goroutine. A slot's come from each sensor's window of newest readings.
func (l *Log) Bearings(ctx context.Context, cfg solver.Config, emit func(Sighted) error) error {
	tracker, err := solver.NewTracker(cfg)
	if err != nil {
		return err
	}
	size, known := tracker.Config().Window, l.byName()
	windows, freqs := map[channel][]rss.Reading{}, map[float64]bool{}
	return inOrder(ctx, l, emit, func(g Group) func() (Sighted, error) {
		readings := map[channel][]rss.Reading{}
		if g.still {
			clear(freqs)
		}
		for _, row := range g.Rows {
			key := channel{row.Sensor, row.FreqHz}
			readings[key], freqs[row.FreqHz] = append(readings[key], row.Reading), true
		}
		if len(freqs) > estimator.MaxFrequencies {
			return func() (Sighted, error) { return Sighted{}, l.errTooManyFrequencies(g) }
		}
		for key, fresh := range readings {
			if old := windows[key]; !g.still {
				readings[key] = slices.Concat(old[min(max(len(old)+len(fresh)-size, 0), len(old)):], fresh)
				windows[key] = readings[key]
			}
		}
		return func() (Sighted, error) { return l.sight(cfg, known, g, readings) }
	})
}

func (l *Log) sight(cfg solver.Config, known map[string]solver.Sensor, g Group, readings map[channel][]rss.Reading) (Sighted, error) {
	sighted := Sighted{Group: g}
	for _, key := range slices.SortedFunc(maps.Keys(readings), func(a, b channel) int {
		return cmp.Or(compareNames(a.sensor, b.sensor), cmp.Compare(a.freqHz, b.freqHz))
	}) {
		sensor, list := known[key.sensor], readings[key]
		usable := slices.ContainsFunc(list, func(r rss.Reading) bool { return r.Faults == 0 })
		if !usable && slices.ContainsFunc(g.Rows, func(r table.Row) bool { return r.Sensor == key.sensor && r.Faults == 0 }) {
			continue // a missing reading has no frequency, and is no channel of its own
		}
		bearings, err := solver.Bearings(cfg, sensor, list)
		if err != nil {
			return Sighted{}, l.errorAt(g.Rows[0].Line, err)
		}
		sight := Sight{Sensor: key.sensor, FreqHz: key.freqHz, Unit: unitOf(list), Bearings: bearings}
		switch {
		case len(bearings) > 0:
		case !usable:
			sight.Reason = "no usable readings"
		case sensor.Array.Omni() && sensor.Patterns == nil:
			sight.Reason = "one antenna has no direction; give elements and spacing_m, or a pattern calibration"
		default:
			sight.Reason = "no direction stands out of the noise in these beams"
		}
		sighted.Sights = append(sighted.Sights, sight)
	}
	return sighted, nil
}

func (l *Log) errTooManyFrequencies(g Group) error {
	return l.errorAt(g.Rows[0].Line, fmt.Errorf("more than the limit of %d frequencies; give each channel one exact freq_hz", estimator.MaxFrequencies))
}
