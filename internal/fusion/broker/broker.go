// Package broker is the centre's embedded NATS server, with JetStream and MQTT.
package broker

import (
	"context"
	"fmt"
	"log/slog"
	"math"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/beamscout/beamscout/internal/fusion/authority"
	"github.com/beamscout/beamscout/uplink"
)

const (
	// syncEvery is the most that a power cut at the centre can cost.
	syncEvery = 2 * time.Second

	maxConnections = 20000
	startWait      = 10 * time.Minute // a large store is checked after a crash
)

// Config holds the settings of a Broker.
type Config struct {
	StateDir string
	// Listen and MQTT are host:port. An empty MQTT opens no port.
	Listen, MQTT string
	// TLS requires TLS and credentials on loopback too.
	TLS bool
	// Hosts are further names by which MQTT clients know this machine.
	Hosts []string
	Log   *slog.Logger
}

// Broker is a running server.
type Broker struct {
	// URL reaches it from this machine, with the enrolment file at
	// EnrolmentPath if that is not empty.
	URL, EnrolmentPath string
	// Addr and MQTTAddr are where it listens.
	Addr, MQTTAddr string

	server  *server.Server
	stop    context.CancelFunc
	running sync.WaitGroup
}

// Start starts the server. Each address but loopback gets TLS, and lets in only the enrolled.
func Start(cfg Config) (*Broker, error) {
	nats, err := parseListener(cfg.Listen, cfg.TLS)
	if err != nil {
		return nil, err
	}
	var mqtt listener
	if cfg.MQTT != "" {
		if mqtt, err = parseListener(cfg.MQTT, cfg.TLS); err != nil {
			return nil, err
		}
	}
	b, log := &Broker{}, newLogger(cfg.Log)
	door := newDoor(authority.In(cfg.StateDir), log)
	opts := storeOptions(cfg.StateDir)
	opts.Host, opts.Port, opts.CustomClientAuthentication = nats.host, nats.port, door
	opts.MaxPayload, opts.MaxConn = uplink.MaxMessageBytes, maxConnections
	opts.AuthTimeout, opts.TLSTimeout, opts.PingInterval = 15, 10, 20*time.Second
	opts.MQTT = server.MQTTOpts{Host: mqtt.host, Port: mqtt.port, AuthTimeout: 15, TLSTimeout: 10}
	if nats.secure || mqtt.secure {
		path := filepath.Join(cfg.StateDir, "centre.pem")
		own, err := door.authority.EnrolCentre(path, append(localHosts(), cfg.Hosts...))
		if err != nil {
			return nil, err
		}
		door.own = authority.Serial(own.TLS().Certificates[0].Leaf)
		if nats.secure {
			opts.TLSConfig, opts.TLSVerify, b.EnrolmentPath = own.TLS(), true, path
		}
		if mqtt.secure {
			opts.MQTT.TLSConfig = own.TLS()
		}
	}
	if b.server, err = launch(opts, log); err != nil {
		return nil, err
	}
	port := b.server.Addr().(*net.TCPAddr).Port
	b.Addr, b.URL = nats.url(nats.host, port, "nats", "tls"), nats.url(nats.local(), port, "nats", "tls")
	if cfg.MQTT != "" {
		b.MQTTAddr = mqtt.url(mqtt.host, opts.MQTT.Port, "mqtt", "mqtts")
	}
	var ctx context.Context
	ctx, b.stop = context.WithCancel(context.Background())
	b.running.Go(func() { door.patrol(ctx, b.server) })
	return b, nil
}

// Watch returns nil when ctx ends, or an error once the store has failed. After
// one failed write the server stores nothing more until it is started again.
func (b *Broker) Watch(ctx context.Context) error {
	tick := time.NewTicker(time.Second)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-tick.C:
		}
		if health := b.server.Healthz(nil); failed(health.Error) {
			return fmt.Errorf("the store has failed: %s; free some disk or lower store.max_bytes, and start again; nodes keep their readings meanwhile", health.Error)
		}
	}
}

// failed tells a lasting failure from a passing one, such as a consumer caught half made.
func failed(health string) bool {
	return strings.Contains(health, "write error") || strings.Contains(health, "not enabled")
}

// Close stops the server and syncs its store.
func (b *Broker) Close() {
	b.stop()
	b.running.Wait()
	b.server.Shutdown()
	b.server.WaitForShutdown()
}

// StartPrivate starts a server on a state folder, for this process alone. It opens no port.
func StartPrivate(stateDir string) (*server.Server, error) {
	opts := storeOptions(stateDir)
	opts.DontListen = true
	return launch(opts, newLogger(slog.New(slog.DiscardHandler)))
}

func storeOptions(stateDir string) *server.Options {
	return &server.Options{
		ServerName: "beamscout", NoSigs: true, JetStream: true, StoreDir: stateDir, SyncInterval: syncEvery,
		// Each stream has its own bound. The default is a share of the free disk, which a full store would exceed.
		JetStreamMaxStore: math.MaxInt64 / 2, JetStreamMaxMemory: 64 << 20,
	}
}

func launch(opts *server.Options, log *logger) (*server.Server, error) {
	s, err := server.NewServer(opts)
	if err != nil {
		return nil, fmt.Errorf("start the NATS server: %w", err)
	}
	s.SetLogger(log, false, false)
	s.Start()
	for began := time.Now(); log.failure() == nil && time.Since(began) < startWait; {
		if s.ReadyForConnections(100 * time.Millisecond) {
			return s, nil
		}
	}
	s.Shutdown()
	if err := log.failure(); err != nil {
		return nil, fmt.Errorf("start the NATS server: %w; if the port is taken, choose another with --uplink-listen or --mqtt-listen", err)
	}
	return nil, fmt.Errorf("the NATS server did not start within %v", startWait)
}

type listener struct {
	host   string
	port   int
	secure bool
}

// CheckAddress says why an address is not host:port.
func CheckAddress(addr string) error {
	_, err := parseListener(addr, false)
	return err
}

func parseListener(addr string, secure bool) (listener, error) {
	host, portText, err := net.SplitHostPort(strings.TrimPrefix(addr, "nats://"))
	port, portErr := strconv.ParseUint(portText, 10, 16)
	if err != nil || portErr != nil {
		return listener{}, fmt.Errorf("%.80q is not host:port, like 127.0.0.1:4222 or 0.0.0.0:4222", addr)
	}
	switch host {
	case "":
		host = "0.0.0.0"
	case "localhost":
		host = "127.0.0.1"
	}
	ip, _ := netip.ParseAddr(host)
	l := listener{host: host, port: int(port), secure: secure || !ip.IsLoopback()}
	if port == 0 {
		l.port = server.RANDOM_PORT
	}
	return l, nil
}

// local returns a host by which this machine reaches the listener.
func (l listener) local() string {
	if ip, _ := netip.ParseAddr(l.host); ip.IsUnspecified() {
		return "127.0.0.1"
	}
	return l.host
}

func (l listener) url(host string, port int, plain, secure string) string {
	scheme := plain
	if l.secure {
		scheme = secure
	}
	return scheme + "://" + net.JoinHostPort(host, strconv.Itoa(port))
}

// localHosts lists this machine's names and addresses, which MQTT clients look for in its certificate.
func localHosts() []string {
	hosts := []string{"localhost"}
	if name, err := os.Hostname(); err == nil && uplink.CheckName(strings.ReplaceAll(name, ".", "-")) == nil {
		hosts = append(hosts, name, name+".local")
	}
	addrs, _ := net.InterfaceAddrs() // without them the names still serve
	for _, addr := range addrs {
		if n, ok := addr.(*net.IPNet); ok {
			hosts = append(hosts, n.IP.String())
		}
	}
	return hosts
}
