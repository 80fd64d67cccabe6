package report

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/beamscout/beamscout/internal/estimator"
	"github.com/beamscout/beamscout/internal/geo"
	"github.com/beamscout/beamscout/internal/units"
)

// forgetAfter is how many frames a track may be absent and still get its id back.
const forgetAfter = 10_000

// Merger makes one Frame of the estimates on all frequencies. Each frequency
// numbers its own tracks, so the Merger gives them ids that are unique too.
// The zero value is ready.
type Merger struct {
	tracks  map[track]naming
	highest int
	frames  int
}

type track struct {
	freqHz float64
	id     int
}

type naming struct{ id, lastFrame int }

// Frame is NewFrame for the next slot's estimates.
func (m *Merger) Frame(estimates []estimator.Estimate, origin *geo.Origin) Frame {
	if m.frames++; m.frames%forgetAfter == 0 {
		maps.DeleteFunc(m.tracks, func(_ track, n naming) bool { return m.frames-n.lastFrame > forgetAfter })
	}
	merged := Frame{Emitters: []Emitter{}}
	var reasons []string
	for _, e := range estimates {
		f := NewFrame(e.Result, origin)
		f.FreqHz, f.Unit = e.FreqHz, e.Unit
		m.rename(e.FreqHz, f.Emitters)
		if len(estimates) == 1 {
			return f
		}
		for _, emitter := range f.Emitters {
			emitter.FreqHz = e.FreqHz
			merged.Emitters = append(merged.Emitters, emitter)
		}
		if merged.Unit = cmp.Or(merged.Unit, e.Unit); e.Reason != "" {
			reasons = append(reasons, units.Hz(e.FreqHz).String()+": "+e.Reason)
		}
	}
	slices.SortStableFunc(merged.Emitters, func(a, b Emitter) int { return cmp.Compare(b.PowerDB, a.PowerDB) })
	merged.Reason = strings.Join(reasons, "; ")
	return merged
}

// rename lets a track keep its own id unless a higher one has been given out.
func (m *Merger) rename(freqHz float64, emitters []Emitter) {
	if m.tracks == nil {
		m.tracks = map[track]naming{}
	}
	byID := make([]*Emitter, len(emitters))
	for i := range emitters {
		byID[i] = &emitters[i]
	}
	slices.SortFunc(byID, func(a, b *Emitter) int { return cmp.Compare(a.ID, b.ID) })
	for _, e := range byID {
		key := track{freqHz, e.ID}
		n, known := m.tracks[key]
		if !known {
			m.highest = max(e.ID, m.highest+1)
			n.id = m.highest
		}
		m.tracks[key], e.ID = naming{n.id, m.frames}, n.id
	}
}
