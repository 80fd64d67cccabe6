package export

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"encoding/xml"
	"io"
	"log/slog"
	"net"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/beamscout/beamscout/internal/testenv"
	"github.com/beamscout/beamscout/internal/view"
	"github.com/beamscout/beamscout/internal/view/viewtest"
	"github.com/beamscout/beamscout/solver"
)

func TestEvents(t *testing.T) {
	v, round := viewtest.New(t, view.Options{Title: "field", Simulated: true}), viewtest.Fix()
	round.CovM2 = [3]float64{100, 0, 100}
	v.Publish(viewtest.Update(16, round))
	chart, now := NewChart(v.Snapshot()), time.Date(2026, 5, 1, 14, 0, 0, 0, time.FixedZone("east", 7200))
	sight := view.Sight{Node: v.Snapshot().Nodes[0], FreqHz: viewtest.FreqHz, Bearings: []solver.Bearing{{BearingDeg: 70, SigmaDeg: 1, PowerDB: -35}}}
	events := []cotEvent{chart.emitterEvents(now, cotFixLife)[0], chart.nodeEvents(now)[0], chart.bearingEvents(sight, now)[0]}

	// For a circular Gaussian the 90% radius is 2.146 sigma.
	if e := events[0]; e.Point.CE != "21.46" || e.Stale != "2026-05-01T12:00:15.000Z" || e.Opex != "s" || e.Detail.Track.Course != "90.0" {
		t.Errorf("got %+v", e)
	}
	var text bytes.Buffer
	for _, e := range events {
		if err := writeXML(&text, e); err != nil {
			t.Fatal(err)
		}
	}
	if strings.Contains(text.String(), "<img") {
		t.Errorf("a name became markup: %s", &text)
	}
	sample(t, "v1.cot", text.Bytes())
}

// receive reads the site's one emitter and three nodes from a connection.
func receive(t *testing.T, conn io.Reader) {
	t.Helper()
	var callsigns []string
	for decoder := xml.NewDecoder(conn); len(callsigns) < 4; {
		var e cotEvent
		if err := decoder.Decode(&e); err != nil {
			t.Errorf("after %q: %v", callsigns, err)
			return
		}
		callsigns = append(callsigns, e.Detail.Contact.Callsign)
	}
	if callsigns[0] != "Emitter 7 on 2.44 GHz" || callsigns[1] != viewtest.Hostile {
		t.Errorf("callsigns %q", callsigns)
	}
}

func sendOnce(t *testing.T, s Settings) error {
	b := must(NewBatch(s, view.Options{}))
	if err := b.Add(viewtest.Update(0, viewtest.Fix())); err != nil {
		t.Fatal(err)
	}
	return b.Finish(t.Context())
}

func TestOverUDP(t *testing.T) {
	conn := must(net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)}))
	defer conn.Close()
	if err := sendOnce(t, Settings{CoT: "udp://" + conn.LocalAddr().String()}); err != nil || conn.SetDeadline(time.Now().Add(time.Minute)) != nil {
		t.Fatal(err)
	}
	receive(t, conn)
}

func TestOverTLS(t *testing.T) {
	lender := httptest.NewTLSServer(nil) // for its certificate, which is valid for 127.0.0.1
	lender.Close()
	pair, path := lender.TLS.Certificates[0], filepath.Join(t.TempDir(), "both.pem")
	both := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: pair.Certificate[0]}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(pair.PrivateKey))})...)
	if err := os.WriteFile(path, both, 0o600); err != nil {
		t.Fatal(err)
	}
	listener := must(tls.Listen("tcp", "127.0.0.1:0", &tls.Config{Certificates: []tls.Certificate{pair}, ClientAuth: tls.RequireAnyClientCert}))
	defer listener.Close()
	received := make(chan []byte, 3)
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			data, _ := io.ReadAll(conn)
			conn.Close()
			received <- data
		}
	}()
	url := "tls://" + listener.Addr().String()
	if err := sendOnce(t, Settings{CoT: url, CoTCA: path, CoTCert: path}); err != nil {
		t.Fatal(err)
	}
	receive(t, bytes.NewReader(<-received))
	for name, s := range map[string]Settings{"an unknown server": {CoT: url, CoTCert: path}, "no client certificate": {CoT: url, CoTCA: path}} {
		if err := sendOnce(t, s); err == nil || len(<-received) > 0 {
			t.Errorf("%s gave %v", name, err)
		}
	}
}

func TestLiveReconnectsOverTCPAndWritesFilesAtTheEnd(t *testing.T) {
	testenv.Slow(t)
	listener := must(net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)}))
	if err := listener.SetDeadline(time.Now().Add(time.Minute)); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "live.geojson")
	v := viewtest.New(t, view.Options{Command: "replay"}) // which is never stale
	live := must(NewLive(Settings{CoT: "tcp://" + listener.Addr().String(), Files: []string{path}}, v, slog.New(slog.DiscardHandler)))
	ctx, stop := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- live.Run(ctx) }()
	for range 2 {
		conn := must(listener.Accept())
		receive(t, conn)
		conn.Close()
	}
	listener.Close()
	v.Publish(viewtest.Update(99, viewtest.Fix()))
	stop()
	if err := <-done; err != nil || !bytes.Contains(must(os.ReadFile(path)), []byte(`"slot":99`)) {
		t.Errorf("the last slot is not in the file: %v", err)
	}
}
