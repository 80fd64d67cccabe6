package web

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/beamscout/beamscout/internal/player"
	"github.com/beamscout/beamscout/internal/view"
	"github.com/beamscout/beamscout/internal/view/viewtest"
)

// editor notes what it is asked to do. Only emitter 1 exists.
type editor struct{ calls []string }

func (e *editor) AddEmitter(xM, yM, _ float64) (int, error) {
	e.calls = append(e.calls, fmt.Sprint("add ", xM, yM))
	return 2, nil
}

func (e *editor) MoveEmitter(id int, xM, yM float64) error {
	e.calls = append(e.calls, fmt.Sprint("move ", id, xM, yM))
	return nil
}

func (e *editor) RemoveEmitter(id int) error {
	if id != 1 {
		return errors.New("no such emitter")
	}
	e.calls = append(e.calls, "remove 1")
	return nil
}

// unlistened returns a server with everything that one can have, but no port.
func unlistened(t testing.TB, settings Settings) (*Server, *editor) {
	world := &editor{}
	v, u := viewtest.New(t, view.Options{Editor: world}), viewtest.Update(16, viewtest.Fix())
	u.Truth = []view.Truth{{ID: 1, XM: viewtest.XM, YM: viewtest.YM}}
	v.Publish(u)
	return newServer(settings, v, player.New(v, false, 1)), world
}

// request makes one from a line such as "PUT /path body", and pairs of header names and values.
func request(ctx context.Context, line string, headers ...string) *http.Request {
	words := append(strings.SplitN(line, " ", 3), "")
	r := httptest.NewRequestWithContext(ctx, words[0], "http://127.0.0.1:8080"+words[1], strings.NewReader(words[2]))
	r.Header.Set("Content-Type", "application/json")
	for i := 0; i < len(headers); i += 2 {
		if r.Header.Set(headers[i], headers[i+1]); headers[i] == "Host" {
			r.Host = headers[i+1]
		}
	}
	return r
}

func ask(t *testing.T, s *Server, line string, headers ...string) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	s.handler().ServeHTTP(w, request(t.Context(), line, headers...))
	return w
}

// start serves a view on a free loopback port until the test ends.
func start(t *testing.T, v *view.View) *Server {
	t.Helper()
	s, err := Listen(Settings{Listen: "127.0.0.1:0"}, v, nil)
	if err != nil {
		t.Fatal(err)
	}
	done := make(chan error, 1)
	go func() { done <- s.Serve(t.Context(), slog.New(slog.DiscardHandler)) }()
	t.Cleanup(func() {
		if err := <-done; err != nil {
			t.Error(err)
		}
	})
	return s
}

// subscribe opens a stream until the test ends, and returns what gives each event's data.
func subscribe(t *testing.T, url string) (next func() string) {
	t.Helper()
	response, err := http.Get(url) //nolint:bodyclose // the cleanup closes it
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { response.Body.Close() })
	lines := bufio.NewReader(response.Body)
	return func() string {
		for {
			line, err := lines.ReadString('\n')
			if err != nil {
				t.Fatal(err)
			}
			if data, ok := strings.CutPrefix(line, "data: "); ok {
				return data
			}
		}
	}
}
