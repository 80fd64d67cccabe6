package uplink

import "time"

// driftRate is the most that two monotonic clocks are taken to drift apart, in
// seconds a second. Crystals stay within 1e-4, and NTP slews by at most 5e-4.
const driftRate = 1e-3

// Clock dates one node's readings on the receiver's clock, whatever the node's
// own date says. The zero value is ready.
//
// Each batch bounds the offset between the two clocks: offset ≤ arrival - sent.
// The least bound so far is the offset plus the link's shortest delay, so a
// batch that was held up on the way is seen to be old. The bound is let rise at
// the rate of drift.
type Clock struct {
	run   string
	start time.Time // when the run's clock read 0
	sentS float64
}

// Observe learns from a batch that arrived at a time.
func (c *Clock) Observe(b *Batch, arrived time.Time) {
	if b.Backlog || b.SentS == 0 {
		return
	}
	start := arrived.Add(-seconds(b.SentS))
	if b.Run == c.run && !c.start.IsZero() {
		if known := c.start.Add(seconds(driftRate * max(b.SentS-c.sentS, 0))); known.Before(start) {
			start = known
		}
	}
	c.run, c.start, c.sentS = b.Run, start, b.SentS
}

// When returns the time at which reading i of the batch last observed was
// measured, which is never after the batch arrived. It is unknown for the
// backlog of a run that was never heard live.
func (c *Clock) When(b *Batch, i int, arrived time.Time) (at time.Time, known bool) {
	switch {
	case b.Backlog:
		if at = c.start.Add(seconds(b.Readings[i].UptimeS)); b.Run != c.run || c.start.IsZero() || at.After(arrived) {
			return time.Time{}, false
		}
		return at, true
	case b.SentS == 0:
		return arrived, true
	}
	return c.start.Add(seconds(min(b.Readings[i].UptimeS, b.SentS))), true
}

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }

// uptimeS returns the seconds since start, to the microsecond and never 0.
func uptimeS(start time.Time) float64 { return float64(time.Since(start).Microseconds()+1) / 1e6 }
