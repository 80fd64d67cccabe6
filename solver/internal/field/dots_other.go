//go:build !amd64 || noasm

package field

// addDots adds to out[b] the dot product of x with row b of rows.
func addDots(out, x, rows []float64) { addDotsPlain(out, x, rows) }
