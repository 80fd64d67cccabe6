package picture

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/beamscout/beamscout/solver"
)

// marks draws what stands on a panel. Each mark is both black and white, so
// that it shows on any colour.
type marks Panel

// Plot implements plot.Plotter.
func (m marks) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	place := func(xM, yM float64) (vg.Point, bool) {
		at := vg.Point{X: toX(xM), Y: toY(yM)}
		return at, c.Contains(at)
	}
	for _, s := range m.Candidates {
		if at, inside := place(s.XM, s.YM); inside {
			drawCandidate(c, at)
		}
	}
	for _, s := range m.Sensors {
		at, inside := place(s.XM, s.YM)
		if !inside {
			continue
		}
		if !s.Array.Omni() || s.Patterns != nil {
			sin, cos := math.Sincos(s.HeadingDeg * math.Pi / 180)
			outlined(c, []vg.Point{at, at.Add(vg.Point{X: vg.Length(12 * sin), Y: vg.Length(12 * cos)})})
		}
		drawSensor(c, at)
		if m.Named {
			drawName(c, at, s.Name)
		}
	}
	for _, e := range m.Emitters {
		if at, inside := place(e.XM, e.YM); inside {
			drawEmitter(c, at)
		}
	}
}

func drawSensor(c draw.Canvas, at vg.Point) {
	c.DrawGlyphNoClip(draw.GlyphStyle{Color: color.Black, Radius: 4.5, Shape: draw.CircleGlyph{}}, at)
	c.DrawGlyphNoClip(draw.GlyphStyle{Color: color.White, Radius: 3.3, Shape: draw.CircleGlyph{}}, at)
}

func drawCandidate(c draw.Canvas, at vg.Point) {
	c.DrawGlyphNoClip(draw.GlyphStyle{Color: color.White, Radius: 2.8, Shape: draw.BoxGlyph{}}, at)
	c.DrawGlyphNoClip(draw.GlyphStyle{Color: color.Black, Radius: 1.9, Shape: draw.BoxGlyph{}}, at)
}

func drawEmitter(c draw.Canvas, at vg.Point) {
	const arm = 3.5
	lines := [][]vg.Point{
		{at.Add(vg.Point{X: -arm, Y: -arm}), at.Add(vg.Point{X: arm, Y: arm})},
		{at.Add(vg.Point{X: -arm, Y: arm}), at.Add(vg.Point{X: arm, Y: -arm})},
	}
	c.StrokeLines(draw.LineStyle{Color: color.White, Width: 3}, lines...)
	c.StrokeLines(draw.LineStyle{Color: color.Black, Width: 1.4}, lines...)
}

func outlined(c draw.Canvas, line []vg.Point) {
	c.StrokeLines(draw.LineStyle{Color: color.Black, Width: 3.2}, line)
	c.StrokeLines(draw.LineStyle{Color: color.White, Width: 1.4}, line)
}

// drawName writes on a white tag, on the side that faces the map's middle.
func drawName(c draw.Canvas, at vg.Point, name string) {
	style := label(8)
	size := vg.Point{X: style.Width(name) + 4, Y: 10}
	corner := at.Add(vg.Point{X: 7, Y: 4})
	if at.X > c.Center().X {
		corner.X = at.X - 7 - size.X
	}
	if at.Y > c.Center().Y {
		corner.Y = at.Y - 4 - size.Y
	}
	c.SetColor(color.NRGBA{R: 255, G: 255, B: 255, A: 215})
	c.Fill(vg.Rectangle{Min: corner, Max: corner.Add(size)}.Path())
	c.FillText(style, corner.Add(vg.Point{X: 2, Y: size.Y / 2}), name)
}

// drawKey explains the marks that the panels use, along the page's foot.
func drawKey(page draw.Canvas, panels []Panel) {
	style, at := label(9), vg.Point{X: axisRoom + gap, Y: keyHeight / 2}
	entry := func(words string, mark func(draw.Canvas, vg.Point), used func(Panel) bool) {
		if slices.ContainsFunc(panels, used) {
			mark(page, at)
			page.FillText(style, at.Add(vg.Point{X: 9}), words)
			at.X += style.Width(words) + 30
		}
	}
	sensor := "sensor"
	for _, p := range panels {
		if slices.ContainsFunc(p.Sensors, func(s solver.Sensor) bool { return !s.Array.Omni() }) {
			sensor = "sensor, with its heading"
		}
	}
	entry(sensor, drawSensor, func(p Panel) bool { return len(p.Sensors) > 0 })
	entry("emitter", drawEmitter, func(p Panel) bool { return len(p.Emitters) > 0 })
	entry("site not chosen", drawCandidate, func(p Panel) bool { return len(p.Candidates) > 0 })
}

func label(size vg.Length) text.Style {
	return text.Style{Color: color.Black, Font: sans(size), YAlign: draw.YCenter, Handler: plot.DefaultTextHandler}
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}
