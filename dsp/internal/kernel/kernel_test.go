package kernel

import (
	"bytes"
	"math"
	"math/rand/v2"
	"testing"
)

// noise is random bytes, an eighth of them on or beside a rail.
func noise(n int) []byte {
	random := rand.New(rand.NewPCG(1, 2))
	edges := []byte{0x00, 0x01, 0x7e, 0x7f, 0x80, 0x81, 0xfe, 0xff}
	iq := make([]byte, n)
	for k := range iq {
		if iq[k] = byte(random.Uint32()); random.IntN(8) == 0 {
			iq[k] = edges[random.IntN(len(edges))]
		}
	}
	return iq
}

func checkSum(t *testing.T, iq []byte) {
	t.Helper()
	for _, unsigned := range []bool{false, true} {
		var want Totals
		sumPlain(&want, iq, signFlip(unsigned))
		if got := Sum(iq, unsigned); got != want {
			t.Fatalf("%d bytes, unsigned %v: %s gives %+v, plain Go %+v", len(iq), unsigned, Name(), got, want)
		}
	}
}

func TestSumAtEveryLengthAndAlignment(t *testing.T) {
	t.Log("kernels:", Name())
	iq := noise(3 * runBytes)
	for offset := range stepBytes {
		for n := range 3*stepBytes + 2 {
			checkSum(t, iq[offset:offset+n])
		}
	}
	for n := runBytes - stepBytes - 1; n <= runBytes+2*stepBytes; n++ {
		checkSum(t, iq[n%stepBytes:][:n])
	}
}

func TestSumOfEveryValue(t *testing.T) {
	for v := range 256 {
		iq := bytes.Repeat([]byte{byte(v), byte(v + 1)}, runBytes/2)
		i, q := int64(int8(v)), int64(int8(v+1))
		want := Totals{I: i * runBytes / 2, Q: q * runBytes / 2, Squares: (i*i + q*q) * runBytes / 2}
		want.Clipped = map[int64]int64{126: 1, 127: 2, -128: 1}[i] * runBytes / 2
		if got := Sum(iq, false); got != want {
			t.Fatalf("(%d, %d): got %+v, want %+v", i, q, got, want)
		}
		checkSum(t, iq)
	}
}

// 4 MiB on a rail would overflow every lane, the 32-bit squares included.
func TestSumDoesNotOverflowALane(t *testing.T) {
	const n = 2 << 20
	for _, v := range []int64{-128, 127} {
		iq := bytes.Repeat([]byte{byte(v)}, 2*n)
		if got, want := Sum(iq, false), (Totals{v * n, v * n, 2 * v * v * n, 2 * n}); got != want {
			t.Errorf("%d: got %+v, want %+v", v, got, want)
		}
		checkSum(t, iq)
	}
}

func floats(n int, seed uint64) []float32 {
	random := rand.New(rand.NewPCG(seed, 3))
	x := make([]float32, n)
	for k := range x {
		x[k] = 2*random.Float32() - 1
	}
	return x
}

// agree runs two kernels on the same n values, set between guards that show a
// stray write. Fused multiply-adds may differ in the last bit.
func agree(t *testing.T, name string, n int, chosen, plain func(dst []float32)) {
	t.Helper()
	const guard = 17
	got, want := floats(n+2*guard, 9), floats(n+2*guard, 9)
	chosen(got[guard:][:n])
	plain(want[guard:][:n])
	for k := range got {
		if !(math.Abs(float64(got[k]-want[k])) <= 1e-6) {
			t.Fatalf("%s of %d values: at %d %s gives %g, plain Go %g", name, n, k-guard, Name(), got[k], want[k])
		}
	}
}

func TestTransformKernelsMatchPlainGo(t *testing.T) {
	for _, n := range []int{16, 48, 256, 1024} {
		iq, x, w := noise(2*n + 1)[1:], floats(2*n, 1), floats(n, 2)
		for _, unsigned := range []bool{false, true} {
			agree(t, "Window", 2*n,
				func(dst []float32) { Window(dst, iq, w, unsigned, complex(1.5, -3)) },
				func(dst []float32) { windowPlain(dst, iq, w, signFlip(unsigned), 1.5, -3) })
		}
		agree(t, "Butterflies", 2*n,
			func(dst []float32) { Butterflies(dst, x, w) },
			func(dst []float32) { butterfliesPlain(dst, x, w) })
		turns := []complex64{complex(0.1, -0.2), complex(-0.3, 0.1), complex(0.2, 0.25)}
		x = floats(2*n*len(turns), 4)
		agree(t, "AddPower", n,
			func(dst []float32) { AddPower(dst, x, turns) },
			func(dst []float32) {
				for r := 0; r < n; r += Lanes {
					addPowerPlain((*[Lanes]float32)(dst[r:]), x[r:], x[len(x)/2+r:], n, turns)
				}
			})
	}
}
