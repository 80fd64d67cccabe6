// Package grid finds sparse, non-negative powers on fixed grid points: the L1
// problem of Joneidi et al. (arXiv 1905.08869), by iteratively reweighted least
// squares. docs/grid.md has the formulas.
package grid
