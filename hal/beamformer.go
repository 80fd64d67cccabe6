package hal

import "github.com/beamscout/beamscout/phasedarray"

// Beamformer sets the weights of an array. One goroutine uses it at a time.
type Beamformer interface {
	// SetBeam writes every element and returns the weights really applied,
	// which are valid until the next call. After an error the beam is unknown.
	SetBeam(w phasedarray.Weights) (phasedarray.Weights, error)
	// Halt leaves the hardware in a safe idle state.
	Halt() error
}
