package web

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/beamscout/beamscout/internal/player"
	"github.com/beamscout/beamscout/internal/view"
)

// Limits on clients.
const (
	maxConnections = 256
	maxStreams     = 64
	maxBodyBytes   = 4 << 10
	maxHeaderBytes = 16 << 10
	// clientTimeout is how long a client may take to send a request or accept an answer.
	clientTimeout = 10 * time.Second
)

// Server serves one view.
type Server struct {
	settings Settings
	view     *view.View
	replay   *player.Player // nil unless this is a replay
	listener net.Listener

	connections, streams atomic.Int32
	// worker is held while maps and bearings are worked out, so that any number
	// of clients take at most one core from the solver.
	worker    chan struct{}
	lastScene sceneMemo // guarded by worker
}

// Listen opens the port. The player is nil unless the view is a replay's.
func Listen(s Settings, v *view.View, replay *player.Player) (*Server, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", s.Listen)
	if errors.Is(err, syscall.EADDRINUSE) && s.Listen == DefaultListen {
		listener, err = net.Listen("tcp", "127.0.0.1:0")
	}
	if err != nil {
		return nil, fmt.Errorf("cannot serve the map: %w; choose another address with --listen", err)
	}
	server := newServer(s, v, replay)
	server.listener = listener
	return server, nil
}

func newServer(s Settings, v *view.View, replay *player.Player) *Server {
	return &Server{settings: s, view: v, replay: replay, worker: make(chan struct{}, 1)}
}

// URL returns the page's address, without the token.
func (s *Server) URL() string {
	addr := *s.listener.Addr().(*net.TCPAddr)
	if addr.IP.IsUnspecified() {
		addr.IP = net.IPv4(127, 0, 0, 1)
	}
	return "http://" + addr.String() + "/"
}

// Serve answers requests until ctx ends, and then closes the port.
func (s *Server) Serve(ctx context.Context, log *slog.Logger) error {
	server := &http.Server{
		Handler:        s.handler(),
		BaseContext:    func(net.Listener) context.Context { return ctx }, // ends the streams
		ConnState:      s.countConnection,
		ReadTimeout:    clientTimeout,
		WriteTimeout:   3 * clientTimeout,
		IdleTimeout:    3 * clientTimeout,
		MaxHeaderBytes: maxHeaderBytes,
		ErrorLog:       slog.NewLogLogger(log.Handler(), slog.LevelWarn),
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(s.listener) }()
	select {
	case err := <-failed:
		return fmt.Errorf("serving the map: %w", err)
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), 500*time.Millisecond)
	defer cancel()
	if server.Shutdown(grace) != nil {
		_ = server.Close() // only stalled clients are left
	}
	if err := <-failed; !errors.Is(err, http.ErrServerClosed) {
		return fmt.Errorf("serving the map: %w", err)
	}
	return nil
}

// countConnection lets connections a little past the limit in, to be told why they are refused.
func (s *Server) countConnection(conn net.Conn, state http.ConnState) {
	switch state {
	case http.StateNew:
		if s.connections.Add(1) > 2*maxConnections {
			_ = conn.Close() // refused either way
		}
	case http.StateClosed, http.StateHijacked:
		s.connections.Add(-1)
	}
}

// work runs a costly job once the worker is free. The job must not write to a client.
func (s *Server) work(ctx context.Context, job func()) error {
	select {
	case s.worker <- struct{}{}:
		defer func() { <-s.worker }()
		job()
		return nil
	case <-ctx.Done():
		return refuse(http.StatusServiceUnavailable, "the server is stopping")
	}
}
