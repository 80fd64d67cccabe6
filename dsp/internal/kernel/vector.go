//go:build !noasm && (amd64 || arm64)

package kernel

//go:noescape
func sumVector(t *Totals, iq []byte, flip byte)

//go:noescape
func windowVector(dst []float32, iq []byte, w []float32, flip byte, dcI, dcQ float32)

//go:noescape
func butterfliesVector(dst, src, w []float32)

//go:noescape
func addPowerVector(sum *[Lanes]float32, re, im []float32, stride int, turns []complex64)
