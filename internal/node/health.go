package node

import (
	"errors"
	"fmt"
	"log/slog"
	"math/bits"
	"slices"
	"strings"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/rss"
)

const (
	// A fault is a problem once it has voided this many of the last 64 slots.
	// Ranging the gain costs a slot now and then, which is none.
	faultsToShow = 8
	faultKinds   = 4
)

// health keeps the counts and the problems that a node reports.
type health struct {
	readings, voided uint64
	// recent has a bit for each of the last 64 slots, for each kind of fault.
	recent  [faultKinds]uint64
	showing [faultKinds]bool
	shown   []hal.Problem
}

func (h *health) count(readings []rss.Reading) {
	var faults rss.Faults
	for _, r := range readings {
		h.readings++
		if r.Faults != 0 {
			h.voided++
		}
		faults |= r.Faults
	}
	for kind := range h.recent {
		h.recent[kind] = h.recent[kind]<<1 | uint64(faults>>kind&1)
	}
}

// appendFaults names the faults that keep voiding readings. One stays until it
// has gone altogether, so that the log does not flap.
func (h *health) appendFaults(dst []hal.Problem) []hal.Problem {
	for kind, slots := range h.recent {
		h.showing[kind] = bits.OnesCount64(slots) >= faultsToShow || h.showing[kind] && slots != 0
		if h.showing[kind] {
			dst = append(dst, faultProblem(rss.Faults(1)<<kind))
		}
	}
	return dst
}

func faultProblem(fault rss.Faults) hal.Problem {
	switch fault {
	case rss.BeamFailed:
		return hal.Problem{Code: "beam-failed", Cause: "writing to the phase shifters fails, which voids readings",
			Cure: "run `beamscout doctor` to check SPI and the pins"}
	case rss.Gap:
		return hal.Problem{Code: "samples-lost", Cause: "samples are being lost, which voids readings",
			Cure: "lower the board's sample rate, and give the radio a powered hub and a USB port of its own"}
	case rss.Clipped:
		return hal.Problem{Code: "clipping", Cause: "the radio clips, which voids readings",
			Cure: "lower the board's gain, turn its amplifier off, or fit an attenuator or a filter"}
	}
	return hal.Problem{Code: "samples-late", Cause: "samples come too late to be sure of their beam, which voids readings",
		Cure: "run rtl_tcp on the node itself, or lower the sample rate"}
}

// topic stays the same while a problem lasts, though its cause may hold a
// count or the newest error. Each silent neighbour is a problem of its own.
func topic(p hal.Problem) string {
	if p.Code != "neighbour-silent" {
		return p.Code
	}
	who, _, _ := strings.Cut(p.Cause, " (")
	return who
}

// announce logs the problems that have come or gone since the last call.
func (h *health) announce(log *slog.Logger, problems []hal.Problem) {
	has := func(list []hal.Problem, p hal.Problem) bool {
		return slices.ContainsFunc(list, func(q hal.Problem) bool { return topic(q) == topic(p) })
	}
	for _, p := range problems {
		if !has(h.shown, p) {
			log.Warn(p.Cause, "cure", p.Cure, "code", p.Code)
		}
	}
	for _, p := range h.shown {
		if !has(problems, p) {
			log.Info("mended", "code", p.Code, "was", p.Cause)
		}
	}
	h.shown = append(h.shown[:0], problems...)
}

// asProblem returns the problem in an error, or else one made of it.
func asProblem(err error, code, cure string) hal.Problem {
	p, ok := errors.AsType[*hal.Problem](err)
	switch {
	case !ok:
		return hal.Problem{Code: code, Cause: err.Error(), Cure: cure}
	case p.Err != nil:
		return hal.Problem{Code: p.Code, Cause: fmt.Sprintf("%s (%v)", p.Cause, p.Err), Cure: p.Cure}
	}
	return *p
}
