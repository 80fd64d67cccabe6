package solver

import (
	"slices"

	"github.com/beamscout/beamscout/solver/internal/grid"
	"github.com/beamscout/beamscout/solver/internal/model"
)

// gridMethod is the paper's method. Its estimates rest on the window alone:
// earlier steps only start the search, name the emitters and guide the beams.
type gridMethod struct {
	cfg    Config
	solver grid.Solver
	solved bool
	tracks []gridTrack
	lastID int
}

// gridTrack keeps an emitter's id for a window of steps after it was last seen.
type gridTrack struct{ id, cell, missed int }

func newGridMethod(c Config) *gridMethod { return &gridMethod{cfg: c} }

func (m *gridMethod) solve(sensors []*model.Sensor) Result {
	return newGridMethod(m.cfg).step(sensors, 0, nil)
}

func (m *gridMethod) step(sensors []*model.Sensor, _ float64, heard []Result) Result {
	layout := grid.Layout{Box: m.cfg.box(sensors), NX: m.cfg.GridX, NY: m.cfg.GridY, Exponent: m.cfg.Exponent}
	result := Result{Exponent: layout.Exponent, Area: areaOf(layout.Box)}
	settings := grid.Settings{Layout: layout, FalseAlarm: m.cfg.FalseAlarm, Alpha: m.cfg.Alpha}
	sources, err := m.solver.Solve(settings, sensors, onGrid(layout, heard))
	if m.solved = err == nil; !m.solved {
		result.Reason = err.Error()
		return result
	}
	result.NoiseDB = make(map[string]float64, len(sensors))
	for i, s := range sensors {
		result.NoiseDB[s.Name] = model.DB(m.solver.Floor(i, s))
	}
	if len(sources) == 0 {
		result.Reason = "no cell stands out from the noise"
	}
	result.Emitters = slices.Grow(result.Emitters, len(sources))
	for i, id := range m.identify(layout, sources) {
		spread := m.solver.Spread(sources[i])
		e := Emitter{ID: id, PowerDB: model.DB(sources[i].Power), CovM2: spread.Cov}
		e.XM, e.YM = layout.Centre(sources[i].Cell)
		switch {
		case len(sensors) == 1 && len(heard) == 0:
			e.Doubt = "one sensor gives no range"
		case m.solver.Undecided():
			e.Doubt = "too few different readings for so many emitters; add sensors or beams"
		case spread.Elsewhere > 0.2:
			e.Doubt = "a distant cell fits the readings about as well"
		}
		result.Emitters = append(result.Emitters, e)
	}
	return result
}

// onGrid puts each neighbour's emitters into the cells that hold them.
func onGrid(layout grid.Layout, heard []Result) [][]grid.Source {
	all := make([][]grid.Source, len(heard))
	for i, r := range heard {
		for _, e := range r.Emitters {
			if cell, inside := layout.Cell(e.XM, e.YM); inside && within(e.PowerDB, maxLevelDB) {
				all[i] = append(all[i], grid.Source{Cell: cell, Power: model.Linear(e.PowerDB)})
			}
		}
	}
	return all
}

// identify gives each source the id last seen in its cell, or else one from a
// cell that touches it, or else a new one.
func (m *gridMethod) identify(layout grid.Layout, sources []grid.Source) []int {
	for i := range m.tracks {
		m.tracks[i].missed++
	}
	ids := make([]int, len(sources))
	for _, near := range []func(a, b int) bool{func(a, b int) bool { return a == b }, layout.Touch} {
		for i, src := range sources {
			at := slices.IndexFunc(m.tracks, func(t gridTrack) bool { return t.missed > 0 && near(t.cell, src.Cell) })
			if ids[i] == 0 && at >= 0 {
				ids[i] = m.tracks[at].id
				m.tracks[at] = gridTrack{id: ids[i], cell: src.Cell}
			}
		}
	}
	for i, src := range sources {
		if ids[i] == 0 {
			m.lastID++
			ids[i], m.tracks = m.lastID, append(m.tracks, gridTrack{id: m.lastID, cell: src.Cell})
		}
	}
	m.tracks = slices.DeleteFunc(m.tracks, func(t gridTrack) bool { return t.missed > m.cfg.Window })
	return ids
}

func (m *gridMethod) belief(sensors []*model.Sensor) Belief {
	if !m.solved {
		return Belief{}
	}
	cells, cov := m.solver.Posterior(sensors, m.cfg.Window)
	if cov == nil {
		return Belief{}
	}
	b := Belief{Cov: cov, Worth: slices.Repeat([]float64{1}, len(cells)), Views: map[string]View{}}
	for i, s := range sensors {
		if s.Elements > 1 && s.Patterns == nil {
			v := View{Noise: m.solver.Floor(i, s), ModelError: m.solver.ModelError()}
			v.Mean, v.Jacobian = m.solver.View(i, cells)
			b.Views[s.Name] = v
		}
	}
	return b
}
