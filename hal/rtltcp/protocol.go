package rtltcp

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
)

// Commands are one of these bytes and a big-endian 32-bit value.
const (
	setFrequency  = 0x01
	setRate       = 0x02
	setManualGain = 0x03
	setGain       = 0x04 // in tenths of a decibel
	setPPM        = 0x05
	setAGC        = 0x08
	setBiasTee    = 0x0e
)

func appendCommand(dst []byte, command byte, value int64) []byte {
	return binary.BigEndian.AppendUint32(append(dst, command), uint32(value))
}

// tuner is the type of a dongle's tuner chip.
type tuner uint32

// readGreeting reads "RTL0", the tuner's type and its number of gains.
func readGreeting(r io.Reader) (tuner, error) {
	var greeting [12]byte
	if _, err := io.ReadFull(r, greeting[:]); err != nil {
		return 0, fmt.Errorf("no greeting: %w", err)
	}
	if string(greeting[:4]) != "RTL0" {
		return 0, fmt.Errorf("it greets with %q, not RTL0", greeting[:4])
	}
	return tuner(binary.BigEndian.Uint32(greeting[4:])), nil
}

// gains lists the tuner's steps in tenths of a decibel, as librtlsdr does. The
// server sends only their number.
func (t tuner) gains() []int64 {
	switch t {
	case 1: // E4000
		return []int64{-10, 15, 40, 65, 90, 115, 140, 165, 190, 215, 240, 290, 340, 420}
	case 2: // FC0012
		return []int64{-99, -40, 71, 179, 192}
	case 3: // FC0013
		return []int64{-99, -73, -65, -63, -60, -58, -54, 58, 61, 63, 65, 67, 68, 70, 71, 179, 181, 182, 184, 186, 188, 191, 197}
	case 5, 6: // R820T, R828D
		return []int64{0, 9, 14, 27, 37, 77, 87, 125, 144, 157, 166, 197, 207, 229, 254, 280, 297, 328, 338, 364, 372, 386, 402, 421, 434, 439, 445, 480, 496}
	}
	return nil
}

// nearestGain returns the tuner's nearest step, in tenths of a decibel. A tuner
// whose steps are unknown stays at fixedDB, as a change could not be allowed for.
func (t tuner) nearestGain(gainDB, fixedDB float64) int64 {
	best, bestMiss := int64(math.Round(10*fixedDB)), math.Inf(1)
	for _, step := range t.gains() {
		if miss := math.Abs(float64(step)/10 - min(max(gainDB, minGainDB), maxGainDB)); miss < bestMiss {
			best, bestMiss = step, miss
		}
	}
	return best
}
