//go:build !noasm

package field

import "golang.org/x/sys/cpu"

// addDots adds to out[b] the dot product of x with row b of rows.
func addDots(out, x, rows []float64) {
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		addDotsAVX2(out, x, rows[:len(out)*len(x)])
	} else {
		addDotsPlain(out, x, rows)
	}
}

//go:noescape
func addDotsAVX2(out, x, rows []float64)
