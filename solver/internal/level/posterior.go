package level

import (
	"cmp"
	"math"
	"slices"
)

// posterior sums up the scans for one number of emitters.
type posterior struct {
	logEvidence float64
	// centre holds the unknowns' means, but for each position its geometric
	// median: the point with the least expected distance from the truth.
	centre []float64
	covs   [][3]float64 // about those points
	sigma  float64      // the likeliest rung, or 0 with a survey
}

func summarise(nodes []node) posterior {
	post := posterior{logEvidence: logTotalMass(nodes)}
	nodes = slices.DeleteFunc(nodes, func(n node) bool { return !(n.logMass > post.logEvidence-14) })
	if len(nodes) == 0 {
		return post
	}
	weights := make([]float64, len(nodes))
	total := math.Exp(logTotalMass(nodes) - post.logEvidence)
	for i := range nodes {
		n := &nodes[i]
		weights[i] = math.Exp(n.logMass-post.logEvidence) / total
		n.covs = append(n.covs, [3]float64{n.variance(), 0, n.variance()})
	}
	post.centre = slices.Clone(slices.MaxFunc(nodes, func(a, b node) int { return cmp.Compare(a.logMass, b.logMass) }).u)
	count := len(nodes[0].covs)
	for range min(count, 3) { // labels and centres settle in turn, as in k-means
		for i := range nodes {
			nodes[i].relabel(post.centre)
		}
		clear(post.centre)
		for i, n := range nodes {
			for a, v := range n.u {
				post.centre[a] += weights[i] * v
			}
		}
		for k := range count {
			moveToMedian(post.centre[emitterAt(k):], nodes, weights, k)
		}
	}
	post.covs = make([][3]float64, count)
	for k := range count {
		for i, n := range nodes {
			dx, dy := offset(post.centre[emitterAt(k):], n.u[emitterAt(k):])
			for j, v := range [3]float64{dx * dx, dx * dy, dy * dy} {
				post.covs[k][j] += weights[i] * (v + n.covs[k][j])
			}
		}
	}
	return post
}

// moveToMedian runs Weiszfeld's iteration for emitter k, from e. A node's own
// spread softens its distance.
func moveToMedian(e []float64, nodes []node, weights []float64, k int) {
	for range 24 {
		var sumX, sumY, total float64
		for i := range nodes {
			n := &nodes[i]
			dx, dy := offset(e, n.u[emitterAt(k):])
			w := weights[i] / math.Sqrt(dx*dx+dy*dy+n.covs[k][0]+n.covs[k][2])
			sumX, sumY, total = sumX+w*dx, sumY+w*dy, total+w
		}
		e[xAt], e[yAt] = e[xAt]+sumX/total, e[yAt]+sumY/total
	}
}

// relabel swaps a node's emitters wherever that brings them nearer to those of centre.
func (n *node) relabel(centre []float64) {
	apart := func(mine, theirs int) float64 {
		return math.Hypot(offset(centre[emitterAt(theirs):], n.u[emitterAt(mine):]))
	}
	for a := range n.covs {
		for b := range a {
			if apart(a, b)+apart(b, a) < apart(a, a)+apart(b, b) {
				n.covs[a], n.covs[b] = n.covs[b], n.covs[a]
				for j := range 3 {
					n.u[emitterAt(a)+j], n.u[emitterAt(b)+j] = n.u[emitterAt(b)+j], n.u[emitterAt(a)+j]
				}
			}
		}
	}
}

func offset(from, to []float64) (dx, dy float64) { return to[xAt] - from[xAt], to[yAt] - from[yAt] }
