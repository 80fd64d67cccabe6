package level

import "math"

// triangle is the lower half of a small symmetric matrix, or its Cholesky
// factor. A solve factors thousands of them, of three rows or little more, and
// at that size gonum's checks and condition estimate cost more than the work.
type triangle struct {
	n    int
	data [maxUnknowns * (maxUnknowns + 1) / 2]float64
}

func (t *triangle) row(i int) []float64 { return t.data[i*(i+1)/2:][:i+1] }

func (t *triangle) reset(n int) {
	t.n = n
	clear(t.data[:n*(n+1)/2])
}

// addOuter adds weight · v vᵀ.
func (t *triangle) addOuter(weight float64, v []float64) {
	for i, vi := range v {
		if vi *= weight; vi != 0 {
			row := t.row(i)
			for j := range row {
				row[j] += vi * v[j]
			}
		}
	}
}

// cholesky makes t the factor of a, which it overwrites. If a is not positive
// definite, it returns false and leaves t alone.
func (t *triangle) cholesky(a *triangle) bool {
	for i := range a.n {
		row := a.row(i)
		for j := range row {
			above, sum := a.row(j), row[j]
			for k := range j {
				sum -= row[k] * above[k]
			}
			switch {
			case j < i:
				row[j] = sum / above[j]
			case sum > 0:
				row[j] = math.Sqrt(sum)
			default:
				return false
			}
		}
	}
	t.n = a.n
	copy(t.data[:a.n*(a.n+1)/2], a.data[:])
	return true
}

// logRootDet returns half the log determinant of the matrix A that t factors.
func (t *triangle) logRootDet() float64 {
	product := 1.0
	for i := range t.n {
		product *= t.row(i)[i]
	}
	return math.Log(product)
}

// solve replaces b with A⁻¹b, and returns bᵀA⁻¹b.
func (t *triangle) solve(b []float64) float64 {
	norm := 0.0
	for i := range t.n {
		row := t.row(i)
		for k := range i {
			b[i] -= row[k] * b[k]
		}
		b[i] /= row[i]
		norm += b[i] * b[i]
	}
	for i := t.n - 1; i >= 0; i-- {
		row := t.row(i)
		b[i] /= row[i]
		for k := range i {
			b[k] -= row[k] * b[i]
		}
	}
	return norm
}

// inversePair returns the 2 by 2 block of A⁻¹ that starts at row i.
func (t *triangle) inversePair(i int) [3]float64 {
	var first, second [maxUnknowns]float64
	first[i], second[i+1] = 1, 1
	t.solve(first[:])
	t.solve(second[:])
	return [3]float64{first[i], first[i+1], second[i+1]}
}
