package fusion

import (
	"encoding/json"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/beamscout/beamscout/beamctl"
	"github.com/beamscout/beamscout/internal/estimator"
	"github.com/beamscout/beamscout/internal/geo"
	"github.com/beamscout/beamscout/internal/report"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
	"github.com/beamscout/beamscout/uplink"
)

// idleStep is the time between solves of a channel that has no new reading.
const idleStep = time.Second

// channel tracks and steers one frequency of one site.
type channel struct {
	*worker
	site      string
	freqHz    float64
	estimator *estimator.Estimator
	policy    beamctl.Policy // nil if nodes choose for themselves
	listeners map[string]*listener
	samples   int
	estimate  estimator.Estimate

	fresh              bool      // there are readings not yet solved
	oldest             time.Time // the first of them that came live
	stepped, published time.Time
}

// listener is a node as one channel knows it.
type listener struct {
	sensor solver.Sensor
	owed   int // beams
	run    string
	slot   int64
	at     time.Time
}

func newChannel(w *worker, site string, freqHz float64) (*channel, error) {
	c := &channel{worker: w, site: site, freqHz: freqHz, listeners: map[string]*listener{}, estimate: estimator.Estimate{FreqHz: freqHz}}
	var err error
	if c.estimator, err = estimator.New(w.Solver); err == nil && w.cfg.Beams.Policy != noPolicy {
		c.policy, err = beamctl.New(w.cfg.Beams.Policy, rand.Uint64())
	}
	return c, err
}

func (c *channel) set(s solver.Sensor) error {
	if err := c.estimator.SetSensor(s); err != nil {
		return err
	}
	if c.listeners[s.Name] == nil {
		c.listeners[s.Name] = &listener{owed: c.cfg.ahead()}
	}
	c.listeners[s.Name].sensor = s
	return nil
}

func (c *channel) remove(name string) {
	delete(c.listeners, name)
	c.estimator.RemoveSensor(name)
}

// add takes in a reading dated on the centre's clock, unless it is out of order or repeated.
func (c *channel) add(s solver.Sensor, r rss.Reading, run string, at time.Time, live bool) error {
	if c.listeners[s.Name] == nil {
		if err := c.set(s); err != nil {
			return err
		}
	}
	l := c.listeners[s.Name]
	// A node that names no run may have started again, so its count is trusted for a while only.
	if behind := run == l.run && r.Slot <= l.slot && at.Sub(l.at) < c.cfg.maxDelay(); behind || run != l.run && at.Before(l.at) {
		return nil
	}
	l.run, l.slot, l.at = run, r.Slot, at
	l.owed = min(l.owed+1, c.cfg.ahead())
	c.samples, c.fresh = r.Samples, true
	if live && (c.oldest.IsZero() || at.Before(c.oldest)) {
		c.oldest = at
	}
	return c.estimator.Add(r)
}

func (c *channel) step(now time.Time, slot int64, origin *geo.Origin) {
	if !c.fresh && now.Sub(c.stepped) < idleStep {
		return
	}
	began := time.Now()
	if estimates := c.estimator.Step(c.seconds(now)); len(estimates) > 0 {
		c.estimate = estimates[0]
	} else {
		c.estimate = estimator.Estimate{FreqHz: c.freqHz, Result: solver.Result{Reason: "no node has sent a usable reading"}}
	}
	c.View.Metrics().Solved(time.Since(began))
	c.publish(slot, origin)
	c.steer()
	c.fresh, c.oldest, c.stepped = false, time.Time{}, now
}

// fix is the message of emitters: a result as `locate` prints it, and more.
type fix struct {
	V    int    `json:"v"`
	Site string `json:"site"`
	report.Frame
	// DelayS runs from the measuring of the oldest reading that is new in this solve.
	DelayS float64 `json:"delay_s,omitempty"`
}

// publish lets a failure pass, as the next step replaces what it would have said.
func (c *channel) publish(slot int64, origin *geo.Origin) {
	e, now := c.estimate, time.Now()
	if !c.crew.alone() {
		if data, err := uplink.Encode(&uplink.Estimate{FreqHz: e.FreqHz, Unit: e.Unit, Result: e.Result}); err == nil {
			_ = c.conn.Publish(uplink.Subject(uplink.KindEstimate, c.site, c.crew.name), data)
		}
	}
	if now.Sub(c.published) < time.Duration(c.cfg.Track.PublishEvery) {
		return
	}
	c.published = now
	f := fix{V: 1, Site: c.site, Frame: report.NewFrame(e.Result, origin)}
	f.Slot, f.TimeS, f.FreqHz, f.Unit = &slot, new(float64(now.UnixMilli())/1e3), e.FreqHz, e.Unit
	if !c.oldest.IsZero() {
		f.DelayS = float64(now.Sub(c.oldest).Microseconds()) / 1e6
	}
	if data, err := json.Marshal(f); err == nil {
		_ = c.conn.Publish("beamscout.emitters."+c.site+"."+strconv.FormatFloat(math.Round(c.freqHz), 'f', 0, 64), data)
	}
}

// steer gives each node one new beam for each reading that it sent, on top of
// those that it got on joining. A node whose beams come too late for a slot uses
// one of its own and still earns another, so the beams on the way grow until they
// cover the link's delay.
func (c *channel) steer() {
	if c.policy == nil {
		return
	}
	// A policy gives all sensors of a request as many beams, and a beam left unsent would be a gap in a sweep.
	byOwed := make([][]solver.Sensor, c.cfg.ahead()+1)
	for _, name := range slices.Sorted(maps.Keys(c.listeners)) {
		if l := c.listeners[name]; l.owed > 0 && !l.sensor.Array.Omni() && l.sensor.Patterns == nil {
			byOwed[l.owed], l.owed = append(byOwed[l.owed], l.sensor), 0
		}
	}
	for slots, sensors := range byOwed {
		if len(sensors) == 0 {
			continue
		}
		req := beamctl.Request{Sensors: sensors, FreqHz: c.freqHz, Samples: c.samples, Slots: slots, Tracker: c.estimator.Tracker(c.freqHz)}
		for i, beams := range c.policy.Next(req) {
			if data, err := uplink.Encode(&uplink.Beams{FreqHz: c.freqHz, Keep: c.cfg.ahead(), Weights: beams}); err == nil {
				_ = c.conn.Publish(uplink.Subject(uplink.KindBeams, c.site, sensors[i].Name), data) // without it, the node chooses
			}
		}
	}
}
