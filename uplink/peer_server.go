package uplink

import (
	"crypto/rand"
	"crypto/subtle"
	"fmt"
	"net"
	"slices"
	"strconv"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
)

// peerSite stands for the site in the subjects of peers, whose configuration
// alone says who belongs together.
const peerSite = "peer"

// servePeer starts a peer's own server, and returns the one connection that may publish on it.
func servePeer(cfg PeerConfig) (*server.Server, *nats.Conn, error) {
	host, portText, err := net.SplitHostPort(cfg.Listen)
	port, portErr := strconv.ParseUint(portText, 10, 16)
	if err != nil || portErr != nil {
		return nil, nil, fmt.Errorf("a peer's address %q is not host:port, like 127.0.0.1:4230", cfg.Listen)
	}
	if cfg.Enrolment == nil && !loopback(host) {
		return nil, nil, fmt.Errorf("listening on %s needs TLS and credentials; make this node an enrolment file with `beamscout enrol`", cfg.Listen)
	}
	probe, err := net.Listen("tcp", cfg.Listen) // the server would only log why it cannot
	if err != nil {
		return nil, nil, fmt.Errorf("listen for neighbours: %w", err)
	}
	_ = probe.Close()
	door := &peerDoor{cfg: cfg, token: rand.Text()}
	opts := &server.Options{
		Host: host, Port: int(port), NoSigs: true, NoLog: true, NoSystemAccount: true, CustomClientAuthentication: door,
		MaxPayload: MaxMessageBytes, MaxPending: 4 * MaxMessageBytes, MaxConn: 4 * maxNeighbours, MaxSubs: 16,
		WriteDeadline: time.Second, PingInterval: 10 * time.Second, AuthTimeout: 10, TLSTimeout: 10,
	}
	if port == 0 {
		opts.Port = server.RANDOM_PORT
	}
	if cfg.Enrolment != nil {
		opts.TLSConfig, opts.TLSVerify = cfg.Enrolment.TLS(), true
	}
	s, err := server.NewServer(opts)
	if err != nil {
		return nil, nil, fmt.Errorf("listen for neighbours: %w", err)
	}
	s.Start()
	if !s.ReadyForConnections(30 * time.Second) {
		s.Shutdown()
		return nil, nil, fmt.Errorf("cannot listen for neighbours on %s", cfg.Listen)
	}
	conn, err := nats.Connect("", nats.InProcessServer(s), nats.Token(door.token), nats.Timeout(30*time.Second), nats.MaxReconnects(-1))
	if err != nil {
		s.Shutdown()
		return nil, nil, fmt.Errorf("listen for neighbours: %w", err)
	}
	return s, conn, nil
}

// peerDoor lets the peer itself publish, and its neighbours only listen.
type peerDoor struct {
	cfg   PeerConfig
	token string
}

func (d *peerDoor) Check(c server.ClientAuthentication) bool {
	if subtle.ConstantTimeCompare([]byte(c.GetOpts().Token), []byte(d.token)) == 1 {
		return true
	}
	if d.cfg.Enrolment != nil {
		state := c.GetTLSConnectionState()
		if state == nil || len(state.VerifiedChains) == 0 {
			return false
		}
		name := state.VerifiedChains[0][0].Subject.CommonName
		if !slices.ContainsFunc(d.cfg.Neighbours, func(n Neighbour) bool { return n.Name == name }) {
			return false
		}
	}
	c.RegisterUser(&server.User{Permissions: &server.Permissions{Publish: &server.SubjectPermission{Deny: []string{">"}}}})
	return true
}
