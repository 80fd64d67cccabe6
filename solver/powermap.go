package solver

import (
	"math"

	"github.com/beamscout/beamscout/solver/internal/model"
)

const (
	// MaxMapPixels is the most pixels along a map's longer side.
	MaxMapPixels = 1024
	// SilenceDB is a power map's level where nothing is on the air. It is
	// finite so that it survives JSON.
	SilenceDB = -maxLevelDB
)

// Map is a raster over an area, with square pixels as nearly as they fit.
type Map struct {
	Area       Area
	Cols, Rows int
	// Values runs west to east in each row, and the first row is the northern
	// one, as in an image.
	Values []float64
}

// NewMap samples a function of position at the pixels' centres. The longer side
// gets that many pixels, within 1 and MaxMapPixels. No area gives an empty map.
func NewMap(area Area, pixels int, at func(xM, yM float64) float64) Map {
	width, height := area.X1M-area.X0M, area.Y1M-area.Y0M
	if !(width > 0 && height > 0) || math.IsInf(width+height, 0) {
		return Map{}
	}
	perM := float64(min(max(pixels, 1), MaxMapPixels)) / max(width, height)
	m := Map{Area: area, Cols: max(int(math.Round(width*perM)), 1), Rows: max(int(math.Round(height*perM)), 1)}
	m.Values = make([]float64, m.Cols*m.Rows)
	for i := range m.Values {
		m.Values[i] = at(m.Centre(i%m.Cols, i/m.Cols))
	}
	return m
}

// Centre returns the middle of a pixel.
func (m Map) Centre(col, row int) (xM, yM float64) {
	a := m.Area
	return a.X0M + (float64(col)+0.5)*(a.X1M-a.X0M)/float64(m.Cols),
		a.Y1M - (float64(row)+0.5)*(a.Y1M-a.Y0M)/float64(m.Rows)
}

// PowerMap draws PowerDB over the result's area: the paper's radio cartography.
func (r Result) PowerMap(site *Site, pixels int) Map {
	return NewMap(r.Area, pixels, func(xM, yM float64) float64 { return r.PowerDB(site, xM, yM) })
}

// PowerDB returns what one element at a point would receive from the emitters,
// without noise: Σ power · max(R, 1 m)^-exponent. A site calibration, which may
// be nil, adds its shadowing.
func (r Result) PowerDB(site *Site, xM, yM float64) float64 {
	sum := 0.0
	for _, e := range r.Emitters {
		dx, dy := xM-e.XM, yM-e.YM
		logRange := 0.5 * math.Log(max(dx*dx+dy*dy, 1))
		sum += math.Exp(e.PowerDB*model.NepersPerDB - r.Exponent*logRange + site.shadowing(e.XM, e.YM, xM, yM))
	}
	return max(model.DB(sum), SilenceDB)
}
