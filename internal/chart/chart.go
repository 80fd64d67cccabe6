// Package chart draws line charts with confidence bands.
package chart

import (
	"image/color"
	"io"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// Point is a value, and the half-width of its band.
type Point struct{ X, Y, Spread float64 }

// Line is one curve.
type Line struct {
	Name   string
	Points []Point
}

// Panel is one pair of axes.
type Panel struct {
	Title, X, Y string
	Lines       []Line
	// LogFloor, if above 0, makes Y logarithmic. Smaller values are drawn at it.
	LogFloor float64
}

// Sizes in points, which become 4/3 as many pixels.
const panelWidth, panelHeight, legendHeight = 320, 230, 22

// WritePNG draws panels side by side. Lines of one name share a colour, and one
// legend runs below.
func WritePNG(w io.Writer, panels ...Panel) error {
	var names []string
	var plots []*plot.Plot
	for _, panel := range panels {
		for _, l := range panel.Lines {
			if !slices.Contains(names, l.Name) {
				names = append(names, l.Name)
			}
		}
		p, err := panel.plot(names)
		if err != nil {
			return err
		}
		plots = append(plots, p)
	}
	img := vgimg.New(vg.Length(max(panelWidth*len(panels), 420)), panelHeight+legendHeight)
	whole := draw.New(img)
	tiles := draw.Tiles{Rows: 1, Cols: len(plots), PadX: 14, PadTop: 4, PadLeft: 4, PadRight: 8, PadBottom: legendHeight}
	for i, canvas := range plot.Align([][]*plot.Plot{plots}, tiles, whole)[0] {
		plots[i].Draw(canvas)
	}
	text, x := plots[0].X.Label.TextStyle, vg.Length(44)
	text.XAlign, text.YAlign = draw.XLeft, draw.YCenter
	for i, name := range names {
		whole.StrokeLine2(stroke(i), x, legendHeight/2, x+18, legendHeight/2)
		whole.FillText(text, vg.Point{X: x + 22, Y: legendHeight/2 + 1}, name)
		x += text.Width(name) + 34
	}
	_, err := vgimg.PngCanvas{Canvas: img}.WriteTo(w)
	return err
}

func (panel Panel) plot(names []string) (*plot.Plot, error) {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = panel.Title, panel.X, panel.Y
	for _, f := range []*font.Font{&p.Title.TextStyle.Font, &p.X.Label.TextStyle.Font, &p.Y.Label.TextStyle.Font, &p.X.Tick.Label.Font, &p.Y.Tick.Label.Font} {
		f.Variant, f.Size = "Sans", 10
	}
	rules := plotter.NewGrid()
	rules.Vertical.Color, rules.Horizontal.Color = color.Gray{Y: 230}, color.Gray{Y: 230}
	p.Add(rules)
	for _, l := range panel.Lines {
		if err := panel.draw(p, l, stroke(slices.Index(names, l.Name))); err != nil {
			return nil, err
		}
	}
	p.Y.Min = 0
	if panel.LogFloor > 0 {
		p.Y.Min, p.Y.Max = panel.LogFloor, max(p.Y.Max, 10*panel.LogFloor)
		p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, plot.TickerFunc(decades)
	}
	return p, nil
}

func (panel Panel) draw(p *plot.Plot, l Line, style draw.LineStyle) error {
	n := len(l.Points)
	middle, outline := make(plotter.XYs, n), make(plotter.XYs, 2*n)
	for i, at := range l.Points {
		middle[i] = plotter.XY{X: at.X, Y: max(at.Y, panel.LogFloor)}
		outline[i] = plotter.XY{X: at.X, Y: max(at.Y+at.Spread, panel.LogFloor)}
		outline[2*n-1-i] = plotter.XY{X: at.X, Y: max(at.Y-at.Spread, panel.LogFloor)}
	}
	band, err := plotter.NewPolygon(outline)
	if err != nil {
		return err
	}
	tint := color.NRGBAModel.Convert(style.Color).(color.NRGBA)
	tint.A = 36
	band.Color, band.Width = tint, 0
	curve, dots, err := plotter.NewLinePoints(middle)
	if err != nil {
		return err
	}
	curve.LineStyle, dots.GlyphStyle = style, draw.GlyphStyle{Color: style.Color, Radius: 2, Shape: draw.CircleGlyph{}}
	if p.Add(band, curve); n <= 12 {
		p.Add(dots)
	}
	return nil
}

func decades(low, high float64) []plot.Tick {
	var ticks []plot.Tick
	for power := int(math.Floor(math.Log10(low))); math.Pow10(power) <= high; power++ {
		v := math.Pow10(power)
		ticks = append(ticks, plot.Tick{Value: v, Label: strconv.FormatFloat(v, 'g', 1, 64)}, plot.Tick{Value: 2 * v}, plot.Tick{Value: 5 * v})
	}
	return ticks
}

// stroke uses the colours of Okabe and Ito, which colour-blind readers can tell apart.
func stroke(i int) draw.LineStyle {
	colours := [...]color.NRGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {90, 90, 90, 255}, {230, 159, 0, 255}}
	return draw.LineStyle{Color: colours[i%len(colours)], Width: 1.5}
}
