package node

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/beamscout/beamscout/internal/gpsd"
	"github.com/beamscout/beamscout/internal/nodelog"
	"github.com/beamscout/beamscout/uplink"
)

// link is a node's connection to a centre or to its neighbours.
type link struct {
	remote
	client   *uplink.Client // nil among peers
	shareErr error
}

// remote is what a client and a peer have in common.
type remote interface {
	io.Closer
	Describe(uplink.Description) error
	Status() uplink.Status
}

// start takes the state folder and calls gpsd. Nothing in it waits for the outside.
func (d *Daemon) start(ctx context.Context) error {
	if d.cfg.State != "" {
		var err error
		if d.journal, err = nodelog.Open(d.cfg.State, int64(d.cfg.LogSize)); err != nil {
			return err
		}
		d.slot = d.journal.NextSlot()
	}
	if addr := d.cfg.Place.Gpsd; addr != "" {
		gps := gpsd.New(addr)
		d.locator.gps = gps.State
		go gps.Run(ctx)
	}
	return d.follow()
}

// follow brings the node to life once it knows where it is, and from then on
// tells all concerned when it has moved.
func (d *Daemon) follow() error {
	moved := d.locator.update()
	if !moved && (d.node != nil || !d.locator.known) {
		return nil
	}
	s, at := &d.opts.Sensor, d.locator.pose
	s.XM, s.YM, s.HeadingDeg, d.opts.Origin = at.xM, at.yM, at.headingDeg, d.locator.origin
	d.sensors = append(d.sensors[:0], *s)
	if d.journal != nil {
		d.journal.Place(*s, d.opts.Origin)
	}
	if d.node == nil {
		err := d.connect()
		if err == nil {
			d.node, err = New(d.opts)
		}
		return err
	}
	if d.link != nil {
		if err := d.link.Describe(d.description()); err != nil {
			return err
		}
	}
	return d.node.Move(at.xM, at.yM, at.headingDeg, d.opts.Origin)
}

func (d *Daemon) description() uplink.Description {
	return uplink.Description{
		Sensor: d.opts.Sensor, Origin: (*uplink.Origin)(d.opts.Origin), FreqsHz: d.opts.FreqsHz,
		SlotS: d.hardware.slotS(d.period), Simulated: d.Simulated(),
	}
}

func (d *Daemon) connect() error {
	up := d.cfg.Uplink
	switch {
	case d.cfg.isPeer():
		cfg := uplink.PeerConfig{Listen: d.cfg.Peers.Listen, Enrolment: d.enrolment, Log: d.log}
		for _, n := range d.cfg.Peers.Neighbours {
			cfg.Neighbours = append(cfg.Neighbours, uplink.Neighbour(n))
		}
		peer, err := uplink.NewPeer(cfg, d.description())
		if err != nil {
			return fmt.Errorf("peers: %w", err)
		}
		d.link, d.opts.Peers = &link{remote: peer}, peer
	case up.URL != "":
		client, err := uplink.NewClient(uplink.ClientConfig{
			URL: up.URL, Site: up.Site, Enrolment: d.enrolment, StateDir: d.cfg.State,
			QueueBytes: int64(up.QueueSize), SyncEvery: time.Duration(up.SyncEvery), Log: d.log,
		}, d.description())
		if err != nil {
			return fmt.Errorf("uplink: %w", err)
		}
		d.link, d.opts.Centre = &link{remote: client, client: client}, client
		d.slot = max(d.slot, client.NextSlot())
	}
	return nil
}

// undelivered is the outcome of a run that was stopped while it waited for the centre.
func (l *link) undelivered() error {
	if queued := l.Status().Queued; queued > 0 {
		return fmt.Errorf("stopped with %d readings not yet delivered; with --state they go out on the next run", queued)
	}
	return nil
}
