package recording

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"strings"
)

// Format is how one complex sample is stored, I before Q.
type Format struct {
	kind      byte // 'i', 'u' or 'f'
	bits      int  // of I, and of Q
	bigEndian bool
}

// ParseFormat reads a SigMF datatype, such as ci16_le, or the extension of a
// raw file, such as cs16. Raw files are little-endian.
func ParseFormat(name string) (Format, error) {
	lower := strings.ToLower(strings.TrimSpace(name))
	switch lower {
	case "cs8":
		lower = "ci8"
	case "cs16":
		lower = "ci16_le"
	case "cf32", "cfile":
		lower = "cf32_le"
	}
	for _, f := range []Format{{'i', 8, false}, {'u', 8, false}, {'i', 16, false}, {'u', 16, false}, {'i', 32, false}, {'u', 32, false}, {'f', 32, false}, {'f', 64, false}} {
		for _, f.bigEndian = range []bool{false, true} {
			if lower == f.String() {
				return f, nil
			}
			if lower == "r"+f.String()[1:] {
				return Format{}, fmt.Errorf("its samples are real-valued (%s), as audio is, and not complex IQ; only IQ recordings, such as ci8 or cf32_le, can be used", lower)
			}
		}
	}
	return Format{}, fmt.Errorf("%.40q is not a sample format; use cs8, cu8, cs16, cf32 or a SigMF datatype such as ci16_be", name)
}

// String returns the SigMF datatype.
func (f Format) String() string {
	name := fmt.Sprintf("c%c%d", f.kind, f.bits)
	switch {
	case f.bits == 8:
		return name
	case f.bigEndian:
		return name + "_be"
	}
	return name + "_le"
}

// Size returns the bytes in one complex sample.
func (f Format) Size() int { return f.bits / 4 }

// EightBit reports whether samples are in the form that package dsp takes, and which.
func (f Format) EightBit() (ok, unsigned bool) { return f.bits == 8, f.kind == 'u' }

// Peak returns the highest value that Decode can give from integers, which is
// just under 1. For floating point it is infinite.
func (f Format) Peak() float64 {
	step := math.Ldexp(1, 1-f.bits)
	switch f.kind {
	case 'i':
		return 1 - step
	case 'u':
		return 1 - step/2
	}
	return math.Inf(1)
}

// Decode appends the values in data to dst, with full scale at 1. Unsigned
// values are centred halfway along their range.
func (f Format) Decode(dst []float64, data []byte) []float64 {
	step := math.Ldexp(1, 1-f.bits)
	width, spare := f.bits/8, 64-f.bits
	for ; len(data) >= width; data = data[width:] {
		word := f.word(data)
		switch {
		case f.kind == 'i':
			dst = append(dst, float64(int64(word<<spare)>>spare)*step)
		case f.kind == 'u':
			dst = append(dst, (float64(word)+0.5)*step-1)
		case f.bits == 32:
			dst = append(dst, float64(math.Float32frombits(uint32(word))))
		default:
			dst = append(dst, math.Float64frombits(word))
		}
	}
	return dst
}

func (f Format) word(data []byte) (word uint64) {
	switch f.bits {
	case 8:
		return uint64(data[0])
	case 16:
		word = uint64(binary.LittleEndian.Uint16(data))
	case 32:
		word = uint64(binary.LittleEndian.Uint32(data))
	default:
		word = binary.LittleEndian.Uint64(data)
	}
	if f.bigEndian {
		return bits.ReverseBytes64(word) >> (64 - f.bits)
	}
	return word
}
