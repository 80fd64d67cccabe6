package rtltcp

import "time"

// drift is the most that the dongle's crystal is taken to run slow.
const drift = 300e-6

// sampleClock relates stream positions to the time. Samples can arrive late but
// never early, so the promptest arrival so far tells where the dongle is.
type sampleClock struct {
	rateHz   float64
	at       time.Time // of the last arrival
	position float64   // that the dongle had reached by then
}

// arrived notes that the stream has reached end, and returns how far it lags.
func (c *sampleClock) arrived(end int64, now time.Time) time.Duration {
	if !c.at.IsZero() {
		c.position += now.Sub(c.at).Seconds() * c.rateHz * (1 - drift)
	}
	c.at, c.position = now, max(c.position, float64(end))
	return c.duration(c.position - float64(end))
}

// positionAt returns the position of the sample that is taken at t.
func (c *sampleClock) positionAt(t time.Time) int64 {
	return int64(c.position + t.Sub(c.at).Seconds()*c.rateHz)
}

func (c *sampleClock) duration(samples float64) time.Duration {
	return time.Duration(samples / c.rateHz * float64(time.Second))
}
