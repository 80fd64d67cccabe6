package uplink

import (
	"fmt"

	"github.com/beamscout/beamscout/hal"
)

const maxProblems = 32

// Health is how a node is doing. Its counts run from the node's start.
type Health struct {
	// Problems is empty when all is well.
	Problems    []hal.Problem `json:"problems"`
	Readings    uint64        `json:"readings"`
	Voided      uint64        `json:"voided"`
	LostSamples uint64        `json:"lost_samples"`
	// Queued and Dropped count the readings that wait in the node's queue, and
	// those that it had to give up. A Client fills them in.
	Queued  uint64 `json:"queued"`
	Dropped uint64 `json:"dropped"`
}

func (h *Health) appendFields(dst []byte) ([]byte, error) {
	out := *h
	out.Problems = make([]hal.Problem, min(len(h.Problems), maxProblems))
	for i := range out.Problems {
		p := h.Problems[i]
		out.Problems[i] = hal.Problem{Code: clip(p.Code), Cause: clip(p.Cause), Cure: clip(p.Cure)}
	}
	return appendMembers(dst, out)
}

func (h *Health) decode(data []byte) error {
	var j struct {
		versioned
		Health
	}
	if err := unmarshal(data, &j, &j.versioned); err != nil {
		return err
	}
	if len(j.Problems) > maxProblems {
		return fmt.Errorf("a health report may list at most %d problems", maxProblems)
	}
	for i, p := range j.Problems {
		j.Problems[i] = hal.Problem{Code: clip(p.Code), Cause: clip(p.Cause), Cure: clip(p.Cure)}
	}
	*h = j.Health
	return nil
}

// clip shortens words meant for people, which are better cut than refused.
func clip(text string) string {
	for i := range text {
		if i >= maxTextBytes {
			return text[:i]
		}
	}
	return text
}
