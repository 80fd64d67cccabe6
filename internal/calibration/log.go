package calibration

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/beamscout/beamscout/internal/table"
	"github.com/beamscout/beamscout/internal/units"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

// A reading belongs to a timed row of the truth that is at most this far from it.
const sameMomentS = 1.0

// Log is a calibration log, and the truth that goes with it.
type Log struct {
	Rows      []table.Row
	Truth     []table.Truth
	TruthPath string // for messages
}

// moment is the readings of one case, slot or time, and its rows of the truth.
type moment struct {
	readings []rss.Reading
	truth    []table.Truth
}

// Stops reads the log as a survey. A case or slot that the truth leaves out had
// nothing on the air.
func (l Log) Stops() ([]Stop, error) {
	moments, err := l.moments()
	stops := make([]Stop, len(moments))
	for i, m := range moments {
		stops[i].Readings = m.readings
		for _, t := range m.truth {
			if !t.Placed {
				return nil, fmt.Errorf("%s:%d: a survey needs the transmitter's place; give x_m,y_m or lat,lon", l.TruthPath, t.Line)
			}
			if (t.PowerDB == nil) != (l.Truth[0].PowerDB == nil) {
				return nil, fmt.Errorf("%s:%d: give power_db in every row, or in none", l.TruthPath, t.Line)
			}
			e := solver.Emitter{XM: t.XM, YM: t.YM}
			if t.PowerDB != nil {
				e.PowerDB = *t.PowerDB
			}
			stops[i].Emitters = append(stops[i].Emitters, e)
		}
	}
	return stops, err
}

// Turns reads the log as a turntable's, with a turn for each sensor of each case
// that the truth has. The truth gives the beacon's bearing, or else its place.
func (l Log) Turns(sensors []solver.Sensor) ([]Turn, error) {
	moments, err := l.moments()
	var turns []Turn
	for _, m := range moments {
		for _, s := range sensors {
			truth := slices.DeleteFunc(slices.Clone(m.truth), func(t table.Truth) bool { return t.Sensor != "" && t.Sensor != s.Name })
			readings := slices.DeleteFunc(slices.Clone(m.readings), func(r rss.Reading) bool { return r.Sensor != s.Name })
			switch {
			case len(truth) == 0 || len(readings) == 0:
			case len(truth) > 1:
				return nil, fmt.Errorf("%s:%d: a second beacon, after line %d; a pattern is measured with one", l.TruthPath, truth[1].Line, truth[0].Line)
			case truth[0].BearingDeg != nil:
				turns = append(turns, Turn{Readings: readings, BearingDeg: math.Mod(*truth[0].BearingDeg, 360)})
			default:
				turns = append(turns, Turn{Readings: readings, BearingDeg: math.Atan2(truth[0].XM-s.XM, truth[0].YM-s.YM) / radPerDeg})
			}
		}
	}
	return turns, err
}

// moments joins the two tables by case, or else slot, or else time. They come in
// numeric order, or in the log's where cases are not numbers.
func (l Log) moments() ([]moment, error) {
	if len(l.Truth) == 0 || len(l.Rows) == 0 {
		return nil, fmt.Errorf("%s: a calibration needs usable readings, and rows here that say where the transmitter was", l.TruthPath)
	}
	if err := l.checkFrequency(); err != nil {
		return nil, err
	}
	rowKey, truthKey, err := l.keys()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", l.TruthPath, err)
	}
	var keys []string
	byKey := map[string]*moment{}
	for _, row := range l.Rows {
		key := rowKey(row)
		if key == "" {
			continue
		}
		if byKey[key] == nil {
			byKey[key], keys = &moment{}, append(keys, key)
		}
		byKey[key].readings = append(byKey[key].readings, row.Reading)
	}
	for _, t := range l.Truth {
		if m := byKey[truthKey(t)]; m != nil {
			m.truth = append(m.truth, t)
		}
	}
	numbers := make(map[string]float64, len(keys))
	for _, key := range keys {
		if v, err := strconv.ParseFloat(key, 64); err == nil {
			numbers[key] = v
		}
	}
	if len(numbers) == len(keys) {
		slices.SortStableFunc(keys, func(a, b string) int { return cmp.Compare(numbers[a], numbers[b]) })
	}
	moments := make([]moment, len(keys))
	for i, key := range keys {
		moments[i] = *byKey[key]
	}
	return moments, nil
}

// keys returns what names a row's moment in each table. An empty name is none.
func (l Log) keys() (ofRow func(table.Row) string, ofTruth func(table.Truth) string, err error) {
	switch {
	case l.Rows[0].Case != "" && l.Truth[0].Case != "":
		return func(r table.Row) string { return r.Case }, func(t table.Truth) string { return t.Case }, nil
	case slices.ContainsFunc(l.Rows, func(r table.Row) bool { return r.Slot != 0 }) &&
		slices.ContainsFunc(l.Truth, func(t table.Truth) bool { return t.Slot != 0 }):
		return func(r table.Row) string { return fmt.Sprint(r.Slot) }, func(t table.Truth) string { return fmt.Sprint(t.Slot) }, nil
	case !slices.ContainsFunc(l.Rows, func(r table.Row) bool { return r.TimeS != 0 }) ||
		slices.ContainsFunc(l.Truth, func(t table.Truth) bool { return t.TimeS == nil }):
		return nil, nil, errors.New("nothing ties its rows to the readings; give both tables a column case, slot or time")
	}
	times := make([]float64, len(l.Truth))
	for i, t := range l.Truth {
		times[i] = *t.TimeS
	}
	slices.Sort(times)
	nearest := func(r table.Row) string {
		i, _ := slices.BinarySearch(times, r.TimeS)
		if i == len(times) || (i > 0 && r.TimeS-times[i-1] < times[i]-r.TimeS) {
			i--
		}
		if math.Abs(times[i]-r.TimeS) > sameMomentS {
			return ""
		}
		return fmt.Sprint(times[i])
	}
	return nearest, func(t table.Truth) string { return fmt.Sprint(*t.TimeS) }, nil
}

// checkFrequency lets neighbouring channels pass, as they share gains and shadowing.
func (l Log) checkFrequency() error {
	first := 0.0
	for _, r := range l.Rows {
		if first = cmp.Or(first, r.FreqHz); r.FreqHz != 0 && math.Abs(r.FreqHz/first-1) > 0.05 {
			return fmt.Errorf("line %d of the readings is at %v, and those before it at %v; calibrate one band at a time", r.Line, units.Hz(r.FreqHz), units.Hz(first))
		}
	}
	return nil
}
