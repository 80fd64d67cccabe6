// Package replay plays a recording as if it were a receiver.
//
// A recording cannot follow a beam, so it suits a node with one antenna.
// Samples wider than 8 bits are rounded to 8, after a digital gain that a meter
// can range as it would a radio's.
package replay
