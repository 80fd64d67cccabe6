package hackrf

import "github.com/beamscout/beamscout/hal/hackrf/internal/libhackrf"

const (
	transferBytes = 262144
	// pipelineSamples is the most that can lie between the converter and our
	// queue: the library's four transfers and the largest firmware buffer.
	pipelineSamples = (4*transferBytes + 65536) / 2
	// settleSamples covers the filters, and what is converted but not yet counted.
	settleSamples = 256
)

// counter turns the radio's byte count, which restarts with each stream and
// wraps every 107 s at 20 MS/s, into stream positions.
type counter struct {
	origin     int64 // where this stream began
	checked    int64 // shortfalls are known up to here
	shortfalls uint32
}

// update takes counters read while our own position went from before to after.
// It returns the stretch since the last update, which ends at the radio's
// newest sample, and the shortfalls within it, unless the count cannot be true.
func (c *counter) update(now libhackrf.Counters, before, after int64) (since span, shortfalls uint32, ok bool) {
	ahead := now.Bytes - uint32(2*(before-c.origin)) // wraps as the count does
	since = span{c.checked, before + int64(ahead/2)}
	if since.to > after+pipelineSamples {
		return span{}, 0, false
	}
	shortfalls = now.Shortfalls - c.shortfalls
	c.checked, c.shortfalls = since.to, now.Shortfalls
	return since, shortfalls, true
}
