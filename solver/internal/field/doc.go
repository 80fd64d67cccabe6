// Package field is the field method: it fits emitters at continuous positions
// to the logarithms of the readings, with a free gain on each link between an
// emitter and a sensor. docs/method.md derives it.
//
// From the bottom up: a problem holds the readings and a state the unknowns.
// cost.go scores a state, fit.go improves it, scan.go proposes emitters, and
// search.go keeps those that pay for their parameters. A Tracker does a little
// of that search at every step.
package field
