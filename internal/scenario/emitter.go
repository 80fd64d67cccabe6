package scenario

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

const (
	// clearanceM is the least distance from a sensor at which an emitter is drawn.
	clearanceM = 2.0
	// edgeShare is the rim of the area that drawn emitters keep out of.
	edgeShare = 0.05
	// A walker sways about its course, so that no tracker's model of motion is exact.
	swayShare, swayWavelengthShare = 0.03, 0.9
)

type point struct{ x, y float64 }

func (p point) distance(q point) float64 { return math.Hypot(p.x-q.x, p.y-q.y) }

type emitter struct {
	Emitters
	id, rank           int // rank counts within its group
	powerDB            float64
	start              point
	cells              []point // the grid points that it alone may jump to
	courseRad, swayRad float64
	links              []link // by sensor
}

func (w *World) placeEmitters() error {
	onGrid := 0
	for _, group := range w.Emitters {
		if group.OnGrid {
			onGrid += group.count()
		}
	}
	var cells []point
	if onGrid > 0 {
		if cells = w.freeCells(); len(cells) < onGrid {
			return fmt.Errorf("%d emitters do not fit on the %d grid points that are clear of the sensors; use fewer, or a finer grid", onGrid, len(cells))
		}
	}
	placed := 0
	for _, group := range w.Emitters {
		for rank := range group.count() {
			e := w.newEmitter(group)
			e.rank = rank
			if group.OnGrid {
				for i := placed; i < len(cells); i += onGrid {
					e.cells = append(e.cells, cells[i])
				}
				placed++
			}
			e.start = w.drawPlace(e, 0)
			if group.XM != nil {
				e.start = point{*group.XM, *group.YM}
			}
		}
	}
	return nil
}

// newEmitter adds an emitter that has yet to be placed.
func (w *World) newEmitter(group Emitters) *emitter {
	w.lastID++
	d := roll(w.Seed, forEmitter, int64(w.lastID))
	e := &emitter{
		Emitters: group, id: w.lastID, powerDB: group.PowerDB + d.between(-group.SpreadDB, group.SpreadDB),
		courseRad: d.angle(), swayRad: d.angle(), links: w.drawLinks(w.lastID),
	}
	w.emitters = append(w.emitters, e)
	return e
}

// freeCells returns the grid points that are clear of the sensors, shuffled.
func (w *World) freeCells() []point {
	nx, ny := w.gridSize()
	var cells []point
	for i := range nx * ny {
		cells = append(cells, w.cell(i%nx, i/nx))
	}
	d := roll(w.Seed, forCells)
	for i := range cells {
		j := int(d.between(float64(i), float64(len(cells))))
		cells[i], cells[j] = cells[j], cells[i]
	}
	return slices.DeleteFunc(cells, w.crowded)
}

func (w *World) gridSize() (nx, ny int) {
	return cmp.Or(w.Solver.Grid[0], 10), cmp.Or(w.Solver.Grid[1], 10)
}

func (w *World) cell(column, row int) point {
	nx, ny := w.gridSize()
	a := w.AreaM
	return point{a[0] + (float64(column)+0.5)*(a[2]-a[0])/float64(nx), a[1] + (float64(row)+0.5)*(a[3]-a[1])/float64(ny)}
}

func (w *World) crowded(p point) bool {
	for i := range w.sites {
		if p.distance(w.sites[i].place()) < clearanceM {
			return true
		}
	}
	return false
}

func (s *site) place() point { return point{s.XM, s.YM} }

// inner returns the corners of the area less its rim.
func (w *World) inner() (low, high point) {
	a := w.AreaM
	dx, dy := edgeShare*(a[2]-a[0]), edgeShare*(a[3]-a[1])
	return point{a[0] + dx, a[1] + dy}, point{a[2] - dx, a[3] - dy}
}

// drawPlace returns where an emitter stands after a number of jumps.
func (w *World) drawPlace(e *emitter, jumps int64) point {
	if e.cells != nil {
		return e.cells[jumps%int64(len(e.cells))]
	}
	d := roll(w.Seed, forPlace, int64(e.id), jumps)
	low, high := w.inner()
	var p point
	for range 100 { // an area too small to keep clear gets the last try
		if p = (point{d.between(low.x, high.x), d.between(low.y, high.y)}); !w.crowded(p) {
			break
		}
	}
	return p
}

// position returns where an emitter is at a time, or would be a little later
// if it did not jump.
func (w *World) position(e *emitter, timeS, laterS float64) point {
	p := e.start
	if e.JumpSlots > 0 {
		n := int64(e.count())
		if jumps := (w.slotAt(timeS)/int64(e.JumpSlots) + n - 1 - int64(e.rank)) / n; jumps > 0 {
			p = w.drawPlace(e, jumps)
		}
	}
	if e.SpeedMps == 0 {
		return p
	}
	low, high := w.inner()
	size := min(w.AreaM[2]-w.AreaM[0], w.AreaM[3]-w.AreaM[1])
	ahead := e.SpeedMps * (timeS + laterS)
	aside := swayShare * size * (math.Sin(e.swayRad+2*math.Pi*ahead/(swayWavelengthShare*size)) - math.Sin(e.swayRad))
	sin, cos := math.Sincos(e.courseRad)
	return point{
		bounce(p.x+ahead*sin+aside*cos, min(low.x, p.x), max(high.x, p.x)),
		bounce(p.y+ahead*cos-aside*sin, min(low.y, p.y), max(high.y, p.y)),
	}
}

// bounce folds a line into [low, high], as a ball runs between two walls.
func bounce(v, low, high float64) float64 {
	return low + math.Abs(math.Remainder(v-low, 2*(high-low)))
}

func (e *emitter) present(slot int64) bool {
	if period := int64(e.RepeatSlots); period > 0 {
		slot = (slot%period + period) % period
	}
	return (e.FromSlot == 0 || slot >= int64(e.FromSlot)) && (e.UntilSlot == 0 || slot < int64(e.UntilSlot))
}

// sending returns the share of the slot from timeS on in which an emitter
// sends. Time is cut into frames a burst long, each used with chance Duty.
func (w *World) sending(e *emitter, timeS float64) float64 {
	if !e.present(w.slotAt(timeS)) {
		return 0
	}
	if e.Duty == 0 || e.Duty == 1 {
		return 1
	}
	from := timeS/e.BurstS + e.swayRad // any fixed offset keeps emitters and slots out of step
	to := from + w.SlotS/e.BurstS
	on := 0.0
	for frame := int64(math.Floor(from)); float64(frame) < to; frame++ {
		if d := roll(w.Seed, forBurst, int64(e.id), frame); d.chance(e.Duty) {
			on += min(float64(frame+1), to) - max(float64(frame), from)
		}
	}
	return on * e.BurstS / w.SlotS
}
