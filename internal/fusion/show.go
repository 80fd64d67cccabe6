package fusion

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/beamscout/beamscout/internal/estimator"
	"github.com/beamscout/beamscout/internal/fusion/store"
	"github.com/beamscout/beamscout/internal/view"
	"github.com/beamscout/beamscout/uplink"
)

// remoteEstimate is another worker's, so that any worker's map shows the whole site.
type remoteEstimate struct {
	estimator.Estimate
	heard time.Time
}

// view returns the map, if it shows this site.
func (s *site) view() *view.View {
	if s.duty.shown {
		return s.View
	}
	return nil
}

func (s *site) takeNote(msg *nats.Msg) {
	if err := s.note(msg, time.Now()); err != nil {
		s.refuse(msg.Subject, err)
	}
}

// note takes in a node's health, or another worker's estimate.
func (s *site) note(msg *nats.Msg, now time.Time) error {
	_, from, err := store.Sender(msg.Subject)
	if err != nil || !s.duty.shown || from == s.crew.name {
		return err
	}
	if msg.Subject == uplink.Subject(uplink.KindHealth, s.name, from) {
		var h uplink.Health
		if err := uplink.Decode(msg.Data, &h); err != nil {
			return err
		}
		if s.duty.layout.Nodes[from] != nil {
			s.member(from, now).health = h
		}
		return nil
	}
	var e uplink.Estimate
	if err := uplink.Decode(msg.Data, &e); err != nil {
		return err
	}
	if _, known := s.remote[e.FreqHz]; !known && len(s.remote) == estimator.MaxFrequencies {
		return errors.New("other workers report too many frequencies")
	}
	s.remote[e.FreqHz] = remoteEstimate{estimator.Estimate{FreqHz: e.FreqHz, Unit: e.Unit, Result: e.Result}, now}
	return nil
}

func (s *site) show(now time.Time) {
	u := view.Update{Slot: s.steps, TimeS: s.seconds(now), Origin: s.duty.layout.Origin}
	queued := 0
	for _, name := range slices.Sorted(maps.Keys(s.members)) {
		m := s.members[name]
		u.Sensors, u.Simulated = append(u.Sensors, m.sensor), u.Simulated || m.description.Simulated
		queued += int(min(m.health.Queued, 1<<20))
		s.View.Health(name, m.problems(now, s.cfg))
	}
	for _, c := range s.channels {
		u.Estimates = append(u.Estimates, c.estimate)
	}
	maps.DeleteFunc(s.remote, func(hz float64, e remoteEstimate) bool { return s.tracks(hz) || now.Sub(e.heard) > 2*deadAfter })
	for _, e := range s.remote {
		u.Estimates = append(u.Estimates, e.Estimate)
	}
	slices.SortFunc(u.Estimates, func(a, b estimator.Estimate) int { return cmp.Compare(a.FreqHz, b.FreqHz) })
	s.View.Metrics().SetQueueDepth(queued)
	s.View.Publish(u)
}
