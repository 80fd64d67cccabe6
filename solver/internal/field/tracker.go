package field

import (
	"math"
	"slices"

	"github.com/beamscout/beamscout/solver/internal/model"
)

const (
	// usualSpeed is the prior spread of a velocity, in diagonals of the box a slot.
	usualSpeed = 5e-4
	// After a change to the list of sources, the search works at every step for
	// so many steps. Otherwise it looks for a new source, and challenges an old
	// one, at these intervals.
	alertSteps, growEvery, challengeEvery = 8, 2, 6
	// With so much trust, routine challenges and reviews come half as often.
	trusted = 3
)

// Tracker fits sources of constant velocity to a sliding window of readings.
// Each step starts from the last, and makes a move or two of the search.
type Tracker struct {
	search
	roster Roster
	out    Outcome
	belief beliefMemory
	names  []string // of the sensors that the state describes
	slotS  float64  // the usual time between a sensor's readings
	slots  int      // how many of them the window spans
	// Counts of steps, of those still on alert, and of each kind of move.
	steps, alert, grows, challenges, rumours, reviews int
	unreviewed                                        int // steps since the last review
	trust                                             int // the reviews that found the same list, less those that did not
}

// NewTracker returns a tracker with nothing on the air.
func NewTracker() *Tracker {
	t := &Tracker{search: search{problem: newProblem(Settings{}), rays: 4, tries: 1, promising: 3, effort: effort{steps: 6, tolerance: 0.5}}}
	t.best = t.empty()
	return t
}

// Step returns the emitters at a time. heard holds the lists of a peer's
// neighbours, each of which weighs alpha times its own. The outcome's memory is
// valid until the next step.
func (t *Tracker) Step(settings Settings, sensors []*model.Sensor, nowS float64, heard [][]Fix, alpha float64) Outcome {
	t.Settings = settings
	t.load(sensors)
	t.measureWindow(nowS)
	t.followSensors()
	t.advance(nowS)
	if t.moving() {
		t.findQuiet(t.best, t.slotS, t.slots)
	}
	t.fit(t.best, effort{steps: 3, tolerance: 0.2})
	if math.IsInf(t.best.score, 1) { // readings beyond all reason: start afresh
		t.best = t.empty()
		t.fit(t.best, t.effort)
	}
	dispersion := t.dispersion(t.best)
	if t.move(heard) {
		t.revisit(t.best)
		dispersion = t.dispersion(t.best)
	}
	t.report(&t.out, dispersion)
	t.learn(t.best, &t.posterior, 1/float64(t.slots))
	t.remember()

	t.out.Fixes = t.roster.update(t.out.Fixes, nowS, t.slotS, t.diagonal(), t.paused)
	for i, f := range t.out.Fixes {
		if f.source >= 0 {
			t.best.sources[f.source].id = f.ID
		}
		t.out.Fixes[i] = agree(f, heard, alpha, t.diagonal())
	}
	return t.out
}

// paused reports whether the source of an id is known, but off the air.
func (t *Tracker) paused(id int) bool {
	return slices.ContainsFunc(t.best.sources, func(e source) bool { return e.id == id && e.silent(t.nowS) })
}

// move spends this step's share of the search, and reports whether the list changed.
func (t *Tracker) move(heard [][]Fix) bool {
	t.steps++
	changed := t.followRumour(heard)
	if n := len(t.best.sources); n > 0 && (t.alert > 0 || t.steps%(challengeEvery<<min(t.trust/trusted, 1)) == 1) {
		k := slices.IndexFunc(t.best.sources, func(e source) bool { return e.untested })
		if k < 0 {
			t.challenges++
			k = t.challenges % n
		}
		t.best.sources[k].untested = false
		changed = t.challenge(k) || changed
	}
	if t.alert > 0 || t.steps%growEvery == 0 {
		changed = t.lookForNew() || changed
	}
	changed = t.review() || changed
	if t.alert = max(t.alert-1, 0); changed {
		t.alert = alertSteps
	}
	return changed
}

// review restarts the search, at intervals that grow with its cost, and with
// the sensors, among which ghosts are rarer. They double while restarts keep confirming the list.
func (t *Tracker) review() bool {
	const mostTrust = 4 * trusted
	n := len(t.best.sources)
	if t.unreviewed++; n == 0 || t.lone() || t.unreviewed < 2*max(n+1, len(t.sensors), 4)<<(t.trust/trusted) {
		return false
	}
	changed, confirmed := t.restart(t.reviews)
	t.reviews, t.unreviewed = t.reviews+1, 0
	switch {
	case changed:
		t.trust = 0
	case confirmed:
		t.trust = min(t.trust+1, mostTrust)
	default:
		t.trust = max(t.trust-1, 0)
	}
	return changed
}

// lookForNew tries to add sources. One that has just come on shows only in the
// newest readings, so the look takes turns between 4 slots, 8 and all.
func (t *Tracker) lookForNew() bool {
	t.grows++
	turn, known, sinceS := t.grows%3, len(t.best.sources), math.Inf(-1)
	if t.moving() && t.slots > 8 && turn > 0 {
		sinceS = t.nowS - (float64(4*turn)-0.5)*t.slotS
	}
	sc := &t.work.scanner
	sc.seeds = t.roster.appendPaused(sc.seeds, t.nowS, t.slotS)
	attempt := t.extend(t.best, sinceS, nil)
	grown := t.adopt(attempt) || t.adoptInBursts(attempt) || turn == 0 && t.leap()
	sc.seeds = sc.seeds[:0]
	for k := known; k < len(t.best.sources); k++ {
		t.best.sources[k].untested = true
	}
	return grown
}

// adoptInBursts gives a source that did not pay another chance: it may have
// been on the air in only some of the slots.
func (t *Tracker) adoptInBursts(attempt *state) bool {
	for round := 0; round < 3 && attempt != nil && t.moving(); round++ {
		if t.findQuiet(attempt, t.slotS, t.slots); attempt.last().switches() < 2 {
			break
		}
		if t.fit(attempt, t.effort); t.adopt(attempt) {
			return true
		}
	}
	return false
}

// measureWindow finds the length of a slot, and with it how fast sources may move.
func (t *Tracker) measureWindow(nowS float64) {
	spanS, gaps, oldestS, most := 0.0, 0, nowS, 1
	for _, s := range t.sensors {
		n := len(s.Rows)
		spanS, gaps = spanS+s.Rows[n-1].TimeS-s.Rows[0].TimeS, gaps+n-1
		oldestS, most = min(oldestS, s.Rows[0].TimeS), max(most, n)
	}
	t.slots, t.speedSpread = 1, 0
	if spanS > 1e-9 {
		t.slotS = spanS / float64(gaps)
		t.slots = 1 + int(min(math.Round((nowS-oldestS)/t.slotS), 4*float64(most)))
		t.speedSpread = usualSpeed * t.diagonal() / t.slotS
	}
}

// followSensors fits the state to a list of sensors that has changed.
func (t *Tracker) followSensors() {
	if slices.EqualFunc(t.names, t.sensors, func(name string, s sensor) bool { return name == s.Name }) {
		return
	}
	old, names := t.best, t.names
	t.best, t.names, t.alert = t.empty(), nil, alertSteps
	if len(names) > 1 && !t.lone() { // places on a lone sensor's ring mean nothing to others
		t.best.exponent, t.best.jitter = old.exponent, old.jitter
		t.best.power, t.best.scatter = old.power, old.scatter
		for _, e := range old.sources {
			e.level = make([]float64, len(t.sensors))
			t.best.sources = append(t.best.sources, e)
		}
	}
	for i, s := range t.sensors {
		t.names = append(t.names, s.Name)
		was := slices.Index(names, s.Name)
		if was >= 0 {
			t.best.receivers[i] = old.receivers[was]
		}
		for k := range t.best.sources {
			e := &t.best.sources[k]
			if e.level[i] = e.power - old.exponent*s.LogRange(e.x, e.y); was >= 0 {
				e.level[i] = old.sources[k].level[was]
			}
		}
	}
}

// advance carries the sources to a new time, but not across a break longer than the window.
func (t *Tracker) advance(nowS float64) {
	elapsedS := nowS - t.nowS
	t.nowS = nowS
	for k := range t.best.sources {
		e := &t.best.sources[k]
		if !t.moving() || math.Abs(elapsedS) > float64(t.slots)*t.slotS {
			e.vx, e.vy, e.quiet = 0, 0, e.quiet[:0]
		}
		x, y := e.x+e.vx*elapsedS, e.y+e.vy*elapsedS
		for i, s := range t.sensors {
			e.level[i] -= t.best.exponent * (s.LogRange(x, y) - s.LogRange(e.x, e.y))
		}
		e.x, e.y = x, y
	}
}
