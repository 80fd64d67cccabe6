// Package fakeusb gives tests a HackRF on a stand-in for libusb, so that the
// driver runs on the system's real libhackrf. testdata/libusb.c lists the
// variables that a test can read and set. It needs Linux and a C compiler.
package fakeusb
