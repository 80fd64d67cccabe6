package uplink

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"strings"
	"syscall"
	"time"

	"github.com/nats-io/nats.go"
)

// Dial connects to a centre or a cluster, and reconnects for ever. urls are
// split by commas. It uses TLS when given an enrolment, and without one it
// reaches loopback only. The options are applied last.
func Dial(urls string, e *Enrolment, options ...nats.Option) (*nats.Conn, error) {
	if err := checkURLs(urls, e != nil); err != nil {
		return nil, err
	}
	dialer := &net.Dialer{Timeout: 5 * time.Second}
	all := []nats.Option{
		nats.SetCustomDialer(dialer), nats.Timeout(dialer.Timeout),
		nats.MaxReconnects(-1), nats.IgnoreAuthErrorAbort(),
		nats.ReconnectWait(250 * time.Millisecond), nats.ReconnectJitter(250*time.Millisecond, 2*time.Second),
		nats.PingInterval(5 * time.Second), nats.MaxPingsOutstanding(3),
		nats.ReconnectBufSize(-1), // what could not be sent is stale, or safe in a queue
		nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}),
	}
	if e != nil {
		all = append(all, nats.Secure(e.TLS()))
	} else {
		dialer.Control = onlyLoopback // a server may name others
	}
	conn, err := nats.Connect(urls, append(all, options...)...)
	if err != nil {
		return nil, fmt.Errorf("connect to %s: %w", hosts(urls), err)
	}
	return conn, nil
}

func parseURL(text string) (*url.URL, error) {
	if text = strings.TrimSpace(text); !strings.Contains(text, "://") {
		text = "nats://" + text
	}
	u, err := url.Parse(text)
	if err != nil || u.Hostname() == "" || u.Scheme != "nats" && u.Scheme != "tls" {
		// The text is left out, as it may hold a password.
		return nil, errors.New("an uplink address is not a URL like nats://127.0.0.1:4222 or tls://centre.example:4222")
	}
	return u, nil
}

func checkURLs(urls string, enrolled bool) error {
	for text := range strings.SplitSeq(urls, ",") {
		u, err := parseURL(text)
		if err != nil {
			return err
		}
		if !enrolled && (u.Scheme == "tls" || !loopback(u.Hostname())) {
			return fmt.Errorf("%s needs TLS and credentials; run `beamscout enrol NAME` on the centre, and give this machine the file as its enrolment", u.Host)
		}
	}
	return nil
}

// hosts returns checked URLs without their passwords, for messages.
func hosts(urls string) string {
	var list []string
	for text := range strings.SplitSeq(urls, ",") {
		if u, err := parseURL(text); err == nil {
			list = append(list, u.Host)
		}
	}
	return strings.Join(list, ",")
}

func loopback(host string) bool {
	addr, err := netip.ParseAddr(host)
	return host == "localhost" || err == nil && addr.IsLoopback()
}

func onlyLoopback(_, address string, _ syscall.RawConn) error {
	if host, _, _ := net.SplitHostPort(address); !loopback(host) {
		return fmt.Errorf("%s is not loopback, so it needs an enrolment", address)
	}
	return nil
}
