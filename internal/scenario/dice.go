package scenario

import "math"

// dice is SplitMix64 (Steele, Lea and Flood, 2014). Unlike a generator that
// runs on, it can be started anywhere from a few keys, at no cost. So each
// thing in a world has numbers of its own, whatever else is drawn and whenever.
type dice uint64

// The uses of dice, as the first key.
const (
	forSensor = iota
	forEmitter
	forPlace
	forCells
	forLink
	forTerrain
	forBurst
	forLoss
	forReading
	forReceiver
)

func roll(seed uint64, keys ...int64) dice {
	d := dice(seed)
	for _, key := range keys {
		d = dice(d.Uint64() ^ uint64(key))
	}
	return dice(d.Uint64())
}

// Uint64 makes dice a source for math/rand/v2 and gonum.
func (d *dice) Uint64() uint64 {
	*d += 0x9e3779b97f4a7c15
	z := uint64(*d)
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// between is uniform on [low, high).
func (d *dice) between(low, high float64) float64 {
	return low + (high-low)*(float64(d.Uint64()>>11)/(1<<53))
}

func (d *dice) chance(p float64) bool { return d.between(0, 1) < p }

func (d *dice) angle() float64 { return d.between(0, 2*math.Pi) }

// normal is by Box and Muller's method.
func (d *dice) normal(sigma float64) float64 {
	return sigma * math.Sqrt(-2*math.Log(1-d.between(0, 1))) * math.Cos(d.angle())
}
