// Package store keeps a centre's readings and its nodes' descriptions in two
// JetStream streams, and reads them back, live or from a state folder.
package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/beamscout/beamscout/uplink"
)

const (
	// DefaultMaxBytes bounds the readings of a new store.
	DefaultMaxBytes = 2 << 30

	readingsStream = "BEAMSCOUT_READINGS"
	nodesStream    = "BEAMSCOUT_NODES"
	maxNodes       = 100_000
	maxNodeBytes   = 16 << 10
	versionKey     = "beamscout.version"
	version        = 1
	answerTimeout  = 5 * time.Second
)

// Store is the two streams, on an embedded server or a cluster.
type Store struct {
	js              jetstream.JetStream
	readings, nodes jetstream.Stream
}

// Create makes the streams, or opens them if they exist. maxBytes 0 keeps the
// bound that the readings have, so that a forgotten setting deletes nothing.
// replicas 0 means 3 on a cluster and otherwise 1.
func Create(ctx context.Context, conn *nats.Conn, maxBytes int64, replicas int) (*Store, error) {
	js, err := jetstream.New(conn, jetstream.WithDefaultTimeout(answerTimeout))
	if err != nil {
		return nil, err
	}
	usual := 1
	if conn.ConnectedClusterName() != "" {
		usual = 3
	}
	ensure := func(want jetstream.StreamConfig, maxBytes int64) (jetstream.Stream, error) {
		stream, err := open(ctx, js, want.Name)
		if errors.Is(err, jetstream.ErrStreamNotFound) {
			want.Replicas, want.Metadata = cmp.Or(replicas, usual), map[string]string{versionKey: fmt.Sprint(version)}
			return js.CreateStream(ctx, want)
		}
		if err != nil {
			return nil, err
		}
		has := stream.CachedInfo().Config
		want = has
		want.MaxBytes, want.Replicas = cmp.Or(maxBytes, has.MaxBytes), cmp.Or(replicas, has.Replicas)
		if want.MaxBytes == has.MaxBytes && want.Replicas == has.Replicas {
			return stream, nil
		}
		return js.UpdateStream(ctx, want)
	}
	s := &Store{js: js}
	// The server is given no age limit: it would apply it to an archive that is only being read.
	if s.readings, err = ensure(jetstream.StreamConfig{
		Name: readingsStream, Subjects: []string{uplink.Subject(uplink.KindReadings, "*", "*")},
		MaxBytes: cmp.Or(maxBytes, DefaultMaxBytes), MaxMsgSize: uplink.MaxMessageBytes,
	}, maxBytes); err != nil {
		return nil, fmt.Errorf("set up the stream of readings: %w", err)
	}
	if s.nodes, err = ensure(jetstream.StreamConfig{
		Name: nodesStream, Subjects: []string{uplink.Subject(uplink.KindDescription, "*", "*"), originSubject + "*"},
		MaxMsgsPerSubject: 1, MaxMsgs: maxNodes, MaxMsgSize: maxNodeBytes,
	}, 0); err != nil {
		return nil, fmt.Errorf("set up the stream of nodes: %w", err)
	}
	return s, nil
}

// ErrVersion says that a store was made by a newer program.
var ErrVersion = errors.New("upgrade this program")

func open(ctx context.Context, js jetstream.JetStream, name string) (jetstream.Stream, error) {
	stream, err := js.Stream(ctx, name)
	if err != nil {
		return nil, err
	}
	if v := stream.CachedInfo().Config.Metadata[versionKey]; v != fmt.Sprint(version) {
		return nil, fmt.Errorf("stream %s has version %q, not %d; %w", name, v, version, ErrVersion)
	}
	return stream, nil
}

// Size returns the bytes of readings held and their bound, as at opening.
func (s *Store) Size() (held, bound int64) {
	info := s.readings.CachedInfo()
	return int64(info.State.Bytes), info.Config.MaxBytes
}

// info asks for a stream's present state. Stream.Info is not safe for concurrent use.
func (s *Store) info(ctx context.Context) (*jetstream.StreamInfo, error) {
	stream, err := s.js.Stream(ctx, readingsStream)
	if err != nil {
		return nil, fmt.Errorf("ask for the state of %s: %w", readingsStream, err)
	}
	return stream.CachedInfo(), nil
}

// Expire deletes the readings that were stored more than maxAge ago.
func (s *Store) Expire(ctx context.Context, maxAge time.Duration) error {
	info, err := s.info(ctx)
	if err != nil {
		return err
	}
	return s.deleteBefore(ctx, info.TimeStamp.Add(-maxAge))
}

func (s *Store) deleteBefore(ctx context.Context, cutoff time.Time) error {
	info, err := s.info(ctx)
	if err != nil || info.State.Msgs == 0 || info.State.FirstTime.After(cutoff) {
		return err
	}
	keep := info.State.LastSeq + 1
	if info.State.LastTime.After(cutoff) {
		probe, err := s.readings.CreateConsumer(ctx, jetstream.ConsumerConfig{
			DeliverPolicy: jetstream.DeliverByStartTimePolicy, OptStartTime: &cutoff,
			AckPolicy: jetstream.AckNonePolicy, MemoryStorage: true, Replicas: 1,
		})
		if err != nil {
			return fmt.Errorf("find the oldest reading to keep: %w", err)
		}
		keep = probe.CachedInfo().Delivered.Stream + 1
	}
	if keep <= info.State.FirstSeq {
		return nil
	}
	return s.readings.Purge(ctx, jetstream.WithPurgeSequence(keep))
}

// Sender returns the site and the node that a message's subject names. They are
// to be believed, as a node may publish on its own subjects only.
func Sender(subject string) (site, node string, err error) {
	parts := strings.Split(subject, ".")
	if len(parts) != 4 {
		return "", "", fmt.Errorf("subject %.80q names no node", subject)
	}
	return parts[2], parts[3], errors.Join(uplink.CheckName(parts[2]), uplink.CheckName(parts[3]))
}
