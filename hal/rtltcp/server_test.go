package rtltcp

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"net"
	"sync"
	"time"
)

const (
	rateHz     = 1.024e6
	burstEvery = 32 * time.Millisecond
	burst      = 32768 // samples
)

// server stands in for rtl_tcp. Like the real one it takes samples at a steady
// rate, keeps a long backlog, and obeys a command only after a while.
type server struct {
	mu       sync.Mutex
	refusing bool
	greeting string
	levelDB  float64 // at a gain of 28 dB
	gainDB   float64
	linkTime time.Duration // that the network takes for each burst
	commands []byte        // of the newest connection
	running  sync.WaitGroup
}

func newServer() *server {
	return &server{greeting: "RTL0\x00\x00\x00\x05\x00\x00\x00\x1d", levelDB: -10}
}

func (s *server) with(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	f()
}

func (s *server) dial(context.Context, string, string) (client net.Conn, err error) {
	s.with(func() {
		if s.refusing {
			err = errors.New("connection refused")
			return
		}
		var conn net.Conn
		client, conn = net.Pipe()
		s.running.Go(func() { s.serve(conn) })
	})
	return client, err
}

func (s *server) serve(conn net.Conn) {
	defer conn.Close()
	var greeting string
	s.with(func() { greeting, s.commands, s.gainDB = s.greeting, nil, 0 })
	if _, err := io.WriteString(conn, greeting); err != nil {
		return
	}
	gone := make(chan struct{})
	s.running.Go(func() { s.obey(conn); close(gone) })
	backlog := make(chan []byte, 500)
	s.running.Go(func() { s.sample(backlog, gone) })
	for iq := range backlog {
		var wait time.Duration
		s.with(func() { wait = s.linkTime })
		select {
		case <-time.After(wait):
			_, _ = conn.Write(iq) // obey sees a failure too
		case <-gone:
		}
	}
}

func (s *server) obey(conn net.Conn) {
	commands := make([]byte, 500)
	for {
		n, err := conn.Read(commands)
		if err != nil {
			return
		}
		time.Sleep(60 * time.Millisecond)
		s.with(func() {
			s.commands = append(s.commands, commands[:n]...)
			for c := commands[:n]; len(c) >= 5; c = c[5:] {
				if c[0] == 0x04 {
					s.gainDB = float64(int32(binary.BigEndian.Uint32(c[1:]))) / 10
				}
			}
		})
	}
}

// sample takes a tone, in steps of an eighth of a burst.
func (s *server) sample(backlog chan<- []byte, gone <-chan struct{}) {
	defer close(backlog)
	ticker := time.NewTicker(burstEvery / 8)
	defer ticker.Stop()
	for iq := []byte(nil); ; {
		var amplitude float64
		s.with(func() { amplitude = 128 * math.Pow(10, (s.levelDB+s.gainDB-28)/20) })
		var period []byte
		for k := range 64 {
			sin, cos := math.Sincos(2*math.Pi*11*float64(k)/64 + 0.1)
			period = append(period, byte(min(max(128+amplitude*cos, 0), 255)), byte(min(max(128+amplitude*sin, 0), 255)))
		}
		select {
		case <-ticker.C:
		case <-gone:
			return
		}
		if iq = append(iq, bytes.Repeat(period, burst/8/64)...); len(iq) == 2*burst {
			backlog <- iq
			iq = nil
		}
	}
}
