package field

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// Small whole numbers add up exactly in any order. The NaNs around them show a read out of bounds.
func TestAddDotsAtEverySize(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	numbers := func(n int) []float64 {
		s := slices.Repeat([]float64{math.NaN()}, n+5)[1 : n+1]
		for i := range s {
			s[i] = float64(rng.IntN(201) - 100)
		}
		return s
	}
	for n := range 20 {
		for count := range 11 {
			x, rows, start := numbers(n), numbers(n*count), numbers(count+4)
			want := slices.Clone(start)
			for i, v := range rows {
				want[i/n] += v * x[i%n]
			}
			for _, kernel := range []func(out, x, rows []float64){addDots, addDotsPlain} {
				got := slices.Clone(start)
				if kernel(got[:count], x, rows); !slices.Equal(got, want) {
					t.Fatalf("%d rows of %d: got %v, want %v", count, n, got, want)
				}
			}
		}
	}
}
