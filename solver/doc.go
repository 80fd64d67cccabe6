// Package solver turns power readings into emitters, tracks and power maps. It
// does no I/O, and the same input always gives the same output.
//
// Locate solves one set of readings, a Tracker follows readings through time,
// and Bearings gives the directions that one sensor sees. Each handles one
// frequency. x is east and y north, in metres; headings and bearings run
// clockwise from north. docs/method.md has the formulas.
package solver
