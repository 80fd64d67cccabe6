// Package picture draws maps as PNG, on a colour-blind-safe scale.
package picture

import (
	"errors"
	"fmt"
	"image"
	"io"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/beamscout/beamscout/solver"
)

// Sizes in points, drawn at dpi.
const (
	dpi         = 120
	mapSide     = 300
	axisRoom    = 46 // for ticks and a label
	titleRoom   = 24
	legendWidth = 62
	keyHeight   = 22
	gap         = 10
)

// Panel is one map and what stands on it.
type Panel struct {
	Title string
	Map   solver.Map
	// Scale, if zero, is fitted to all the panels that have none.
	Scale Scale
	// Legend labels the scale. If empty it is "power (dB)".
	Legend   string
	Sensors  []solver.Sensor
	Emitters []solver.Emitter
	// Candidates are places for sensors that were not taken.
	Candidates []solver.Sensor
	// Named writes each sensor's name beside it.
	Named bool
}

// WritePNG draws the panels side by side, or two a row when there are more
// than three.
func WritePNG(w io.Writer, panels ...Panel) error {
	var unscaled []solver.Map
	aspect := 0.4 // height over width, of the tallest map
	for _, p := range panels {
		if len(p.Map.Values) == 0 {
			return fmt.Errorf("the map %q has no area to draw", p.Title)
		}
		if p.Scale == (Scale{}) {
			unscaled = append(unscaled, p.Map)
		}
		aspect = max(aspect, min(float64(p.Map.Rows)/float64(p.Map.Cols), 1.5))
	}
	cols := len(panels)
	if cols == 0 {
		return errors.New("no map to draw")
	} else if cols > 3 {
		cols = 2
	}
	rows := (len(panels) + cols - 1) / cols
	width := vg.Length(mapSide + axisRoom + legendWidth + 3*gap)
	height := vg.Length(mapSide*aspect + axisRoom + titleRoom)
	img := vgimg.NewWith(vgimg.UseWH(vg.Length(cols)*width, vg.Length(rows)*height+keyHeight), vgimg.UseDPI(dpi))
	page, shared := draw.New(img), Fit(unscaled...)
	tiles := draw.Tiles{Cols: cols, Rows: rows, PadBottom: keyHeight}
	for i, p := range panels {
		if p.Scale == (Scale{}) {
			p.Scale = shared
		}
		p.draw(draw.Crop(tiles.At(page, i%cols, i/cols), gap, -gap, gap/2, -gap/2))
	}
	drawKey(page, panels)
	if _, err := (vgimg.PngCanvas{Canvas: img}).WriteTo(w); err != nil {
		return fmt.Errorf("writing the picture: %w", err)
	}
	return nil
}

func (p Panel) draw(c draw.Canvas) {
	a := p.Map.Area
	chart := newPlot()
	chart.Title.Text, chart.X.Label.Text, chart.Y.Label.Text = p.Title, "east (m)", "north (m)"
	chart.Add(plotter.NewImage(p.Scale.Image(p.Map), a.X0M, a.Y0M, a.X1M, a.Y1M), marks(p))

	// Shrink one side until a metre is as long both ways.
	left := draw.Crop(c, 0, -legendWidth-gap, 0, 0)
	room := chart.DataCanvas(left).Size()
	perM := min(float64(room.X)/(a.X1M-a.X0M), float64(room.Y)/(a.Y1M-a.Y0M))
	spareX, spareY := room.X-vg.Length(perM*(a.X1M-a.X0M)), room.Y-vg.Length(perM*(a.Y1M-a.Y0M))
	left = draw.Crop(left, spareX/2, -spareX/2, spareY/2, -spareY/2)
	chart.Draw(left)

	data := chart.DataCanvas(left)
	c.Min.X, c.Max.X = left.Max.X+gap, left.Max.X+gap+legendWidth
	c.Min.Y, c.Max.Y = min(data.Min.Y, data.Center().Y-50), max(data.Max.Y, data.Center().Y+50)
	p.legend().Draw(c)
}

func (p Panel) legend() *plot.Plot {
	const steps = 256
	bar := image.NewNRGBA(image.Rect(0, 0, 1, steps))
	for i := range steps {
		bar.SetNRGBA(0, i, Colour(1-float64(i)/(steps-1)))
	}
	legend := newPlot()
	legend.HideX()
	if legend.Y.Label.Text = p.Legend; p.Legend == "" {
		legend.Y.Label.Text = "power (dB)"
	}
	low, high := p.Scale.Min, p.Scale.Max
	if p.Scale.Log {
		low, high = math.Log10(low), math.Log10(high)
		legend.Y.Tick.Marker = plot.TickerFunc(ratioTicks)
	}
	legend.Add(plotter.NewImage(bar, 0, low, 1, high))
	return legend
}

// roundTicks marks up to seven multiples of 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) []plot.Tick {
	step := math.Pow(10, math.Floor(math.Log10((high-low)/6)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > 6 {
			step *= factor
		}
	}
	var ticks []plot.Tick
	for i := range 7 {
		if v := (math.Ceil(low/step) + float64(i)) * step; v <= high {
			ticks = append(ticks, plot.Tick{Value: v, Label: fmt.Sprintf("%.10g", v)})
		}
	}
	return ticks
}

// ratioTicks marks 1, 2 and 5 in each decade of an axis of logarithms.
func ratioTicks(low, high float64) []plot.Tick {
	var ticks []plot.Tick
	for decade := math.Floor(low); decade <= high; decade++ {
		for _, digit := range []float64{1, 2, 5} {
			if v := decade + math.Log10(digit); v >= low-1e-9 && v <= high+1e-9 {
				ticks = append(ticks, plot.Tick{Value: v, Label: fmt.Sprintf("%.5g", digit*math.Pow(10, decade))})
			}
		}
	}
	return ticks
}

func newPlot() *plot.Plot {
	p := plot.New()
	p.Title.TextStyle.Font, p.Title.Padding = sans(12), 6
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font = sans(10), sans(9)
		axis.Padding, axis.Tick.Length, axis.Tick.Marker = 0, 4, plot.TickerFunc(roundTicks)
	}
	return p
}
