package solver

import "github.com/beamscout/beamscout/solver/internal/model"

type fieldMethod struct{ cfg Config }

func newFieldMethod(c Config) *fieldMethod { return &fieldMethod{cfg: c} }

func (m *fieldMethod) solve(sensors []*model.Sensor) Result {
	return Result{Reason: "the field method is not built yet", Exponent: m.cfg.Exponent, Area: areaOf(m.cfg.box(sensors))}
}

func (m *fieldMethod) step(sensors []*model.Sensor, _ float64, _ []Result) Result {
	return m.solve(sensors)
}

func (m *fieldMethod) belief([]*model.Sensor) Belief { return Belief{} }
