package phasedarray

import (
	"fmt"
	"slices"
)

// Calibration is how a real array differs from the ideal one. Element m, on
// output Order[m] of the beamformer, really has the weight
//
//	phase = ±phase set + PhasesDeg[m],  gain = gain set + GainsDB[m]
//
// with the minus sign if Inverted. The zero value is no calibration.
type Calibration struct {
	PhasesDeg []float64
	GainsDB   []float64 // OffDB for a dead element
	Order     []int
	Inverted  bool
}

// Check says what, if anything, keeps the table from serving an array.
func (c Calibration) Check(elements int) error {
	if len(c.GainsDB) != len(c.PhasesDeg) {
		return fmt.Errorf("%d gains for %d phases", len(c.GainsDB), len(c.PhasesDeg))
	}
	if err := (Weights{PhasesDeg: c.PhasesDeg, GainsDB: c.GainsDB}).Check(elements); err != nil {
		return err
	}
	if !IsOrder(c.Order, elements) {
		return fmt.Errorf("the order %v must name each output from 0 to %d once", c.Order, elements-1)
	}
	return nil
}

// Command returns the weights to set, by output, so that the elements get the
// phases of a beam. It reuses the memory of dst. Gain errors are left in, as
// evening them out would cost sensitivity; Actual reports them.
func (c Calibration) Command(dst, beam Weights) Weights {
	dst = dst.resized(len(c.Order), len(beam.GainsDB))
	for m, output := range c.Order {
		dst.PhasesDeg[output] = wrap360(c.sign() * (beam.PhasesDeg[m] - c.PhasesDeg[m]))
		if len(beam.GainsDB) > 0 {
			dst.GainsDB[output] = beam.GainsDB[m]
		}
	}
	return dst
}

// Actual returns the weights that the elements really have when the outputs
// are set as given. It reuses the memory of dst.
func (c Calibration) Actual(dst, set Weights) Weights {
	dst = dst.resized(len(c.Order), len(c.Order))
	for m, output := range c.Order {
		dst.PhasesDeg[m] = wrap360(c.sign()*set.PhasesDeg[output] + c.PhasesDeg[m])
		dst.GainsDB[m] = c.GainsDB[m]
		if len(set.GainsDB) > 0 {
			dst.GainsDB[m] = max(c.GainsDB[m]+set.GainsDB[output], OffDB)
		}
	}
	return dst
}

func (c Calibration) sign() float64 {
	if c.Inverted {
		return -1
	}
	return 1
}

// IsOrder reports whether a list names each of 0 to n-1 once.
func IsOrder(order []int, n int) bool {
	for m := range n {
		if !slices.Contains(order, m) {
			return false
		}
	}
	return len(order) == n
}
