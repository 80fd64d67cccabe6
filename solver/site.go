package solver

import (
	"fmt"
	"math"
	"slices"

	"github.com/beamscout/beamscout/solver/internal/model"
)

// Site is what a survey walk taught about a place. With it, a sensor reads
//
//	floor + Σ emitters power · gain(t) · max(R, 1 m)^-exponent · its gain · its shadowing at the emitter
//
// Solvers only read a Site, so any number may share one.
type Site struct {
	Exponent float64
	// PowerDB is the power of the survey's transmitter, and PowerSigmaDB how
	// much it seemed to vary.
	PowerDB, PowerSigmaDB float64
	// Walk lists x and y of the places surveyed.
	Walk    [][2]float64
	Grid    SiteGrid
	Sensors []SiteSensor
}

// SiteGrid places the points of a Site's maps. Point (col, row) lies col steps
// east and row steps north of XM, YM, before the whole is turned clockwise
// about that corner.
type SiteGrid struct {
	XM, YM, TurnDeg, StepM float64
	Cols, Rows             int
}

// SiteSensor is what a survey taught about one sensor.
type SiteSensor struct {
	Name   string
	XM, YM float64
	// GainDB is relative to the mean of the site's sensors.
	GainDB float64
	// NoiseDB is the floor, or nil if the survey did not show it, and
	// NoiseSigmaDB is how much readings of it vary.
	NoiseDB      *float64
	NoiseSigmaDB float64
	// ShadowDB is the excess gain from an emitter at each point of the grid,
	// row after row, and SigmaDB its standard deviation. Beyond the grid they
	// keep the values of its edge.
	ShadowDB, SigmaDB []float64
}

// Point returns the place of a grid point.
func (g SiteGrid) Point(col, row int) (xM, yM float64) {
	sin, cos := math.Sincos(g.TurnDeg * radPerDeg)
	u, v := float64(col)*g.StepM, float64(row)*g.StepM
	return g.XM + u*cos + v*sin, g.YM - u*sin + v*cos
}

// Validate says what, if anything, makes the site unusable. A nil site is valid.
func (s *Site) Validate() error {
	if s == nil {
		return nil
	}
	g := s.Grid
	switch {
	case !within(s.Exponent-4.5, 3.5):
		return fmt.Errorf("the site's exponent %g is not between 1 and 8", s.Exponent)
	case !allWithin([]float64{s.PowerDB, s.PowerSigmaDB}, maxLevelDB) || s.PowerSigmaDB <= 0:
		return fmt.Errorf("the site's power must lie within ±%d dB, with a sigma above 0", maxLevelDB)
	case !allWithin([]float64{g.XM, g.YM, g.TurnDeg, g.StepM}, maxCoordinateM) || g.StepM < 1e-6 ||
		min(g.Cols, g.Rows) < 2 || max(g.Cols, g.Rows) > MaxMapPixels:
		return fmt.Errorf("the site's grid needs a step above 0 m, and 2 to %d points a side", MaxMapPixels)
	case slices.ContainsFunc(s.Walk, func(p [2]float64) bool { return !allWithin(p[:], maxCoordinateM) }):
		return fmt.Errorf("the site's walk must lie within %g m of the origin", maxCoordinateM)
	}
	for _, m := range s.Sensors {
		if err := (Sensor{Name: m.Name, XM: m.XM, YM: m.YM, NoiseDB: m.NoiseDB}).Validate(); err != nil {
			return err
		}
		if points := g.Cols * g.Rows; len(m.ShadowDB) != points || len(m.SigmaDB) != points {
			return fmt.Errorf("sensor %q: its maps must have the grid's %d by %d points", m.Name, g.Cols, g.Rows)
		}
		const maxDB = 100
		if !within(m.GainDB, maxDB) || !within(m.NoiseSigmaDB, maxDB) || !allWithin(m.ShadowDB, maxDB) || !allWithin(m.SigmaDB, maxDB) ||
			slices.Min(m.SigmaDB) < 0.01 || m.NoiseSigmaDB < 0 {
			return fmt.Errorf("sensor %q: gains and sigmas must lie within ±%d dB, and sigmas above 0.01 dB", m.Name, maxDB)
		}
	}
	return nil
}

// apply gives a sensor its surveyed link, and its floor unless it has one. A
// nil site does nothing.
func (s *Site) apply(m *model.Sensor) {
	if s == nil {
		return
	}
	i := slices.IndexFunc(s.Sensors, func(surveyed SiteSensor) bool { return surveyed.Name == m.Name })
	if i < 0 {
		return
	}
	link := &siteLink{sensor: &s.Sensors[i], lookup: s.Grid.lookup()}
	m.Link = link
	if m.Noise == 0 && link.sensor.NoiseDB != nil {
		m.Noise = model.Linear(*link.sensor.NoiseDB)
	}
}

// shadowing returns the logarithm of the excess gain between two points. The
// maps know it where either point is a sensor, as a path loses the same both
// ways. Elsewhere it is their mean, weighted by 1/distance² to the sensor
// (Shepard's interpolation).
func (s *Site) shadowing(x0, y0, x1, y1 float64) float64 {
	if s == nil || len(s.Sensors) == 0 {
		return 0
	}
	lookup := s.Grid.lookup()
	at0, at1 := lookup.at(x0, y0), lookup.at(x1, y1)
	var sum, total float64
	for i := range s.Sensors {
		m := &s.Sensors[i]
		near := func(x, y float64) float64 { return 1 / ((x-m.XM)*(x-m.XM) + (y-m.YM)*(y-m.YM) + 1) }
		w0, w1 := near(x0, y0), near(x1, y1)
		sum += w0*at1.of(m.ShadowDB) + w1*at0.of(m.ShadowDB)
		total += w0 + w1
	}
	return sum / total * model.NepersPerDB
}

// siteLink is a model.Link that reads a sensor's maps.
type siteLink struct {
	sensor *SiteSensor
	lookup gridLookup
}

func (l *siteLink) Gain(x, y float64) (mean, sigma float64) {
	at := l.lookup.at(x, y)
	return (l.sensor.GainDB + at.of(l.sensor.ShadowDB)) * model.NepersPerDB, at.of(l.sensor.SigmaDB) * model.NepersPerDB
}

// gridLookup inverts SiteGrid.Point.
type gridLookup struct {
	SiteGrid
	sin, cos float64 // over the step
}

func (g SiteGrid) lookup() gridLookup {
	sin, cos := math.Sincos(g.TurnDeg * radPerDeg)
	return gridLookup{SiteGrid: g, sin: sin / g.StepM, cos: cos / g.StepM}
}

// gridSpot is a place between four grid points.
type gridSpot struct {
	first, cols int
	east, north float64 // from 0 to 1
}

func (g *gridLookup) at(x, y float64) gridSpot {
	split := func(steps float64, points int) (int, float64) {
		if !(steps > 0) {
			return 0, 0
		}
		if steps >= float64(points-1) {
			return points - 2, 1
		}
		return int(steps), steps - float64(int(steps))
	}
	dx, dy := x-g.XM, y-g.YM
	col, east := split(dx*g.cos-dy*g.sin, g.Cols)
	row, north := split(dx*g.sin+dy*g.cos, g.Rows)
	return gridSpot{first: row*g.Cols + col, cols: g.Cols, east: east, north: north}
}

// of interpolates a map bilinearly.
func (p gridSpot) of(values []float64) float64 {
	south, north := values[p.first:], values[p.first+p.cols:]
	a, b := south[0]+p.east*(south[1]-south[0]), north[0]+p.east*(north[1]-north[0])
	return a + p.north*(b-a)
}
