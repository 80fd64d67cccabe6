package grid

import "github.com/beamscout/beamscout/solver/internal/model"

// Layout cuts a box into NX by NY cells, counted east first. Emitters stand on
// the cells' centres.
type Layout struct {
	Box      model.Box
	NX, NY   int
	Exponent float64
}

// Cells returns the number of cells.
func (l Layout) Cells() int { return l.NX * l.NY }

// Pitch returns a cell's width and height.
func (l Layout) Pitch() (dx, dy float64) {
	return (l.Box.X1 - l.Box.X0) / float64(l.NX), (l.Box.Y1 - l.Box.Y0) / float64(l.NY)
}

// Centre returns a cell's grid point.
func (l Layout) Centre(cell int) (x, y float64) {
	dx, dy := l.Pitch()
	return l.Box.X0 + (float64(cell%l.NX)+0.5)*dx, l.Box.Y0 + (float64(cell/l.NX)+0.5)*dy
}

// Cell returns the cell that holds a point, if any does.
func (l Layout) Cell(x, y float64) (cell int, inside bool) {
	if !l.Box.Contains(x, y) {
		return 0, false
	}
	dx, dy := l.Pitch()
	return min(int((y-l.Box.Y0)/dy), l.NY-1)*l.NX + min(int((x-l.Box.X0)/dx), l.NX-1), true
}

// Touch reports whether two cells are one, or share an edge or a corner.
func (l Layout) Touch(a, b int) bool {
	east, north := a%l.NX-b%l.NX, a/l.NX-b/l.NX
	return east*east <= 1 && north*north <= 1
}
