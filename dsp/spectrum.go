package dsp

import (
	"math"
	"math/bits"
	"slices"

	"github.com/beamscout/beamscout/dsp/internal/kernel"
)

const (
	// Frames are summed in single precision for speed, and moved to double
	// precision this often, before rounding builds up.
	framesPerFlush = 256
	// blockCost is the time of one block of bins against that of one stage.
	blockCost = 0.6
)

// spectrum sums |X[k]|² over frames of n points, for the wanted bins only.
//
// It is a pruned radix-2 transform in Pease's constant geometry, in which every
// stage has the same pattern, so that one small vector kernel does them all.
// After log2(m) stages, row j holds y[j][r] for r = 0..m-1, bit-reversed, and
//
//	X[q m + r] = Σ_j y[j][r] exp(-2πi q j m / n).
//
// So each block q of m bins takes one more pass. A channel needs only a few
// blocks, and its cost does not grow as it narrows and n grows. (gonum's
// transform is whole, scalar and in double precision: too slow for 20 MS/s.)
type spectrum struct {
	in, spare []float32   // the real parts, then the imaginary ones
	stages    [][]float32 // the twiddles of each
	blocks    []block
	frames    int64
}

type block struct {
	q       int
	turns   []complex64 // by row
	recent  []float32   // since the last flush
	earlier []float64
}

// newSpectrum plans for n points, a power of two. Bins are from 0 to n-1, in order.
func newSpectrum(n int, bins []int) spectrum {
	m, least := 0, math.Inf(1)
	for size := kernel.Lanes; size <= n; size *= 2 {
		if cost := math.Log2(float64(size)) + blockCost*float64(len(blocksOf(bins, size))); cost < least {
			m, least = size, cost
		}
	}
	turn := func(k int) complex64 {
		sin, cos := math.Sincos(-2 * math.Pi * float64(k) / float64(n))
		return complex64(complex(cos, sin))
	}
	s := spectrum{in: make([]float32, 2*n), spare: make([]float32, 2*n)}
	for run := 1; run < m; run *= 2 {
		w := make([]float32, n)
		for k := range n / 2 {
			t := turn(k / run * run)
			w[k], w[n/2+k] = real(t), imag(t)
		}
		s.stages = append(s.stages, w)
	}
	for _, q := range blocksOf(bins, m) {
		b := block{q: q, recent: make([]float32, m), earlier: make([]float64, m)}
		for j := range n / m {
			b.turns = append(b.turns, turn(q*j%(n/m)*m))
		}
		s.blocks = append(s.blocks, b)
	}
	return s
}

func blocksOf(bins []int, size int) []int {
	blocks := make([]int, len(bins))
	for k, bin := range bins {
		blocks[k] = bin / size
	}
	return slices.Compact(blocks)
}

// add takes in the frame in s.in, which it overwrites.
func (s *spectrum) add() {
	src, dst := s.in, s.spare
	for _, w := range s.stages {
		kernel.Butterflies(dst, src, w)
		src, dst = dst, src
	}
	s.frames++
	for _, b := range s.blocks {
		kernel.AddPower(b.recent, src, b.turns)
		if s.frames%framesPerFlush == 0 {
			for r, power := range b.recent {
				b.earlier[r] += float64(power)
			}
			clear(b.recent)
		}
	}
}

// sum returns the sum for a wanted bin.
func (s *spectrum) sum(bin int) float64 {
	stages := len(s.stages)
	at, _ := slices.BinarySearchFunc(s.blocks, bin>>stages, func(b block, q int) int { return b.q - q })
	r := bits.Reverse32(uint32(bin)) >> (32 - stages)
	return s.blocks[at].earlier[r] + float64(s.blocks[at].recent[r])
}

func (s *spectrum) reset() {
	s.frames = 0
	for _, b := range s.blocks {
		clear(b.recent)
		clear(b.earlier)
	}
}
