package field

import "github.com/beamscout/beamscout/solver/internal/model"

// Outcome is what a solve or a step found.
type Outcome struct {
	Fixes []Fix
	// Directions replaces Fixes where there is one sensor.
	Directions []Direction
	// Outside counts the signals that come from beyond a given box.
	Outside int
	// Unexplained says that some sensor hears more scatter than noise.
	Unexplained bool
	Exponent    float64
	LogNoise    []float64 // by sensor
}

// Solve explains readings taken while nothing moved.
func Solve(settings Settings, sensors []*model.Sensor) Outcome {
	s := search{problem: newProblem(settings), rays: 16, tries: 2, effort: effort{steps: 20, tolerance: 0.3}}
	s.load(sensors)
	s.best = s.empty()
	s.fit(s.best, s.effort)
	s.settle()
	var out Outcome
	s.revisit(s.best)
	s.report(&out, s.dispersion(s.best))
	return out
}

// report fills out from the best state, reusing its memory.
func (s *search) report(out *Outcome, dispersion float64) {
	st := s.best
	s.posterior.dispersion = dispersion
	s.assess(st, &s.posterior)
	*out = Outcome{Fixes: out.Fixes[:0], Directions: out.Directions[:0], LogNoise: out.LogNoise[:0], Exponent: st.exponent}
	for _, r := range st.receivers {
		out.LogNoise = append(out.LogNoise, r.noise)
		out.Unexplained = out.Unexplained || r.scatter > r.noise
	}
	for k := range st.sources {
		switch fix := s.fix(k); {
		case st.sources[k].silent(s.nowS) || st.sources[k].untested || !fix.Cov.usable():
		case s.lone():
			out.Directions = append(out.Directions, s.direction(k))
		case s.outside(fix):
			out.Outside++
		default:
			out.Fixes = append(out.Fixes, fix)
		}
	}
}
