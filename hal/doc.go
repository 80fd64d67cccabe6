// Package hal holds the narrow interfaces between a node and its hardware: a
// Receiver that streams samples and a Beamformer that sets a beam. Drivers and
// the emulator are sub-packages.
package hal
