// Package fusion is the centre: it stores the nodes' readings, tracks emitters,
// and sends each node its next beams.
//
//	nodes -> broker -> store -> worker -> site -> channel -> beams, emitters
//
// Storing is the server's job, and goes on whatever the tracking does. A process
// is one worker. Workers on one cluster share out the channels, each of which is
// one frequency of one site, and keep nothing that the stream cannot give back.
package fusion

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"syscall"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/sync/errgroup"

	"github.com/beamscout/beamscout/internal/fusion/broker"
	"github.com/beamscout/beamscout/internal/fusion/state"
	"github.com/beamscout/beamscout/internal/fusion/store"
	"github.com/beamscout/beamscout/internal/units"
	"github.com/beamscout/beamscout/internal/view"
	"github.com/beamscout/beamscout/solver"
)

// Options is what a centre needs beyond its Config.
type Options struct {
	StateDir string
	Solver   solver.Config
	// Calibrate, if not nil, may change each sensor as it joins.
	Calibrate func(*solver.Sensor) error
	// View may be nil.
	View *view.View
	Log  *slog.Logger
	// Ready, if not nil, is called once readings are being stored.
	Ready func()
}

// Run runs a centre until ctx ends.
func Run(ctx context.Context, cfg Config, opts Options) error {
	if err := errors.Join(cfg.Validate(), opts.Solver.Validate()); err != nil {
		return err
	}
	unlock, err := holdState(opts.StateDir)
	if err != nil {
		return err
	}
	defer unlock()
	addr := store.Address{URL: cfg.Uplink.URL, Enrolment: cfg.Uplink.Enrolment}
	watch := func(context.Context) error { return nil }
	if addr.URL == "" {
		b, err := broker.Start(broker.Config{
			StateDir: opts.StateDir, Listen: cmp.Or(cfg.Uplink.Listen, defaultListen), TLS: cfg.Uplink.TLS,
			MQTT: cfg.MQTT.Listen, Hosts: cfg.MQTT.Hosts, Log: opts.Log,
		})
		if err != nil {
			return err
		}
		defer b.Close()
		watch = b.Watch
		addr = store.Address{Embedded: true, URL: b.URL, Enrolment: b.EnrolmentPath}
		if opts.Log.Info("listening for nodes", "uplink", b.Addr); b.MQTTAddr != "" {
			opts.Log.Info("listening for subscribers", "mqtt", b.MQTTAddr)
		}
	}
	conn, err := addr.Dial(nats.Name("beamscout fusion"), nats.RetryOnFailedConnect(true), nats.PingInterval(2*time.Second))
	if err != nil {
		return err
	}
	defer conn.Close()
	s, err := createStore(ctx, conn, &cfg, opts.Log)
	if s == nil {
		return err
	}
	if err := addr.Save(opts.StateDir); err != nil {
		return err
	}
	announceStore(s, &cfg, opts)
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return watch(ctx) })
	group.Go(func() error { return newWorker(&cfg, opts, conn, s).run(ctx) })
	return group.Wait()
}

// holdState locks the state folder, and refuses one that a newer program wrote.
func holdState(dir string) (unlock func(), err error) {
	for range 10 { // `export` looks at the lock for a moment
		if unlock, err = state.TryLock(dir); !errors.Is(err, state.ErrLocked) {
			break
		}
		time.Sleep(50 * time.Millisecond)
	}
	if errors.Is(err, state.ErrLocked) {
		return nil, fmt.Errorf("another fusion is running on %s; stop it, or give this one its own --state", dir)
	}
	if err != nil {
		return nil, err
	}
	if _, err := store.LoadAddress(dir); errors.Is(err, store.ErrVersion) || errors.Is(err, fs.ErrPermission) {
		unlock()
		return nil, err
	}
	return unlock, nil
}

// createStore waits for outside servers, which may start after their workers.
// If ctx ends first, it returns neither a store nor an error.
func createStore(ctx context.Context, conn *nats.Conn, cfg *Config, log *slog.Logger) (*store.Store, error) {
	for logged := time.Now().Add(-9 * time.Second); ; {
		s, err := store.Create(ctx, conn, int64(cfg.Store.MaxBytes), cfg.Store.Replicas)
		if err == nil || ctx.Err() == nil && (cfg.Uplink.URL == "" || errors.Is(err, store.ErrVersion)) {
			return s, err
		}
		if !conn.IsConnected() {
			err = cmp.Or(conn.LastError(), nats.ErrNoServers)
		}
		if time.Since(logged) > 10*time.Second {
			logged = time.Now()
			log.Warn("waiting for the NATS servers", "reason", err, "cure", "check that they run with JetStream, and know this worker's enrolment")
		}
		select {
		case <-ctx.Done():
			return nil, nil
		case <-time.After(250 * time.Millisecond):
		}
	}
}

func announceStore(s *store.Store, cfg *Config, opts Options) {
	held, bound := s.Size()
	limits := []any{"state", opts.StateDir, "held", units.Bytes(held), "max_bytes", units.Bytes(bound)}
	if cfg.Store.MaxAge != 0 {
		limits = append(limits, "max_age", cfg.Store.MaxAge)
	}
	opts.Log.Info("storing readings; past the limit the oldest are deleted", limits...)
	var disk syscall.Statfs_t
	if cfg.Uplink.URL == "" && syscall.Statfs(opts.StateDir, &disk) == nil {
		if free := int64(disk.Bavail) * int64(disk.Bsize); free < bound-held { //nolint:unconvert // the types differ between machines
			opts.Log.Warn("the disk will fill before the store reaches its limit", "free", units.Bytes(free), "cure", "lower store.max_bytes")
		}
	}
}
