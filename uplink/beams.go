package uplink

import (
	"errors"
	"fmt"

	"github.com/beamscout/beamscout/phasedarray"
)

// MaxBeamsAhead is the most beams that a node holds in hand for one frequency.
const MaxBeamsAhead = 64

// Beams gives a node more beams for one frequency. The node adds them to those
// in hand, keeps the newest Keep, and uses one a slot, oldest first.
type Beams struct {
	FreqHz  float64
	Keep    int
	Weights []phasedarray.Weights
}

type beamsJSON struct {
	versioned
	FreqHz float64    `json:"freq_hz"`
	Keep   int        `json:"keep"`
	Beams  []beamJSON `json:"beams"`
}

type beamJSON struct {
	PhasesDeg []float64 `json:"phases_deg"`
	GainsDB   []float64 `json:"gains_db,omitempty"`
}

func (b *Beams) appendFields(dst []byte) ([]byte, error) {
	j := beamsJSON{FreqHz: b.FreqHz, Keep: b.Keep, Beams: make([]beamJSON, len(b.Weights))}
	for i, w := range b.Weights {
		j.Beams[i] = beamJSON(w)
	}
	return appendMembers(dst, j)
}

func (b *Beams) decode(data []byte) error {
	var j beamsJSON
	if err := unmarshal(data, &j, &j.versioned); err != nil {
		return err
	}
	if j.Keep < 1 || j.Keep > MaxBeamsAhead || len(j.Beams) > MaxBeamsAhead {
		return fmt.Errorf("a command may give and keep 1 to %d beams", MaxBeamsAhead)
	}
	*b = Beams{FreqHz: j.FreqHz, Keep: j.Keep, Weights: make([]phasedarray.Weights, len(j.Beams))}
	for i, w := range j.Beams {
		if b.Weights[i] = phasedarray.Weights(w); !usable(b.Weights[i]) {
			return errors.New("a command's phases or gains are not those of a beam")
		}
	}
	return nil
}
