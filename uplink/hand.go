package uplink

import (
	"slices"
	"sync"
	"time"

	"github.com/beamscout/beamscout/phasedarray"
)

// beamLife is how long beams stay in hand after the last command. Older ones
// were chosen for emitters that have moved on.
const beamLife = 10 * time.Second

// hand holds the beams that the centre has sent ahead, by frequency.
type hand struct {
	mu       sync.Mutex
	elements int
	freqsHz  []float64
	beams    map[float64][]phasedarray.Weights
	dealt    time.Time
}

func (h *hand) suit(elements int, freqsHz []float64) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if elements != h.elements || !slices.Equal(freqsHz, h.freqsHz) {
		h.elements, h.freqsHz, h.beams = elements, slices.Clone(freqsHz), map[float64][]phasedarray.Weights{}
	}
}

// add reports whether the command suits this node.
func (h *hand) add(b Beams) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	misfit := func(w phasedarray.Weights) bool { return len(w.PhasesDeg) != h.elements }
	if !slices.Contains(h.freqsHz, b.FreqHz) || slices.ContainsFunc(b.Weights, misfit) {
		return false
	}
	h.expire()
	held := h.beams[b.FreqHz]
	held = append(held, b.Weights...)
	h.beams[b.FreqHz], h.dealt = slices.Delete(held, 0, max(len(held)-b.Keep, 0)), time.Now()
	return true
}

func (h *hand) take(freqHz float64) (phasedarray.Weights, bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.expire()
	held := h.beams[freqHz]
	if len(held) == 0 {
		return phasedarray.Weights{}, false
	}
	w := held[0]
	h.beams[freqHz] = slices.Delete(held, 0, 1)
	return w, true
}

func (h *hand) expire() {
	if time.Since(h.dealt) > beamLife {
		clear(h.beams)
	}
}
