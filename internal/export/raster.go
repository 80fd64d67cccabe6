package export

import (
	"bufio"
	"encoding/xml"
	"errors"
	"fmt"
	"image/png"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/beamscout/beamscout/internal/picture"
	"github.com/beamscout/beamscout/internal/view"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

const (
	// maxRasterCells is the most cells along either side.
	maxRasterCells = 512
	// minCellM keeps the peak on the emitter: the model is flat within 1 m of it.
	minCellM = 1.5
	noData   = "-9999"
	wgs84    = `GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],` +
		`PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]`
)

// ErrNoArea is the refusal to draw a map before anything has been solved.
var ErrNoArea = errors.New("there is no power map, as nothing has been solved on this frequency")

// Raster is a power map on a grid whose cells are square in degrees, as the
// Esri format needs.
type Raster struct {
	grid                 solver.Map // without its Area
	west, south, cellDeg float64
	unit                 rss.Unit
}

// NewRaster samples the power map of one frequency.
func NewRaster(s *view.Snapshot, freqHz float64) (Raster, error) {
	estimate := s.Estimate(freqHz)
	a := estimate.Area
	if a.X1M <= a.X0M || a.Y1M <= a.Y0M {
		return Raster{}, ErrNoArea
	}
	if s.Origin == nil {
		return Raster{}, ErrNoOrigin
	}
	south, west := s.Origin.LatLon(a.X0M, a.Y0M)
	north, east := s.Origin.LatLon(a.X1M, a.Y1M)
	widthDeg, heightDeg := math.Mod(east-west+360, 360), north-south
	r := Raster{west: west, south: south, unit: estimate.Unit}
	r.cellDeg = max(minCellM*widthDeg/(a.X1M-a.X0M), max(widthDeg, heightDeg)/maxRasterCells)
	cells := func(spanDeg float64) int { return min(max(int(math.Ceil(spanDeg/r.cellDeg)), 1), maxRasterCells) }
	r.grid.Cols, r.grid.Rows = cells(widthDeg), cells(heightDeg)
	r.grid.Values = make([]float64, r.grid.Cols*r.grid.Rows)
	for i := range r.grid.Values {
		xM, yM := s.Origin.XY(r.centre(i%r.grid.Cols, i/r.grid.Cols))
		r.grid.Values[i] = estimate.PowerDB(s.Solver.Site, xM, yM)
	}
	return r, nil
}

func (r Raster) centre(col, row int) (lat, lon float64) {
	return r.south + (float64(r.grid.Rows-row)-0.5)*r.cellDeg, r.west + (float64(col)+0.5)*r.cellDeg
}

// Part is one of the files that make up a raster.
type Part struct {
	Extension string
	Write     func(io.Writer) error
}

// GridParts returns the Esri ASCII grid and its coordinate system.
func (r Raster) GridParts() []Part {
	return []Part{{".prj", writeWGS84}, {".asc", r.writeGrid}}
}

// ImageParts returns the PNG, its world file, and the file in which GDAL looks
// for a PNG's coordinate system.
func (r Raster) ImageParts() []Part {
	return []Part{{".pgw", r.writeWorld}, {".png.aux.xml", r.writeAux}, {".png", r.writePNG}}
}

func writeWGS84(w io.Writer) error {
	_, err := fmt.Fprintln(w, wgs84)
	return err
}

func (r Raster) writeGrid(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "ncols %d\nnrows %d\nxllcorner %.10f\nyllcorner %.10f\ncellsize %.14f\nNODATA_value %s\n",
		r.grid.Cols, r.grid.Rows, r.west, r.south, r.cellDeg, noData)
	for i, v := range r.grid.Values {
		text, end := decimal(v, 2), " "
		if v <= solver.SilenceDB {
			text = noData + ".0" // with a point, or GDAL would take an empty map for integers
		}
		if (i+1)%r.grid.Cols == 0 {
			end = "\n"
		}
		fmt.Fprint(out, text, end)
	}
	return out.Flush()
}

// scale reaches the peak itself, so that the brightest pixel is the strongest.
func (r Raster) scale() picture.Scale {
	s := picture.Fit(r.grid)
	if peak := slices.Max(r.grid.Values); peak > s.Min {
		s.Max = peak
	}
	return s
}

func (r Raster) writePNG(w io.Writer) error {
	img := r.scale().Image(r.grid)
	for i, v := range r.grid.Values {
		if v <= solver.SilenceDB {
			img.Pix[4*i+3] = 0
		}
	}
	return png.Encode(w, img)
}

func (r Raster) writeWorld(w io.Writer) error {
	lat, lon := r.centre(0, 0)
	_, err := fmt.Fprintf(w, "%.14f\n0.0\n0.0\n%.14f\n%.10f\n%.10f\n", r.cellDeg, -r.cellDeg, lon, lat)
	return err
}

type rasterAux struct {
	XMLName xml.Name  `xml:"PAMDataset"`
	SRS     string    `xml:"SRS"`
	Items   []auxItem `xml:"Metadata>MDI"`
}

type auxItem struct {
	Key   string `xml:"key,attr"`
	Value string `xml:",chardata"`
}

func (r Raster) writeAux(w io.Writer) error {
	s := r.scale()
	// GDAL ignores this file if it starts with an XML declaration.
	return xml.NewEncoder(w).Encode(rasterAux{SRS: wgs84, Items: []auxItem{
		{"beamscout_version", strconv.Itoa(formatVersion)}, {"colours", "viridis"},
		{"darkest_db", decimal(s.Min, 2)}, {"brightest_db", decimal(s.Max, 2)}, {"unit", string(r.unit)},
	}})
}
