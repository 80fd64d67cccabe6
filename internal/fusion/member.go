package fusion

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"golang.org/x/time/rate"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/solver"
	"github.com/beamscout/beamscout/uplink"
)

const (
	// maxReadingsPerS is the most of one node's readings that are tracked.
	maxReadingsPerS = 1000
	// troubleMemory is how long a trouble stays among a node's problems.
	troubleMemory = 5 * time.Second
	// describeWait is how long a description may lag its readings, as they come by different streams.
	describeWait = 5 * time.Second
)

// member is a node of a site that has been heard.
type member struct {
	description *uplink.Description
	sensor      solver.Sensor // in the site's frame
	clock       uplink.Clock
	limit       *rate.Limiter
	health      uplink.Health
	adrift      bool // it has no latitude and longitude, while others do

	heard, late, hasty, refused time.Time // when each last happened
	refusal                     error
}

// member returns the node of a name, which joins if it has a description.
func (s *site) member(name string, heard time.Time) *member {
	m := s.members[name]
	if m == nil {
		d := s.duty.layout.Nodes[name]
		if d == nil {
			s.undescribed(name, heard)
			return nil
		}
		m = &member{description: d, limit: rate.NewLimiter(maxReadingsPerS, 2*maxReadingsPerS)}
		s.members[name] = m
		s.place(m)
		delete(s.strangers, name)
		s.Log.Info("a node joined", "node", name, "site", s.name)
	}
	m.heard = heard
	return m
}

func (s *site) undescribed(name string, heard time.Time) {
	first, known := s.strangers[name]
	if !known && len(s.strangers) < solver.MaxSensors {
		s.strangers[name] = heard
	} else if heard.Sub(first) > describeWait {
		s.refuse(name, errors.New("its readings are stored but not tracked, as it has sent no description"))
	}
}

// place puts a member where its newest description says, in every channel.
func (s *site) place(m *member) {
	layout := s.duty.layout
	m.description = layout.Nodes[m.description.Sensor.Name]
	m.sensor = layout.Place(m.description)
	m.adrift = m.description.Origin == nil && layout.Origin != nil && s.cfg.Origin == nil
	var err error
	if s.Calibrate != nil {
		err = s.Calibrate(&m.sensor)
	}
	for hz, c := range s.channels {
		if !slices.Contains(m.description.FreqsHz, hz) {
			c.remove(m.sensor.Name)
		} else if c.listeners[m.sensor.Name] != nil {
			err = errors.Join(err, c.set(m.sensor))
		}
	}
	if err != nil {
		s.refuse(m.sensor.Name, err)
	}
}

func (s *site) leave(name string) {
	delete(s.members, name)
	for _, c := range s.channels {
		c.remove(name)
	}
	s.Log.Info("a node left", "node", name, "site", s.name)
}

// admit reports whether one more reading is within the node's rate.
func (m *member) admit(now time.Time) bool {
	ok := m.limit.AllowN(now, 1)
	if !ok {
		m.hasty = now
	}
	return ok
}

// problems returns the node's own, and those that only the centre can see.
func (m *member) problems(now time.Time, cfg *Config) []hal.Problem {
	list := slices.Clip(m.health.Problems)
	add := func(when bool, code, cause, cure string) {
		if when {
			list = append(list, hal.Problem{Code: code, Cause: cause, Cure: cure})
		}
	}
	lately := func(t time.Time) bool { return !t.IsZero() && now.Sub(t) < troubleMemory }
	if lately(m.late) {
		add(true, "readings-late", fmt.Sprintf("its readings come over %v late, so they are stored but not tracked", cfg.maxDelay()),
			"wait for its backlog to clear; on a slow link, raise track.max_delay")
	}
	if lately(m.refused) {
		add(true, "readings-refused", "its readings are stored but not tracked: "+m.refusal.Error(), "correct the node's configuration")
	}
	add(lately(m.hasty), "readings-too-fast", "it sends more readings than the centre tracks; all are stored", "lengthen its slots to 1 ms or more")
	add(m.adrift, "no-origin", "it gives only x and y, while the site's origin was taken from another node",
		"give it a latitude and longitude, or set origin in the centre's configuration")
	return list
}
