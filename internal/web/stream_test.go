package web

import (
	"context"
	"encoding/json"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/beamscout/beamscout/internal/view"
	"github.com/beamscout/beamscout/internal/view/viewtest"
)

func TestEventsAreResults(t *testing.T) {
	v := viewtest.New(t, view.Options{})
	next := subscribe(t, start(t, v).URL()+"api/v1/events")
	schema := description(t).Components.Schemas["Result"].Value
	for _, slot := range []int64{15, 16, 17} {
		var result map[string]any
		if err := json.Unmarshal([]byte(next()), &result); err != nil || schema.VisitJSON(result) != nil || result["slot"] != float64(slot) {
			t.Fatalf("want slot %d, got %v, %v", slot, result, err)
		}
		v.Publish(viewtest.Update(slot+1, viewtest.Fix()))
	}
}

// pipes is a listener whose connections have no buffer at all.
type pipes struct {
	conns chan net.Conn
	once  sync.Once
}

func (p *pipes) Addr() net.Addr { return &net.TCPAddr{} }
func (p *pipes) Close() error   { p.once.Do(func() { close(p.conns) }); return nil }

func (p *pipes) Accept() (net.Conn, error) {
	if conn, open := <-p.conns; open {
		return conn, nil
	}
	return nil, net.ErrClosed
}

func (p *pipes) dial(context.Context, string, string) (net.Conn, error) {
	client, server := net.Pipe()
	p.conns <- server
	return client, nil
}

// inMemory serves on pipes, inside a synctest bubble. get returns once the headers have come.
func inMemory(t *testing.T) (s *Server, listener *pipes, get func(path string) *http.Response) {
	s, _ = unlistened(t, Settings{})
	listener = &pipes{conns: make(chan net.Conn)}
	s.listener = listener
	done := make(chan error, 1)
	go func() { done <- s.Serve(t.Context(), slog.New(slog.DiscardHandler)) }()
	t.Cleanup(func() {
		if err := <-done; err != nil {
			t.Error(err)
		}
		time.Sleep(time.Minute)
	})
	client := &http.Client{Transport: &http.Transport{DialContext: listener.dial, DisableKeepAlives: true}}
	return s, listener, func(path string) *http.Response {
		response, err := client.Get("http://localhost" + path)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { response.Body.Close() })
		return response
	}
}

//nolint:bodyclose // get's cleanup closes them
func TestAStalledClientHoldsUpNobodyAndIsDropped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, _, get := inMemory(t)
		get("/ui/scenes?layer=holes")
		get("/api/v1/events")
		synctest.Wait()
		began := time.Now()
		for slot := range int64(1000) {
			s.view.Publish(viewtest.Update(slot, viewtest.Fix()))
		}
		if status := get("/api/v1/bearings").StatusCode; status != http.StatusOK || time.Since(began) > 0 || s.streams.Load() != 2 {
			t.Errorf("beside %d stalled streams: status %d after %s", s.streams.Load(), status, time.Since(began))
		}
		time.Sleep(clientTimeout + 2*heartbeat)
		if n := s.streams.Load(); n != 0 {
			t.Errorf("%d stalled streams are still open", n)
		}
	})
}

//nolint:bodyclose // get's cleanup closes them
func TestPastALimitComesAQuickRefusal(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, listener, get := inMemory(t)
		refused := func(path, limit string) {
			t.Helper()
			var body refusal
			if r := get(path); r.StatusCode != http.StatusServiceUnavailable || json.NewDecoder(r.Body).Decode(&body) != nil || !strings.Contains(body.Message, limit) {
				t.Errorf("%s: %s %v", path, r.Status, body)
			}
		}
		for range maxStreams {
			if r := get("/api/v1/events"); r.StatusCode != http.StatusOK {
				t.Fatal(r.Status)
			}
		}
		refused("/api/v1/events", "64 streams")
		for range maxConnections {
			_, _ = listener.dial(t.Context(), "", "")
		}
		refused("/healthz", "256 connections")
		time.Sleep(clientTimeout + 2*heartbeat)
		if r := get("/api/v1/events"); r.StatusCode != http.StatusOK {
			t.Errorf("once the idle clients are dropped: %s", r.Status)
		}
	})
}

func BenchmarkScene(b *testing.B) {
	s, _ := unlistened(b, Settings{})
	for _, layer := range []string{"plain", "power", "holes"} {
		b.Run(layer, func(b *testing.B) {
			var data []byte
			for b.Loop() {
				data, _ = json.Marshal(s.newScene(s.view.Snapshot(), sceneChoice{layer: layer}))
			}
			b.ReportMetric(float64(len(data)), "bytes")
		})
	}
}
