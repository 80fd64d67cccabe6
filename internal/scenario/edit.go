package scenario

import (
	"fmt"
	"math"
	"slices"

	"github.com/beamscout/beamscout/solver"
)

// Add puts a still emitter on the air, and returns its ID.
func (w *World) Add(xM, yM, powerDB float64) (int, error) {
	at, err := w.spot(xM, yM)
	if err != nil {
		return 0, err
	}
	if !(math.Abs(powerDB) <= maxLevelDB) {
		return 0, fmt.Errorf("power %g dB is not within ±%d dB", powerDB, maxLevelDB)
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(w.emitters) >= MaxEmitters {
		return 0, fmt.Errorf("there are %d emitters already; remove one first", MaxEmitters)
	}
	e := w.newEmitter(Emitters{PowerDB: powerDB})
	e.start = at
	return e.id, nil
}

// Move puts an emitter at a place, where it then stays.
func (w *World) Move(id int, xM, yM float64) error {
	at, err := w.spot(xM, yM)
	if err != nil {
		return err
	}
	return w.edit(id, func(i int) {
		e := w.emitters[i]
		e.start, e.Emitters = at, Emitters{Duty: e.Duty, BurstS: e.BurstS}
	})
}

// Remove takes an emitter off the air for good.
func (w *World) Remove(id int) error {
	return w.edit(id, func(i int) { w.emitters = slices.Delete(w.emitters, i, i+1) })
}

func (w *World) edit(id int, change func(index int)) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	i := slices.IndexFunc(w.emitters, func(e *emitter) bool { return e.id == id })
	if i < 0 {
		return fmt.Errorf("there is no emitter %d", id)
	}
	change(i)
	return nil
}

// spot checks a place. For the grid method, which sees nothing between its
// points, it returns the nearest of them.
func (w *World) spot(xM, yM float64) (point, error) {
	a := w.AreaM
	if !w.inside(xM, yM) {
		return point{}, fmt.Errorf("(%.1f, %.1f) lies outside the area, which is (%g, %g) to (%g, %g)", xM, yM, a[0], a[1], a[2], a[3])
	}
	if w.Solver.Method != solver.Grid {
		return point{xM, yM}, nil
	}
	nx, ny := w.gridSize()
	return w.cell(min(int((xM-a[0])/(a[2]-a[0])*float64(nx)), nx-1), min(int((yM-a[1])/(a[3]-a[1])*float64(ny)), ny-1)), nil
}

func (s Scenario) inside(xM, yM float64) bool {
	return xM >= s.AreaM[0] && xM <= s.AreaM[2] && yM >= s.AreaM[1] && yM <= s.AreaM[3]
}
