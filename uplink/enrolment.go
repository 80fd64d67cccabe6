package uplink

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
)

const (
	maxEnrolmentBytes = 64 << 10

	// A server's certificate is checked for one of these names instead of its
	// address, which on a field network is seldom known in advance.
	centreHost = "centre.beamscout.invalid"
	nodeDomain = ".node.beamscout.invalid"
)

// Enrolment is the identity that `beamscout enrol` gave a machine: its key and
// certificate, and the authority by which it knows the others.
type Enrolment struct {
	Name string
	// Site is the only site in which the node may publish.
	Site string
	// URL is the centre's, if it was given at enrolment.
	URL string

	// tls is a function so that printing an Enrolment cannot show the key.
	tls func() *tls.Config
}

// LoadEnrolment reads an enrolment file.
func LoadEnrolment(path string) (*Enrolment, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("read the enrolment: %w", err)
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxEnrolmentBytes))
	if err != nil {
		return nil, fmt.Errorf("read the enrolment: %w", err)
	}
	e, err := parseEnrolment(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return e, nil
}

// parseEnrolment reads "key: value" lines and then PEM blocks: the holder's
// certificate, the authority's, and the holder's key.
func parseEnrolment(data []byte) (*Enrolment, error) {
	const cure = "copy the file that `beamscout enrol` made, unchanged"
	head, _, _ := bytes.Cut(bytes.TrimPrefix(data, []byte("\ufeff")), []byte("-----BEGIN"))
	fields := map[string]string{}
	for line := range strings.Lines(string(head)) {
		key, value, _ := strings.Cut(line, ":")
		fields[strings.TrimSpace(key)] = strings.TrimSpace(value)
	}
	switch v := fields["beamscout-enrolment"]; v {
	case "1":
	case "":
		return nil, errors.New("this is not an enrolment file; " + cure)
	default:
		return nil, fmt.Errorf("the enrolment has version %.10q, but this program reads version 1; upgrade it", v)
	}
	pair, err := tls.X509KeyPair(data, data)
	if err != nil || len(pair.Certificate) != 2 {
		return nil, errors.New("the enrolment is damaged or cut short; " + cure)
	}
	authority, err := x509.ParseCertificate(pair.Certificate[1])
	if err != nil || pair.Leaf.CheckSignatureFrom(authority) != nil {
		return nil, errors.New("the enrolment's certificates do not belong together; " + cure)
	}
	pool := x509.NewCertPool()
	pool.AddCert(authority)
	return &Enrolment{Name: pair.Leaf.Subject.CommonName, Site: fields["site"], URL: fields["url"], tls: func() *tls.Config {
		return &tls.Config{
			MinVersion: tls.VersionTLS12, Certificates: []tls.Certificate{pair},
			RootCAs: pool, ServerName: centreHost,
			ClientCAs: pool, ClientAuth: tls.RequireAndVerifyClientCert,
		}
	}}, nil
}

// TLS returns new settings for mutual TLS, as a server or as a centre's client.
func (e *Enrolment) TLS() *tls.Config { return e.tls() }
