// Package emulator stands in for a node's hardware, below the drivers. A Bus
// is SPI ports and pins; the chips on it decode the bytes and latches that the
// real drivers send; a Receiver streams the 8-bit IQ that an array behind those
// chips would hear in a World.
//
// The field is worked out from positions and path lengths, and shares no maths
// with package phasedarray, so that a sign error there cannot cancel out here.
package emulator
