package plan

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"text/tabwriter"

	"gonum.org/v1/gonum/stat"

	"github.com/beamscout/beamscout/internal/geo"
	"github.com/beamscout/beamscout/solver"
)

// reportPixels is the longer side of a report's maps.
const reportPixels = 50

// Report is a plan, for people and for scripts.
type Report struct {
	Version   int        `json:"version"`
	AreaM     [4]float64 `json:"area_m"`
	Sites     []Site     `json:"sites"`
	BoundM    Spread     `json:"bound_m"`
	WeakestDB Spread     `json:"weakest_db"`
}

// Site is one sensor of a plan.
type Site struct {
	Sensor     string   `json:"sensor"`
	XM         float64  `json:"x_m"`
	YM         float64  `json:"y_m"`
	Lat        *float64 `json:"lat,omitempty"`
	Lon        *float64 `json:"lon,omitempty"`
	HeadingDeg float64  `json:"heading_deg"`
	Elements   int      `json:"elements"`
}

// Spread is how a quantity varies over the area.
type Spread struct {
	Median float64 `json:"median"`
	P90    float64 `json:"p90"`
	Worst  float64 `json:"worst"`
	// Map has the northern row first, and runs west to east.
	Map [][]float64 `json:"map"`
}

// Report describes a layout. The origin may be nil.
func (c Conditions) Report(sensors []solver.Sensor, origin *geo.Origin) Report {
	m, a := c.Maps(sensors, reportPixels), c.Area
	r := Report{Version: 1, AreaM: [4]float64{a.X0M, a.Y0M, a.X1M, a.Y1M}, BoundM: spreadOf(m.BoundM, 4), WeakestDB: spreadOf(m.WeakestDB, 1)}
	for _, s := range sensors {
		site := Site{Sensor: s.Name, XM: rounded(s.XM, 3), YM: rounded(s.YM, 3), HeadingDeg: s.HeadingDeg, Elements: max(s.Array.Elements, 1)}
		if origin != nil {
			lat, lon := origin.LatLon(s.XM, s.YM)
			site.Lat, site.Lon = new(rounded(lat, 7)), new(rounded(lon, 7))
		}
		r.Sites = append(r.Sites, site)
	}
	return r
}

func spreadOf(m solver.Map, decimals int) Spread {
	for i, v := range m.Values {
		m.Values[i] = rounded(v, decimals)
	}
	return Spread{Median: quantile(m, 0.5), P90: quantile(m, 0.9), Worst: quantile(m, 1), Map: slices.Collect(slices.Chunk(m.Values, m.Cols))}
}

// quantile returns the value that a share of a map stays within.
func quantile(m solver.Map, share float64) float64 {
	return stat.Quantile(share, stat.Empirical, slices.Sorted(slices.Values(m.Values)), nil)
}

func rounded(v float64, decimals int) float64 {
	scale := math.Pow10(decimals)
	return math.Round(v*scale)/scale + 0 // adding 0 turns -0 into 0
}

// Write prints the report as tables, or as one line of JSON.
func (r Report) Write(w io.Writer, asJSON bool) error {
	if asJSON {
		return json.NewEncoder(w).Encode(r)
	}
	t := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprint(t, "sensor\tx_m\ty_m\theading_deg\telements")
	if r.Sites[0].Lat != nil {
		fmt.Fprint(t, "\tlat\tlon")
	}
	for _, s := range r.Sites {
		fmt.Fprintf(t, "\n%s\t%.1f\t%.1f\t%g\t%d", s.Sensor, s.XM, s.YM, s.HeadingDeg, s.Elements)
		if s.Lat != nil {
			fmt.Fprintf(t, "\t%.6f\t%.6f", *s.Lat, *s.Lon)
		}
	}
	b, d := r.BoundM, r.WeakestDB
	fmt.Fprint(t, "\n\nover the area\tmedian\t90%\tworst\n")
	fmt.Fprintf(t, "least position error (m)\t%.2f\t%.2f\t%.2f\n", b.Median, b.P90, b.Worst)
	fmt.Fprintf(t, "weakest detectable emitter (dB at 1 m)\t%.1f\t%.1f\t%.1f\n", d.Median, d.P90, d.Worst)
	return t.Flush()
}
