package solver

import "gonum.org/v1/gonum/mat"

// Belief is a Gaussian posterior over n unknowns, in the form that choosing a
// beam needs. A beam with lags c (see phasedarray.Weights.AppendLags) reads on
// average Noise + c·Mean, and its gradient in the unknowns is cᵀ·Jacobian.
// The zero value says that nothing is known.
type Belief struct {
	Cov *mat.SymDense
	// Worth weighs each unknown's variance: the best beam most shrinks Σ Worth[i]·Cov[i,i].
	Worth []float64
	// Views holds what each array would see, by sensor name.
	Views map[string]View
}

// View is one array's side of a Belief.
type View struct {
	Noise    float64    // linear power
	Mean     []float64  // 2M-1 terms
	Jacobian *mat.Dense // 2M-1 by n
	// ModelError is a reading's relative error beyond 1/sqrt(samples).
	ModelError float64
}
