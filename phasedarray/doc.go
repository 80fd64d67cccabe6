// Package phasedarray is the maths of a uniform linear array: geometry,
// steering, a beam's gain, and the weights that real shifters can set.
//
// An angle t runs clockwise from broadside. Elements m = 0..M-1 count left to
// right, seen from behind the array. With k = 2π/wavelength and spacing d,
//
//	gain(t) = |Σ g[m] exp(j(phase[m] + k d m sin t))|² / Σ g[m]²
//
// so a steered beam has gain M, and a lone element has gain 1.
package phasedarray
