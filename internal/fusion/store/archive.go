package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/beamscout/beamscout/internal/config"
	"github.com/beamscout/beamscout/internal/fusion/broker"
	"github.com/beamscout/beamscout/internal/fusion/state"
	"github.com/beamscout/beamscout/internal/geo"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
	"github.com/beamscout/beamscout/uplink"
)

// Archive reads what a state folder's store held when it was opened.
type Archive struct {
	// Bad counts the stored messages that were skipped so far.
	Bad int

	readings jetstream.Stream
	roster   *Roster
	closers  []func()
}

// Site is the sensors of one site, by name, where they were last.
type Site struct {
	Name    string
	Sensors []solver.Sensor
	Origin  *geo.Origin
}

// Record is a stored reading, as its node made it.
type Record struct {
	rss.Reading
	// At is when it was measured, on the centre's clock; zero if that cannot be known.
	At time.Time
	// Stored is when it reached the store.
	Stored time.Time
}

// Align puts the reading's time and slot on the centre's clock, if it can. Slots count from 1970.
func (r *Record) Align(slot time.Duration) bool {
	if r.At.IsZero() {
		return false
	}
	r.TimeS, r.Slot = float64(r.At.UnixMicro())/1e6, r.At.UnixNano()/int64(slot)
	return true
}

// Open opens the store of a state folder, whether or not fusion runs. It changes nothing there.
func Open(ctx context.Context, dir string) (_ *Archive, err error) {
	a := &Archive{roster: NewRoster()}
	defer func() {
		if err != nil {
			a.Close()
		}
	}()
	// A fusion that is starting or ending holds the folder but does not answer.
	for began := time.Now(); ; {
		var running bool
		if running, err = a.attach(ctx, dir); err == nil {
			return a, nil
		}
		if !running || errors.Is(err, ErrVersion) || time.Since(began) > patience {
			return nil, err
		}
		a.Close()
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(retryGap):
		}
	}
}

func (a *Archive) attach(ctx context.Context, dir string) (running bool, err error) {
	addr, err := LoadAddress(dir)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		return false, fmt.Errorf("%s is not the state folder of a centre; give the --state that `beamscout fusion` ran with", dir)
	}
	if err != nil {
		return false, err
	}
	running = addr.Embedded && state.Locked(dir)
	var conn *nats.Conn
	if addr.Embedded && !running {
		conn, err = a.serveCopy(dir)
	} else {
		conn, err = addr.Dial()
	}
	if err != nil {
		return running, err
	}
	a.closers = append(a.closers, conn.Close)
	js, err := jetstream.New(conn, jetstream.WithDefaultTimeout(answerTimeout))
	if err != nil {
		return running, err
	}
	if a.readings, err = open(ctx, js, readingsStream); err != nil {
		return running, fmt.Errorf("open the readings of %s: %w", dir, err)
	}
	nodes, err := open(ctx, js, nodesStream)
	if err != nil {
		return running, fmt.Errorf("open the nodes of %s: %w", dir, err)
	}
	// A description may be replaced while it is read, so the end is wherever nothing is pending.
	return running, follow(ctx, cursor{stream: nodes, end: 1 << 62}, func(msg jetstream.Msg, _ *jetstream.MsgMetadata) error {
		if a.roster.add(msg) != nil {
			a.Bad++
		}
		return nil
	})
}

// serveCopy serves a copy of the store, as a server writes to what it opens.
// So the folder may be read-only, and fusion may start meanwhile.
func (a *Archive) serveCopy(dir string) (*nats.Conn, error) {
	scratch, err := os.MkdirTemp("", "beamscout-store-")
	if err == nil {
		a.closers = append(a.closers, func() { _ = os.RemoveAll(scratch) })
		err = os.CopyFS(filepath.Join(scratch, "jetstream"), os.DirFS(filepath.Join(dir, "jetstream")))
	}
	if err != nil {
		return nil, fmt.Errorf("copy the store of %s to read it: %w; set TMPDIR to a folder with room, or start fusion first", dir, err)
	}
	server, err := broker.StartPrivate(scratch)
	if err != nil {
		return nil, err
	}
	a.closers = append(a.closers, server.Shutdown)
	// A read notices dropped messages and asks again, so the library need not print them.
	quiet := nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {})
	return nats.Connect("", nats.InProcessServer(server), nats.Timeout(patience), quiet)
}

// Close frees what Open took.
func (a *Archive) Close() {
	for _, closer := range slices.Backward(a.closers) {
		closer()
	}
	a.closers = nil
}

// Site returns the site of a name. The name may be empty if there is only one.
func (a *Archive) Site(name string) (Site, error) {
	names := a.roster.Sites()
	switch {
	case name == "" && len(names) > 1:
		return Site{}, fmt.Errorf("the store holds %d sites; choose one with --site: %.400s", len(names), strings.Join(names, ", "))
	case name == "" && len(names) == 0:
		return Site{Name: uplink.DefaultSite}, nil
	case name == "":
		name = names[0]
	case !slices.Contains(names, name):
		return Site{}, fmt.Errorf("the store holds no site %.80q; %s", name, config.Suggest(name, names))
	}
	layout, _ := a.roster.Layout(name, 0)
	if layout.Origin == nil {
		layout.Origin = layout.FirstOrigin()
	}
	site := Site{Name: name, Origin: layout.Origin}
	for _, node := range slices.Sorted(maps.Keys(layout.Nodes)) {
		site.Sensors = append(site.Sensors, layout.Place(layout.Nodes[node]))
	}
	return site, nil
}

// Readings visits a site's readings in the order in which they were stored.
func (a *Archive) Readings(ctx context.Context, site string, visit func(Record) error) error {
	end := a.readings.CachedInfo().State.LastSeq
	if end == 0 {
		return nil
	}
	clocks := map[string]*uplink.Clock{}
	from := cursor{stream: a.readings, filter: uplink.Subject(uplink.KindReadings, site, "*"), end: end}
	return follow(ctx, from, func(msg jetstream.Msg, meta *jetstream.MsgMetadata) error {
		in := decodeArrival(msg, meta.Timestamp)
		if in.Err != nil {
			a.Bad++
			return nil //nolint:nilerr // a bad message stops nothing
		}
		if clocks[in.Node] == nil {
			clocks[in.Node] = new(uplink.Clock)
		}
		clock := clocks[in.Node]
		clock.Observe(&in.Batch, in.At)
		for i, r := range in.Batch.Readings {
			at, _ := clock.When(&in.Batch, i, in.At)
			if err := visit(Record{Reading: r.Reading, At: at, Stored: in.At}); err != nil {
				return err
			}
		}
		return nil
	})
}
