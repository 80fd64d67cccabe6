package solver

import "github.com/beamscout/beamscout/solver/internal/model"

type gridMethod struct{ cfg Config }

func newGridMethod(c Config) *gridMethod { return &gridMethod{cfg: c} }

func (m *gridMethod) solve(sensors []*model.Sensor) Result {
	return Result{Reason: "the grid method is not built yet", Exponent: m.cfg.Exponent, Area: areaOf(m.cfg.box(sensors))}
}

func (m *gridMethod) step(sensors []*model.Sensor, _ float64, _ []Result) Result {
	return m.solve(sensors)
}

func (m *gridMethod) belief([]*model.Sensor) Belief { return Belief{} }
