//go:build noasm || !(amd64 || arm64)

package kernel

const vectorName = ""

func hasVector() bool { return false }

func sumVector(t *Totals, iq []byte, flip byte) { sumPlain(t, iq, flip) }

func windowVector(dst []float32, iq []byte, w []float32, flip byte, dcI, dcQ float32) {
	windowPlain(dst, iq, w, flip, dcI, dcQ)
}

func butterfliesVector(dst, src, w []float32) { butterfliesPlain(dst, src, w) }

func addPowerVector(sum *[Lanes]float32, re, im []float32, stride int, turns []complex64) {
	addPowerPlain(sum, re, im, stride, turns)
}
