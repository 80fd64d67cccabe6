package chips

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/phasedarray"
)

// Wiring says how banks of chips make up an array.
type Wiring struct {
	Elements int
	// Order gives the channel of each element, left to right. Nil is 0, 1, 2...
	Order []int

	Shifters Bank
	Phases   Scale
	// Lag says that the shifters delay an element. Otherwise they advance it.
	Lag bool

	// Attenuators is nil on a phase-only array.
	Attenuators Bank
	Losses      Scale
}

// Array is a hal.Beamformer made of banks of chips.
type Array struct {
	wiring  Wiring
	codes   []uint16
	applied phasedarray.Weights
}

var _ hal.Beamformer = (*Array)(nil)

// NewArray sets every element to 0° and full gain, since no chip's state is
// known at start-up.
func NewArray(w Wiring) (*Array, error) {
	if w.Elements < 1 || w.Shifters == nil || len(w.Phases) == 0 || w.Attenuators != nil && len(w.Losses) == 0 {
		return nil, errors.New("chips: an array needs elements, shifters, and a scale for each bank")
	}
	w.Order, w.Phases, w.Losses = slices.Clone(w.Order), slices.Clone(w.Phases), slices.Clone(w.Losses)
	if w.Order == nil {
		for m := range w.Elements {
			w.Order = append(w.Order, m)
		}
	}
	if !phasedarray.IsOrder(w.Order, w.Elements) {
		return nil, fmt.Errorf("chips: the order %v must name each channel from 0 to %d once", w.Order, w.Elements-1)
	}
	for i, step := range w.Phases { // from here on, a phase is an advance
		if w.Lag {
			step.Value = -step.Value
		}
		w.Phases[i].Value = wrap360(step.Value)
	}
	w.Phases.sort()
	w.Losses.sort()
	a := &Array{wiring: w, codes: make([]uint16, w.Elements)}
	a.applied.PhasesDeg = make([]float64, w.Elements)
	if w.Attenuators != nil {
		a.applied.GainsDB = make([]float64, w.Elements)
	}
	_, err := a.SetBeam(phasedarray.Weights{PhasesDeg: make([]float64, w.Elements)})
	return a, err
}

// SetBeam writes every element with the nearest state that it has. The
// strongest element gets the least loss, and gains count from that loss; a
// phase-only array ignores them.
func (a *Array) SetBeam(w phasedarray.Weights) (phasedarray.Weights, error) {
	if err := w.Check(a.wiring.Elements); err != nil {
		return phasedarray.Weights{}, fmt.Errorf("chips: %w", err)
	}
	if a.wiring.Attenuators != nil {
		if err := a.setGains(w.GainsDB); err != nil {
			return phasedarray.Weights{}, err
		}
	}
	for m, deg := range w.PhasesDeg {
		step := a.wiring.Phases.nearest(wrap360(deg), 360)
		a.codes[a.wiring.Order[m]], a.applied.PhasesDeg[m] = step.Code, step.Value
	}
	if err := a.wiring.Shifters.Write(a.codes); err != nil {
		return phasedarray.Weights{}, err
	}
	return a.applied, nil
}

func (a *Array) setGains(gainsDB []float64) error {
	least, top := a.wiring.Losses[0].Value, 0.0
	if len(gainsDB) > 0 {
		top = slices.Max(gainsDB)
	}
	for m, channel := range a.wiring.Order {
		loss := least
		if len(gainsDB) > 0 {
			loss += top - gainsDB[m]
		}
		step := a.wiring.Losses.nearest(loss, math.Inf(1))
		a.codes[channel], a.applied.GainsDB[m] = step.Code, least-step.Value
	}
	return a.wiring.Attenuators.Write(a.codes)
}

// Halt idles every bank.
func (a *Array) Halt() error {
	err := a.wiring.Shifters.Halt()
	if a.wiring.Attenuators != nil {
		err = errors.Join(err, a.wiring.Attenuators.Halt())
	}
	return err
}
