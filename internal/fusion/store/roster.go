package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/beamscout/beamscout/internal/geo"
	"github.com/beamscout/beamscout/solver"
	"github.com/beamscout/beamscout/uplink"
)

const originSubject = "beamscout.origin."

type originJSON struct {
	V int `json:"v"`
	geo.Origin
}

// SetOrigin stores a site's origin. Unless replace is set, one that exists stays,
// so that all workers agree on the first.
func (s *Store) SetOrigin(ctx context.Context, site string, o geo.Origin, replace bool) error {
	data, err := json.Marshal(originJSON{version, o})
	if err != nil {
		return err
	}
	var onlyFirst []jetstream.PublishOpt
	if !replace {
		onlyFirst = append(onlyFirst, jetstream.WithExpectLastSequencePerSubject(0))
	}
	_, err = s.js.Publish(ctx, originSubject+site, data, onlyFirst...)
	if api := (*jetstream.APIError)(nil); errors.As(err, &api) && api.ErrorCode == jetstream.JSErrCodeStreamWrongLastSequence {
		return nil
	}
	return err
}

// Layout is the nodes of one site, as they last described themselves.
type Layout struct {
	// Origin is nil while the site has no latitude and longitude.
	Origin *geo.Origin
	Nodes  map[string]*uplink.Description
}

// Place returns a node's sensor in the site's frame. While the site has no
// origin, the one that it is about to get stands in.
func (l Layout) Place(d *uplink.Description) solver.Sensor {
	s, origin := d.Sensor, l.Origin
	if d.Origin == nil {
		return s
	}
	if origin == nil {
		origin = l.FirstOrigin()
	}
	if own := geo.Origin(*d.Origin); own != *origin {
		s.XM, s.YM = origin.XY(own.LatLon(s.XM, s.YM))
	}
	return s
}

// FirstOrigin returns the origin of the first node, by name, that has one.
func (l Layout) FirstOrigin() *geo.Origin {
	for _, name := range slices.Sorted(maps.Keys(l.Nodes)) {
		if o := l.Nodes[name].Origin; o != nil {
			return new(geo.Origin(*o))
		}
	}
	return nil
}

// Roster holds the layout of every site. It is safe for concurrent use.
type Roster struct {
	mu       sync.Mutex
	sites    map[string]*Layout
	versions map[string]uint64
}

// NewRoster returns an empty roster.
func NewRoster() *Roster { return &Roster{sites: map[string]*Layout{}, versions: map[string]uint64{}} }

// Sites returns the sites' names, in order.
func (r *Roster) Sites() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Sorted(maps.Keys(r.sites))
}

// Layout returns a copy of a site's layout and its version, unless that is still known.
func (r *Roster) Layout(site string, known uint64) (l Layout, version uint64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if version = r.versions[site]; version == known {
		return Layout{}, known
	}
	return Layout{Origin: r.sites[site].Origin, Nodes: maps.Clone(r.sites[site].Nodes)}, version
}

func (r *Roster) change(site string, edit func(*Layout)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.sites[site] == nil {
		r.sites[site] = &Layout{Nodes: map[string]*uplink.Description{}}
	}
	edit(r.sites[site])
	r.versions[site]++
}

func (r *Roster) add(msg jetstream.Msg) error {
	if site, ok := strings.CutPrefix(msg.Subject(), originSubject); ok {
		var j originJSON
		if json.Unmarshal(msg.Data(), &j) != nil || j.V != version || math.Abs(j.Lat) > 90 || math.Abs(j.Lon) > 180 ||
			uplink.CheckName(site) != nil {
			return errors.New("it is not an origin of version 1")
		}
		r.change(site, func(l *Layout) { l.Origin = &j.Origin })
		return nil
	}
	site, node, err := Sender(msg.Subject())
	if err != nil {
		return err
	}
	d := new(uplink.Description)
	if err := uplink.Decode(msg.Data(), d); err != nil {
		return err
	}
	if d.Sensor.Name != node {
		return fmt.Errorf("it describes %q", d.Sensor.Name)
	}
	r.mu.Lock()
	repeated := r.sites[site] != nil && reflect.DeepEqual(r.sites[site].Nodes[node], d)
	r.mu.Unlock()
	if !repeated {
		r.change(site, func(l *Layout) { l.Nodes[node] = d })
	}
	return nil
}

// FollowRoster keeps a roster up to date until ctx ends. After each message it
// calls seen, with the reason if the message was bad.
func (s *Store) FollowRoster(ctx context.Context, r *Roster, seen func(subject string, err error)) {
	_ = follow(ctx, cursor{stream: s.nodes}, func(msg jetstream.Msg, _ *jetstream.MsgMetadata) error { // it ends only with ctx
		seen(msg.Subject(), r.add(msg))
		return nil
	})
}
