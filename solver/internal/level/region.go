package level

import (
	"cmp"
	"math"
	"slices"

	"github.com/beamscout/beamscout/solver/internal/model"
)

const (
	// firstCells is about how many cells a scan starts from.
	firstCells = 256
	// Without an area, the prior falls off outside the network like a Gaussian
	// of this width, in radii.
	outskirts = 0.4
	// Emitters tend to be where people can go, so the prior is this much higher
	// within walkWidth radii of a survey's walk.
	walkBonus = 3
	walkWidth = 0.08
)

type point struct{ x, y float64 }

// cell is a rectangle in the region's frame, by its centre and half sides.
type cell struct {
	at           point
	halfU, halfV float64
}

// region is the prior on an emitter's position, and the cells that cover it.
// Without an area both are tied to the sensors, and so shift and turn with them.
type region struct {
	radius float64    // the sensors' rms distance from their centre
	spread [3]float64 // their covariance
	area   model.Box
	hull   []point // anticlockwise
	walk   [][2]float64
	axis   point // the frame's u, as a unit vector
	cells  []cell
	// logTotal makes the prior integrate to 1.
	logTotal float64
}

func newRegion(sensors []Sensor, area model.Box, survey *Survey) region {
	r := region{area: area, axis: point{1, 0}}
	n := float64(len(sensors))
	var centre, louder point
	var places []point
	for _, s := range sensors {
		centre = point{centre.x + s.X/n, centre.y + s.Y/n}
		places = append(places, point{s.X, s.Y})
	}
	for _, s := range sensors {
		dx, dy, rise := s.X-centre.x, s.Y-centre.y, s.Level-sensors[0].Level
		r.spread = [3]float64{r.spread[0] + dx*dx/n, r.spread[1] + dx*dy/n, r.spread[2] + dy*dy/n}
		louder = point{louder.x + dx*rise, louder.y + dy*rise}
	}
	r.radius = max(math.Sqrt(r.spread[0]+r.spread[2]), 1)
	if survey != nil {
		r.walk = survey.Walk
	}

	if area != (model.Box{}) {
		width, height := area.X1-area.X0, area.Y1-area.Y0
		along := func(a, b float64) int { return int(min(max(math.Round(math.Sqrt(firstCells*a/b)), 1), firstCells)) }
		r.tile(cell{point{area.X0 + width/2, area.Y0 + height/2}, width / 2, height / 2}, along(width, height), along(height, width))
		return r
	}
	for _, w := range r.walk {
		places = append(places, point{w[0], w[1]})
	}
	r.hull = convexHull(places)
	if length := math.Hypot(louder.x, louder.y); length > 1e-9*r.radius {
		r.axis = point{louder.x / length, louder.y / length}
	}
	reach := 0.0
	for _, p := range r.hull {
		reach = max(reach, math.Hypot(p.x-centre.x, p.y-centre.y))
	}
	reach += 3 * outskirts * r.radius
	const side = 20 // the corners are dropped, which leaves about firstCells
	r.tile(cell{centre, reach, reach}, side, side)
	return r
}

// tile covers the prior with the parts of one cell, and normalises it.
func (r *region) tile(whole cell, cols, rows int) {
	total := 0.0
	for _, c := range r.split(whole, cols, rows) {
		if density := math.Exp(r.logDensity(c.at)); density > 0.01 {
			r.cells = append(r.cells, c)
			total += density * c.size()
		}
	}
	if len(r.cells) == 0 { // a sliver that falls between the cells' centres
		r.cells = r.split(whole, cols, rows)
		total = whole.size()
	}
	r.logTotal = math.Log(total)
}

func (r *region) split(c cell, cols, rows int) []cell {
	parts := make([]cell, 0, cols*rows)
	halfU, halfV := c.halfU/float64(cols), c.halfV/float64(rows)
	for i := range cols * rows {
		u, v := float64(2*(i%cols)+1-cols)*halfU, float64(2*(i/cols)+1-rows)*halfV
		parts = append(parts, cell{point{c.at.x + u*r.axis.x - v*r.axis.y, c.at.y + u*r.axis.y + v*r.axis.x}, halfU, halfV})
	}
	return parts
}

func (c cell) size() float64 { return 4 * c.halfU * c.halfV }

// variance is that of a point in the cell, along one direction.
func (c cell) variance() float64 { return (c.halfU*c.halfU + c.halfV*c.halfV) / 6 }

func (r *region) logDensity(p point) float64 {
	density := -r.logTotal
	if r.hull != nil {
		density -= r.outsideSquared(p) / (2 * square(outskirts*r.radius))
	}
	if len(r.walk) > 0 {
		nearest := math.Inf(1)
		for _, w := range r.walk {
			if d := square(w[0]-p.x) + square(w[1]-p.y); d < nearest {
				nearest = d
			}
		}
		density += math.Log1p(walkBonus * math.Exp(-nearest/(2*square(walkWidth*r.radius))))
	}
	return density
}

// confine returns the nearest point of the area, if there is one.
func (r *region) confine(x, y float64) (float64, float64) {
	if r.hull != nil {
		return x, y
	}
	return min(max(x, r.area.X0), r.area.X1), min(max(y, r.area.Y0), r.area.Y1)
}

// outsideSquared returns the squared distance to the hull, or 0 within it.
func (r *region) outsideSquared(p point) float64 {
	nearest, inside := math.Inf(1), len(r.hull) > 2
	a := r.hull[len(r.hull)-1]
	for _, b := range r.hull {
		inside = inside && cross(a, b, p) > 0
		dx, dy := b.x-a.x, b.y-a.y
		t := min(max(((p.x-a.x)*dx+(p.y-a.y)*dy)/(dx*dx+dy*dy+1e-12), 0), 1)
		nearest = min(nearest, square(a.x+t*dx-p.x)+square(a.y+t*dy-p.y))
		a = b
	}
	if inside {
		return 0
	}
	return nearest
}

// convexHull is Andrew's monotone chain. It sorts the points.
func convexHull(points []point) []point {
	if len(points) == 1 {
		return points
	}
	slices.SortFunc(points, func(a, b point) int { return cmp.Or(cmp.Compare(a.x, b.x), cmp.Compare(a.y, b.y)) })
	var hull []point
	for range 2 {
		start := len(hull)
		for _, p := range points {
			for len(hull) >= start+2 && cross(hull[len(hull)-2], hull[len(hull)-1], p) <= 0 {
				hull = hull[:len(hull)-1]
			}
			hull = append(hull, p)
		}
		hull = hull[:len(hull)-1]
		slices.Reverse(points)
	}
	return hull
}

// cross is positive when p lies to the left of the way from a to b.
func cross(a, b, p point) float64 { return (b.x-a.x)*(p.y-a.y) - (b.y-a.y)*(p.x-a.x) }
