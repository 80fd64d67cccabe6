package picture

import (
	"image"
	"image/color"
	"math"
	"slices"

	"github.com/beamscout/beamscout/solver"
)

// viridis holds nine evenly spaced stops of the colour map of that name (van
// der Walt and Smith, CC0). Its lightness rises steadily, so it reads the same
// in grey and with any colour blindness.
const viridis = "\x44\x01\x54\x47\x2d\x7b\x3b\x52\x8b\x2c\x72\x8e\x21\x91\x8c\x28\xae\x80\x5e\xc9\x62\xad\xdc\x30\xfd\xe7\x25"

// Colour returns the scale's colour at a fraction of its length, from dark at
// 0 to bright at 1.
func Colour(fraction float64) color.NRGBA {
	const last = len(viridis)/3 - 1
	at := 0.0
	if fraction > 0 {
		at = min(fraction, 1) * float64(last)
	}
	stop := min(int(at), last-1)
	mix := func(channel int) uint8 {
		a, b := float64(viridis[3*stop+channel]), float64(viridis[3*stop+3+channel])
		return uint8(math.Round(a + (b-a)*(at-float64(stop))))
	}
	return color.NRGBA{R: mix(0), G: mix(1), B: mix(2), A: 255}
}

// Scale gives colours to the values from Min to Max. Values beyond take the
// ends' colours.
type Scale struct {
	Min, Max float64
	// Log spaces the colours by ratio; Min must then be above 0.
	Log bool
}

// Fit returns one scale in dB for several maps, with ends on multiples of 5.
// It ignores silence, deafness and the brightest 0.2% of pixels, which sit on
// the emitters and would leave the rest dark.
func Fit(maps ...solver.Map) Scale {
	var values []float64
	for _, m := range maps {
		for _, v := range m.Values {
			if v > solver.SilenceDB && v < solver.DeafDB {
				values = append(values, v)
			}
		}
	}
	if len(values) == 0 {
		return Scale{Min: -100, Max: 0}
	}
	slices.Sort(values)
	trim := len(values) / 500
	low, high := 5*math.Floor(values[trim]/5), 5*math.Ceil(values[len(values)-1-trim]/5)
	return Scale{Min: low, Max: max(high, low+5)}
}

// Colour returns a value's colour.
func (s Scale) Colour(v float64) color.NRGBA {
	if s.Log {
		return Colour(math.Log(v/s.Min) / math.Log(s.Max/s.Min))
	}
	return Colour((v - s.Min) / (s.Max - s.Min))
}

// Image returns a map's bare pixels, north up.
func (s Scale) Image(m solver.Map) *image.NRGBA {
	img := image.NewNRGBA(image.Rect(0, 0, m.Cols, m.Rows))
	for i, v := range m.Values {
		img.SetNRGBA(i%m.Cols, i/m.Cols, s.Colour(v))
	}
	return img
}
