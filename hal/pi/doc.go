// Package pi opens a Raspberry Pi's SPI ports and GPIO pins through periph.
//
// It loads only periph's kernel-backed drivers, never those that map registers:
// the kernel then arbitrates the pins, and a Pi 5 works as the others do. It has
// not been run on a Pi.
package pi
