package export

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"strconv"
	"time"
)

// cotTimeout bounds a connection attempt, and one batch of events.
const cotTimeout = 5 * time.Second

// cotLink sends events to one address, and connects again after a failure.
type cotLink struct {
	url    *url.URL
	tls    *tls.Config // nil without TLS
	conn   net.Conn
	closed chan error // gets the reason when the other side ends a stream
}

// newCoTLink checks the settings and reads their files. It returns nil if they name no address.
func newCoTLink(s Settings) (*cotLink, error) {
	tlsFiles := s.CoTCA+s.CoTCert+s.CoTKey != ""
	if s.CoT == "" && !tlsFiles {
		return nil, nil
	}
	u, err := url.Parse(s.CoT)
	if err != nil || !usableCoTURL(u) {
		return nil, fmt.Errorf("cot address %q is not udp://, tcp:// or tls://host:port, such as udp://239.2.3.1:6969", s.CoT)
	}
	l := &cotLink{url: u}
	if u.Scheme == "tls" {
		l.tls, err = cotTLS(s)
	} else if tlsFiles {
		err = fmt.Errorf("certificates are given, but the cot address %s does not start with tls://", u)
	}
	return l, err
}

func usableCoTURL(u *url.URL) bool {
	port, err := strconv.ParseUint(u.Port(), 10, 16)
	return err == nil && port > 0 && u.Hostname() != "" && (u.Scheme == "udp" || u.Scheme == "tcp" || u.Scheme == "tls")
}

func cotTLS(s Settings) (*tls.Config, error) {
	cfg := &tls.Config{MinVersion: tls.VersionTLS12}
	if s.CoTCA != "" {
		pem, err := os.ReadFile(s.CoTCA)
		if err != nil {
			return nil, fmt.Errorf("cot authority: %w", err)
		}
		if cfg.RootCAs = x509.NewCertPool(); !cfg.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("cot authority %s holds no PEM certificate; convert a .p12 with `openssl pkcs12`", s.CoTCA)
		}
	}
	switch {
	case s.CoTCert != "":
		pair, err := tls.LoadX509KeyPair(s.CoTCert, cmp.Or(s.CoTKey, s.CoTCert))
		if err != nil {
			return nil, fmt.Errorf("cot certificate %s: %w; it and its key must be PEM, without a password", s.CoTCert, err)
		}
		cfg.Certificates = []tls.Certificate{pair}
	case s.CoTKey != "":
		return nil, errors.New("a cot key is given without its certificate")
	}
	return cfg, nil
}

// send writes the events, one a datagram over UDP.
func (l *cotLink) send(ctx context.Context, events []cotEvent) error {
	ctx, cancel := context.WithTimeout(ctx, cotTimeout)
	defer cancel()
	if err := l.write(ctx, events); err != nil {
		l.drop()
		return fmt.Errorf("cannot send Cursor-on-Target to %s: %w", l.url.Redacted(), err)
	}
	return nil
}

func (l *cotLink) write(ctx context.Context, events []cotEvent) error {
	if l.conn == nil {
		if err := l.dial(ctx); err != nil {
			return err
		}
	}
	select {
	case err := <-l.closed:
		return cmp.Or(err, errors.New("the other side closed the connection"))
	default:
	}
	conn := l.conn
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })() // frees a write that a stalled reader blocks
	var text bytes.Buffer
	for _, e := range events {
		text.Reset()
		if err := writeXML(&text, e); err != nil {
			return err
		}
		if _, err := conn.Write(text.Bytes()); err != nil {
			return cmp.Or(ctx.Err(), err)
		}
	}
	return nil
}

func (l *cotLink) dial(ctx context.Context) (err error) {
	if l.tls != nil {
		l.conn, err = (&tls.Dialer{Config: l.tls}).DialContext(ctx, "tcp", l.url.Host)
	} else {
		l.conn, err = (&net.Dialer{}).DialContext(ctx, l.url.Scheme, l.url.Host)
	}
	if err != nil || l.url.Scheme == "udp" {
		return err
	}
	// A TAK server sends everyone's events back, and drops a client that does not read them.
	conn, closed := l.conn, make(chan error, 1)
	l.closed = closed
	go func() {
		_, err := io.Copy(io.Discard, conn)
		closed <- err
	}()
	return nil
}

// finish ends a stream in good order, and reports a refusal that came after the
// last write, as that of a client certificate does.
func (l *cotLink) finish() error {
	defer l.drop()
	stream, ok := l.conn.(interface{ CloseWrite() error })
	if !ok {
		return nil
	}
	_ = stream.CloseWrite() // if this fails, the reader has the better reason
	select {
	case err := <-l.closed:
		if err != nil {
			return fmt.Errorf("cannot send Cursor-on-Target to %s: %w", l.url.Redacted(), err)
		}
	case <-time.After(time.Second):
	}
	return nil
}

func (l *cotLink) drop() {
	if l.conn != nil {
		_ = l.conn.Close() // nothing more is wanted of it
	}
	l.conn, l.closed = nil, nil
}
