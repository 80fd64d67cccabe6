package scenario

import "math"

// ripples is how many plane waves make up a sensor's shadowing map.
const ripples = 64

// link is what lies between one emitter and one sensor.
type link struct {
	shadowingDB float64
	reflectors  []reflector
}

// reflector sends a sensor a coherent copy of an emitter's signal.
type reflector struct {
	at       point
	levelDB  float64 // against the direct path
	phaseRad float64
}

// ripple is a plane wave over the ground.
type ripple struct{ kx, ky, phaseRad float64 }

func (w *World) drawLinks(id int) []link {
	links := make([]link, len(w.sites))
	for i := range links {
		d := roll(w.Seed, forLink, int64(id), int64(i))
		links[i].shadowingDB = d.normal(w.Channel.ShadowingDB)
		for range w.Channel.Reflections {
			links[i].reflectors = append(links[i].reflectors, reflector{
				at:      point{d.between(w.AreaM[0], w.AreaM[2]), d.between(w.AreaM[1], w.AreaM[3])},
				levelDB: d.between(w.Channel.ReflectionDB[0], w.Channel.ReflectionDB[1]), phaseRad: d.angle(),
			})
		}
	}
	return links
}

// drawTerrain returns a sensor's shadowing map. Normal wave vectors of rms 1/L
// give the sum the correlation exp(-d²/2L²) at distance d.
func (w *World) drawTerrain(sensor int) []ripple {
	if w.Channel.ShadowingM == 0 {
		return nil
	}
	d := roll(w.Seed, forTerrain, int64(sensor))
	terrain := make([]ripple, ripples)
	for i := range terrain {
		terrain[i] = ripple{d.normal(1 / w.Channel.ShadowingM), d.normal(1 / w.Channel.ShadowingM), d.angle()}
	}
	return terrain
}

func (w *World) shadowingDB(e *emitter, sensor int, at point) float64 {
	terrain := w.sites[sensor].terrain
	if terrain == nil {
		return e.links[sensor].shadowingDB
	}
	sum := 0.0
	for _, r := range terrain {
		sum += math.Cos(r.kx*at.x + r.ky*at.y + r.phaseRad)
	}
	return sum * w.Channel.ShadowingDB * math.Sqrt(2.0/ripples)
}

// pathGain is max(R, 1 m)^-exponent.
func (w *World) pathGain(sensor int, from point) float64 {
	return math.Pow(max(from.distance(w.sites[sensor].place()), 1), -w.Channel.Exponent)
}

// echoRad returns the phase of a reflection against the direct path. It lags
// by its detour, so it beats as the emitter moves.
func (r reflector) echoRad(from, to point, wavelengthM float64) float64 {
	detourM := from.distance(r.at) + r.at.distance(to) - from.distance(to)
	return r.phaseRad - 2*math.Pi*detourM/wavelengthM
}
