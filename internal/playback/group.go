package playback

import (
	"cmp"
	"container/heap"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/beamscout/beamscout/internal/table"
)

// MaxGroupRows is the most readings in one case or slot.
const MaxGroupRows = 200_000

var errStopped = errors.New("the consumer has stopped")

// Group is the rows of one case or one slot.
type Group struct {
	// Case is nil for a slot.
	Case *string
	Slot int64
	// TimeS is the slot's newest time. Unless Timed, it is worked out from the slot.
	TimeS float64
	Timed bool
	Rows  []table.Row
	// still says that nothing moved within the group, nor is it part of a track.
	still bool
}

// Stamp returns what a result says of its place in the log: a case, or a slot and any time.
func (g Group) Stamp() (name *string, slot *int64, timeS *float64) {
	switch {
	case g.Case != nil:
		return g.Case, nil, nil
	case g.Timed:
		return nil, &g.Slot, &g.TimeS
	}
	return nil, &g.Slot, nil
}

// grouper puts rows in order and cuts them into groups.
type grouper struct {
	log     *Log
	emit    func(Group) bool
	stopped bool

	seen *survey
	held queue
	// live says that rows are still to come which the survey has not seen.
	live     bool
	newest   float64 // the highest slot or time added
	lateness float64 // how long rows are held, in slots or seconds
	released bool
	warned   bool

	group   Group
	emitted bool
	// A log by time is cut when a sensor reads again. The rows of one instant stay together.
	instant []table.Row
	heard   map[channel]bool
	startS  float64
}

// channel is one sensor on one frequency.
type channel struct {
	sensor string
	freqHz float64
}

func (g *grouper) start(seen *survey, live bool) {
	g.seen, g.live, g.newest, g.heard = seen, live, math.Inf(-1), map[channel]bool{}
	switch keys := seen.keys; {
	case keys.Case:
		g.held.by = byCase
		if seen.scattered || seen.unsorted && (!live || seen.rows == previewRows) {
			g.lateness = math.Inf(1)
		}
		seen.cases = map[string]bool{}
	case !keys.Time || keys.Slot && seen.slotsAgree():
		g.held.by, g.lateness = bySlot, seen.slot.most
	default:
		g.held.by, g.lateness = byTime, seen.time.most
		if keys.Slot {
			g.warnSlots(seen.firstLine)
		}
	}
	if live {
		g.lateness *= 2 // the start of a pipe is only a sample
	}
}

func (g *grouper) warnSlots(line int) {
	g.log.warnf(line, "slots and times disagree, as when each sensor keeps its own count; the readings are grouped by time, and the slots counted anew")
}

// add takes the next row of the log, and passes on those that no later row can precede.
func (g *grouper) add(row table.Row) error {
	if g.held.by == byCase && g.lateness == 0 {
		return g.take(row)
	}
	if g.live && g.held.by == bySlot && g.released && row.Slot < g.group.Slot-1 && row.TimeS > g.group.TimeS+maxSkewS {
		if err := g.regroupByTime(row.Line); err != nil {
			return err
		}
	}
	if g.newest = max(g.newest, g.held.key(row)); g.live && !g.released {
		g.lateness = max(g.lateness, 2*(g.newest-g.held.key(row)))
	}
	if g.lateness == 0 {
		return g.take(row)
	}
	if g.held.Len() == table.MaxHeldRows {
		return g.log.errorAt(row.Line, fmt.Errorf("more than the limit of %d rows are out of order; sort the log by case, slot or time", table.MaxHeldRows))
	}
	heap.Push(&g.held, &row)
	return g.release(g.newest - g.lateness)
}

// regroupByTime is for a live log whose slot count has started again.
func (g *grouper) regroupByTime(line int) error {
	g.warnSlots(line)
	if err := g.release(math.Inf(1)); err != nil {
		return err
	}
	g.held.by, g.newest, g.lateness, g.log.PeriodS = byTime, math.Inf(-1), 0, 0
	return g.next(Group{Slot: g.group.Slot + 1})
}

func (g *grouper) release(upTo float64) error {
	for g.held.Len() > 0 && g.held.key(*g.held.rows[0]) <= upTo {
		if err := g.take(*heap.Pop(&g.held).(*table.Row)); err != nil {
			return err
		}
	}
	return nil
}

// flush passes on all that is left at the end of the log.
func (g *grouper) flush() error {
	if err := g.release(math.Inf(1)); err != nil {
		return err
	}
	if err := g.endInstant(); err != nil {
		return err
	}
	g.group.still = g.group.still || !g.emitted // a lone slot is no track
	return g.next(Group{})
}

// take adds the next row in order to its group.
func (g *grouper) take(row table.Row) (err error) {
	first := !g.released
	g.released = true
	if len(g.group.Rows)+len(g.instant) == MaxGroupRows {
		return g.log.errorAt(row.Line, fmt.Errorf("more than the limit of %d readings in one case or slot; divide them with a column case, slot or time", MaxGroupRows))
	}
	switch g.held.by {
	case byCase:
		if first || row.Case != *g.group.Case {
			err = g.nextCase(row)
		}
	case bySlot:
		if !g.seen.keys.Time {
			row.TimeS = float64(row.Slot) * cmp.Or(g.log.PeriodS, 1)
		}
		if first || row.Slot > g.group.Slot {
			err = g.next(Group{Slot: row.Slot})
		} else if row.Slot < g.group.Slot {
			g.warnLate(row.Line)
		}
		if first {
			g.group.TimeS = row.TimeS
		}
	case byTime:
		if first {
			g.startS, g.group.TimeS = row.TimeS, row.TimeS
		}
		if len(g.instant) > 0 && row.TimeS > g.instant[0].TimeS {
			err = g.endInstant()
		} else if len(g.instant) > 0 && row.TimeS < g.instant[0].TimeS {
			g.warnLate(row.Line)
		}
		g.instant = append(g.instant, row)
		return err
	}
	g.group.Rows, g.group.TimeS = append(g.group.Rows, row), max(g.group.TimeS, row.TimeS)
	return err
}

func (g *grouper) nextCase(row table.Row) error {
	if g.seen.cases[row.Case] {
		return g.log.errorAt(row.Line, fmt.Errorf("case %q comes again after its result; keep a case's rows together, or give the log as a file", row.Case))
	}
	if len(g.seen.cases) == maxCasesKept {
		clear(g.seen.cases)
	}
	g.seen.cases[row.Case] = true
	return g.next(Group{Case: &row.Case, still: true})
}

// endInstant adds the rows of one time to the open slot, or opens the next with them.
func (g *grouper) endInstant() (err error) {
	if len(g.instant) == 0 {
		return nil
	}
	slot, nowS := g.group.Slot, g.instant[0].TimeS
	if g.log.PeriodS > 0 {
		slot = int64(min(sinceS(g.startS, nowS)/g.log.PeriodS+1e-6, 1<<53))
	} else if slices.ContainsFunc(g.instant, func(r table.Row) bool { return g.heard[channel{r.Sensor, r.FreqHz}] }) {
		slot++
	}
	if slot > g.group.Slot {
		clear(g.heard)
		err = g.next(Group{Slot: slot})
	}
	for _, r := range g.instant {
		g.heard[channel{r.Sensor, r.FreqHz}] = true
	}
	g.group.Rows, g.group.TimeS, g.instant = append(g.group.Rows, g.instant...), max(g.group.TimeS, nowS), g.instant[:0]
	return err
}

// next passes on the open group, and opens another.
func (g *grouper) next(following Group) error {
	done := g.group
	following.TimeS = done.TimeS // time never runs backwards
	following.Rows = make([]table.Row, 0, len(done.Rows))
	if g.group = following; len(done.Rows) == 0 {
		return nil
	}
	done.Timed, g.emitted = g.seen.keys.Time, true
	slices.SortFunc(done.Rows, compareRows)
	if g.stopped = !g.emit(done); g.stopped {
		return errStopped
	}
	return nil
}

func (g *grouper) warnLate(line int) {
	if !g.warned {
		g.warned = true
		g.log.warnf(line, "this reading came after its slot's result, so it and any like it count towards later slots; give the log as a file to have it sorted")
	}
}

// sinceS returns a difference of times to the microsecond, which frees it of
// the rounding in Unix times.
func sinceS(startS, nowS float64) float64 { return math.Round((nowS-startS)*1e6) / 1e6 }

// compareRows gives a group's rows an order that owes nothing to the file's.
func compareRows(a, b table.Row) int {
	if order := cmp.Or(cmp.Compare(a.FreqHz, b.FreqHz), cmp.Compare(a.TimeS, b.TimeS), strings.Compare(a.Sensor, b.Sensor), cmp.Compare(a.LevelDB, b.LevelDB)); order != 0 {
		return order
	}
	return cmp.Or(slices.Compare(a.Weights.PhasesDeg, b.Weights.PhasesDeg), slices.Compare(a.Weights.GainsDB, b.Weights.GainsDB),
		strings.Compare(a.Beam, b.Beam), cmp.Compare(a.Samples, b.Samples))
}
