package solver

import (
	"fmt"
	"slices"

	"github.com/beamscout/beamscout/solver/internal/field"
	"github.com/beamscout/beamscout/solver/internal/model"
)

// fieldMethod speaks for package field in the solver's units and words.
type fieldMethod struct {
	cfg     Config
	tracker *field.Tracker
	// last is the outcome of the last step that had an array.
	last field.Outcome
	// Without any array each step is a solve of its own, which the roster ties into tracks.
	roster field.Roster
	// Memory that one step, or belief, leaves for the next.
	stepped Result
	views   map[string]View
}

func newFieldMethod(c Config) *fieldMethod {
	return &fieldMethod{cfg: c, tracker: field.NewTracker(), views: map[string]View{}}
}

func (c Config) fieldSettings() field.Settings {
	return field.Settings{Box: c.box(nil), Exponent: c.Exponent, FalseAlarm: c.FalseAlarm}
}

func anyDirectional(sensors []*model.Sensor) bool {
	return slices.ContainsFunc(sensors, (*model.Sensor).Directional)
}

func (m *fieldMethod) solve(sensors []*model.Sensor) Result {
	if !anyDirectional(sensors) {
		return locateByLevel(m.cfg, sensors)
	}
	return m.result(Result{}, field.Solve(m.cfg.fieldSettings(), sensors), sensors)
}

func (m *fieldMethod) step(sensors []*model.Sensor, timeS float64, heard []Result) Result {
	if !anyDirectional(sensors) {
		r := m.solve(sensors)
		r.Emitters = appendEmitters([]Emitter{}, m.roster.Follow(fixesOf(r.Emitters), timeS, m.cfg.box(sensors)))
		return r
	}
	var lists [][]field.Fix
	for _, r := range heard {
		lists = append(lists, fixesOf(r.Emitters))
	}
	m.last = m.tracker.Step(m.cfg.fieldSettings(), sensors, timeS, lists, m.cfg.Alpha)
	m.stepped = m.result(m.stepped, m.last, sensors)
	return m.stepped
}

// result describes an outcome, in the memory of an old result if that has any.
func (m *fieldMethod) result(old Result, out field.Outcome, sensors []*model.Sensor) Result {
	if old.NoiseDB == nil {
		old = Result{Emitters: []Emitter{}, NoiseDB: make(map[string]float64, len(sensors))}
	}
	clear(old.NoiseDB)
	r := Result{
		Emitters: appendEmitters(old.Emitters[:0], out.Fixes), NoiseDB: old.NoiseDB,
		Exponent: out.Exponent, Area: areaOf(m.cfg.box(sensors)),
	}
	if m.cfg.Exponent != 0 {
		r.Exponent = m.cfg.Exponent
	}
	for i, s := range sensors {
		r.NoiseDB[s.Name] = out.LogNoise[i] / model.NepersPerDB
		if s.Noise > 0 {
			r.NoiseDB[s.Name] = model.DB(s.Noise)
		}
	}
	switch {
	case len(out.Directions) > 0:
		r.Reason = "one sensor gives a direction but no position; see `beamscout bearing`, or add a sensor"
	case out.Outside > 0:
		r.Reason = fmt.Sprintf("%d of the signals heard seem to come from outside the area; widen it to locate them", out.Outside)
	case len(out.Fixes) > 0 && !slices.ContainsFunc(out.Fixes, func(f field.Fix) bool { return f.Doubt == "" }):
		r.Reason = "no fix is sure: " + out.Fixes[0].Doubt
	case len(out.Fixes) == 0 && out.Unexplained:
		r.Reason = "there is power above the noise, but no place explains it; take more beams, and check positions, headings and noise floors"
	case len(out.Fixes) == 0:
		r.Reason = "nothing stands out from the noise"
	}
	return r
}

func (m *fieldMethod) belief(sensors []*model.Sensor) Belief {
	if !anyDirectional(sensors) {
		return Belief{}
	}
	b := m.tracker.Belief()
	if b.Cov == nil {
		return Belief{}
	}
	clear(m.views)
	for i, v := range b.Views {
		if s := sensors[i]; s.Elements > 1 && s.Patterns == nil {
			m.views[s.Name] = View{Noise: v.Floor, Mean: v.Mean, Jacobian: v.Jacobian, ModelError: v.Error}
		}
	}
	return Belief{Cov: b.Cov, Worth: b.Worth, Views: m.views}
}

func appendEmitters(emitters []Emitter, fixes []field.Fix) []Emitter {
	for _, f := range fixes {
		emitters = append(emitters, Emitter{
			ID: f.ID, XM: f.X, YM: f.Y, VXMps: f.VX, VYMps: f.VY,
			PowerDB: f.LogPower / model.NepersPerDB, CovM2: f.Cov, Doubt: f.Doubt,
		})
	}
	return emitters
}

// fixesOf leaves out the ids, which mean nothing to another tracker.
func fixesOf(emitters []Emitter) []field.Fix {
	fixes := make([]field.Fix, len(emitters))
	for i, e := range emitters {
		fixes[i] = field.Fix{X: e.XM, Y: e.YM, VX: e.VXMps, VY: e.VYMps, LogPower: e.PowerDB * model.NepersPerDB, Cov: e.CovM2, Doubt: e.Doubt}
	}
	return fixes
}
