package calibration

import (
	"math"
	"slices"

	"github.com/beamscout/beamscout/solver"
)

const (
	minPatches = 3
	maxPatches = 200
	gridSide   = 48
	radPerDeg  = math.Pi / 180
)

// walk is where a survey went, thinned to patches, and the grid of its maps.
type walk struct {
	patches [][2]float64
	patchOf map[[2]float64]int
	grid    solver.SiteGrid
	span    float64 // of the walk and the sensors
}

func newWalk(sensors []*surveyed, stops []Stop) walk {
	var points [][2]float64
	for _, stop := range stops {
		for _, e := range stop.Emitters {
			points = append(points, [2]float64{e.XM, e.YM})
		}
	}
	all := slices.Clone(points)
	for _, s := range sensors {
		all = append(all, [2]float64{s.XM, s.YM})
	}
	var w walk
	w.grid, w.span = gridOver(all)
	for radius := w.span / 70; !w.thin(points, radius); {
		radius *= 1.25
	}
	return w
}

// thin joins each point to the first patch that began within the radius, and
// reports whether maxPatches were enough.
func (w *walk) thin(points [][2]float64, radius float64) bool {
	var firsts [][2]float64
	var counts []float64
	w.patches, w.patchOf = nil, map[[2]float64]int{}
	for _, p := range points {
		at := slices.IndexFunc(firsts, func(q [2]float64) bool { return math.Hypot(p[0]-q[0], p[1]-q[1]) < radius })
		if at < 0 {
			if at = len(firsts); at == maxPatches {
				return false
			}
			firsts, counts, w.patches = append(firsts, p), append(counts, 0), append(w.patches, p)
		}
		w.patchOf[p] = at
		counts[at]++
		for axis := range p {
			w.patches[at][axis] += (p[axis] - w.patches[at][axis]) / counts[at]
		}
	}
	return true
}

// gridOver returns a grid that covers the points with a margin, and their
// longer extent. It lies along their principal axes, so that turning a site
// turns its maps and changes nothing else.
func gridOver(points [][2]float64) (solver.SiteGrid, float64) {
	var cx, cy, xx, xy, yy float64
	for _, p := range points {
		cx, cy = cx+p[0]/float64(len(points)), cy+p[1]/float64(len(points))
	}
	for _, p := range points {
		dx, dy := p[0]-cx, p[1]-cy
		xx, xy, yy = xx+dx*dx, xy+dx*dy, yy+dy*dy
	}
	turn := math.Remainder(-math.Atan2(2*xy, xx-yy)/2, math.Pi/2)
	sin, cos := math.Sincos(turn)
	var u0, u1, v0, v1 float64
	for _, p := range points {
		u, v := (p[0]-cx)*cos-(p[1]-cy)*sin, (p[0]-cx)*sin+(p[1]-cy)*cos
		u0, u1, v0, v1 = min(u0, u), max(u1, u), min(v0, v), max(v1, v)
	}
	span := max(u1-u0, v1-v0, 1)
	const margin = 4 // steps
	g := solver.SiteGrid{TurnDeg: turn / radPerDeg, StepM: span / (gridSide - 1 - 2*margin)}
	g.Cols, g.Rows = int(math.Round((u1-u0)/g.StepM))+1+2*margin, int(math.Round((v1-v0)/g.StepM))+1+2*margin
	u, v := (u0+u1-float64(g.Cols-1)*g.StepM)/2, (v0+v1-float64(g.Rows-1)*g.StepM)/2
	g.XM, g.YM = cx+u*cos+v*sin, cy-u*sin+v*cos
	return g, span
}
