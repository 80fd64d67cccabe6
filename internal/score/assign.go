package score

import "math"

// assign returns each of n rows' column in the cheapest one-to-one assignment,
// by the Hungarian method with shortest augmenting paths, in O(n³).
func assign(n int, cost func(row, column int) float64) []int {
	const free = -1
	rowPrice, columnPrice := make([]float64, n), make([]float64, n+1)
	owner := make([]int, n+1) // each column's row; column n holds the row being placed
	for c := range owner {
		owner[c] = free
	}
	slack, from, seen := make([]float64, n), make([]int, n), make([]bool, n+1)
	for row := range n {
		for c := range slack {
			slack[c] = math.Inf(1)
		}
		clear(seen)
		at := n
		for owner[n] = row; owner[at] != free; {
			seen[at] = true
			r, next := owner[at], free
			for c := range n {
				if seen[c] {
					continue
				}
				if reduced := cost(r, c) - rowPrice[r] - columnPrice[c]; reduced < slack[c] {
					slack[c], from[c] = reduced, at
				}
				if next == free || slack[c] < slack[next] {
					next = c
				}
			}
			step := slack[next]
			for c, inTree := range seen {
				if inTree {
					rowPrice[owner[c]] += step
					columnPrice[c] -= step
				} else {
					slack[c] -= step
				}
			}
			at = next
		}
		for ; at != n; at = from[at] {
			owner[at] = owner[from[at]]
		}
	}
	columns := make([]int, n)
	for c, row := range owner[:n] {
		columns[row] = c
	}
	return columns
}
