package authority

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"math/big"
	"net"
	"os"
	"path/filepath"
	"time"

	"github.com/beamscout/beamscout/internal/fusion/state"
)

const (
	// Package uplink checks a server's certificate for these names.
	centreHost = "centre.beamscout.invalid"
	nodeDomain = ".node.beamscout.invalid"

	// Outside servers know a holder by the address SERIAL + mailDomain.
	mailDomain = "@beamscout.invalid"

	authorityHead = "beamscout-authority: 1\n"
)

// Serial returns the serial number of a certificate, as a Grant holds it.
func Serial(c *x509.Certificate) string { return c.SerialNumber.Text(16) }

// template is valid from 1970 to 9999, as a Pi has no date at boot. Revocation
// takes the place of expiry.
func template(name string) *x509.Certificate {
	var serial [16]byte
	_, _ = rand.Read(serial[:]) // it cannot fail
	return &x509.Certificate{
		SerialNumber: new(big.Int).SetBytes(serial[:]), Subject: pkix.Name{CommonName: name},
		NotBefore: time.Unix(0, 0), NotAfter: time.Date(9999, 12, 31, 23, 59, 59, 0, time.UTC),
		KeyUsage: x509.KeyUsageDigitalSignature, BasicConstraintsValid: true,
	}
}

// sign makes a key and its certificate, both in PEM. Without a signer the certificate signs itself.
func sign(t *x509.Certificate, signer *tls.Certificate) (certPEM, keyPEM []byte, err error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, nil, err
	}
	if signer == nil {
		signer = &tls.Certificate{Leaf: t, PrivateKey: key}
	}
	cert, err := x509.CreateCertificate(rand.Reader, t, signer.Leaf, &key.PublicKey, signer.PrivateKey)
	if err != nil {
		return nil, nil, fmt.Errorf("make a certificate: %w", err)
	}
	der, err := x509.MarshalPKCS8PrivateKey(key)
	return encode("CERTIFICATE", cert), encode("PRIVATE KEY", der), err
}

func encode(kind string, der []byte) []byte {
	return pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})
}

// signer loads the authority's key, or makes it the first time. The caller holds the lock.
func (a Authority) signer() (*tls.Certificate, error) {
	path := filepath.Join(a.dir, "authority.pem")
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		t := template("Beamscout authority")
		t.IsCA, t.MaxPathLenZero, t.KeyUsage = true, true, x509.KeyUsageCertSign
		cert, key, signErr := sign(t, nil)
		if signErr != nil {
			return nil, signErr
		}
		data = bytes.Join([][]byte{[]byte(authorityHead), cert, key}, nil)
		err = state.Write(path, data)
	}
	if err != nil {
		return nil, fmt.Errorf("open the authority: %w", err)
	}
	if !bytes.HasPrefix(data, []byte(authorityHead)) {
		return nil, fmt.Errorf("%s is not an authority of version 1; upgrade this program, or restore the file", path)
	}
	pair, err := tls.X509KeyPair(data, data)
	if err != nil {
		return nil, fmt.Errorf("%s is damaged; restore it, or delete its folder and enrol everything again", path)
	}
	return &pair, nil
}

// issue returns the text of an enrolment file. Being PEM, it also serves other
// programs as their certificate, their key and their authority.
func (a Authority) issue(req Request) (file []byte, serial string, err error) {
	signer, err := a.signer()
	if err != nil {
		return nil, "", err
	}
	t := template(req.Name)
	t.EmailAddresses, t.ExtKeyUsage = []string{Serial(t) + mailDomain}, []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth}
	text := fmt.Sprintf("beamscout-enrolment: %d\nname: %s\nrole: %s\n", version, req.Name, req.Role)
	switch req.Role {
	case Node:
		t.DNSNames = []string{req.Name + nodeDomain}
		text += "site: " + req.Site + "\n"
	case Server:
		t.DNSNames = []string{centreHost}
		for _, host := range req.Hosts {
			if ip := net.ParseIP(host); ip != nil {
				t.IPAddresses = append(t.IPAddresses, ip)
			} else {
				t.DNSNames = append(t.DNSNames, host)
			}
		}
	}
	if t.DNSNames != nil {
		t.ExtKeyUsage = append(t.ExtKeyUsage, x509.ExtKeyUsageServerAuth)
	}
	if req.URL != "" {
		text += "url: " + req.URL + "\n"
	}
	cert, key, err := sign(t, signer)
	text += "\nThis file holds a secret key. Keep it private.\n\n"
	return bytes.Join([][]byte{[]byte(text), cert, encode("CERTIFICATE", signer.Leaf.Raw), key}, nil), Serial(t), err
}
