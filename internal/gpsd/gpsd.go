// Package gpsd follows a node's position and heading, as gpsd reports them in
// its JSON protocol.
package gpsd

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"io"
	"math"
	"net"
	"sync"
	"time"
)

const (
	retryEvery = 2 * time.Second
	// silenceLimit ends a connection that may have died without a word.
	silenceLimit = 30 * time.Second
	maxLineBytes = 64 << 10
	// minCourseMps is the speed under which a course over ground is noise.
	minCourseMps = 2.0
)

// Angle is a direction clockwise from true north, and when it was reported.
type Angle struct {
	Deg float64
	At  time.Time // zero if never
}

// State is the newest that gpsd has said. Its times are this machine's, so
// that ages hold even while the date is wrong.
type State struct {
	Lat, Lon float64
	FixAt    time.Time // zero before the first fix
	// Compass is where the vehicle points, and Course where it last went.
	Compass, Course Angle
	// Err says why gpsd cannot be reached; it is nil while it can.
	Err error
}

// Client may be used by any goroutine.
type Client struct {
	dial func(context.Context) (net.Conn, error)

	mu    sync.Mutex
	state State
}

// New returns a client of the gpsd at host:port.
func New(addr string) *Client {
	dialer := net.Dialer{Timeout: 5 * time.Second}
	return &Client{dial: func(ctx context.Context) (net.Conn, error) { return dialer.DialContext(ctx, "tcp", addr) }}
}

// State returns what is known now.
func (c *Client) State() State {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.state
}

// Run follows gpsd until the context ends, and calls again whenever it loses it.
func (c *Client) Run(ctx context.Context) {
	for {
		err := c.watch(ctx)
		c.mu.Lock()
		c.state.Err = err
		c.mu.Unlock()
		select {
		case <-ctx.Done():
			return
		case <-time.After(retryEvery):
		}
	}
}

func (c *Client) watch(ctx context.Context) error {
	conn, err := c.dial(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	extend := func() { _ = conn.SetDeadline(time.Now().Add(silenceLimit)) } // a failure shows at the next read
	extend()
	if _, err := io.WriteString(conn, `?WATCH={"enable":true,"json":true};`+"\n"); err != nil {
		return err
	}
	lines := bufio.NewScanner(conn)
	lines.Buffer(nil, maxLineBytes)
	for ; lines.Scan(); extend() {
		c.mu.Lock()
		c.state.Err = nil
		c.state.take(lines.Bytes(), time.Now())
		c.mu.Unlock()
	}
	return cmp.Or(lines.Err(), io.ErrUnexpectedEOF)
}

// take applies one report. What is malformed, or of another class, is ignored.
func (s *State) take(line []byte, now time.Time) {
	var report struct {
		Class                    string
		Mode                     int // 2 and 3 are fixes
		Lat, Lon, Track, Heading *float64
		Speed                    float64
	}
	if json.Unmarshal(line, &report) != nil {
		return
	}
	switch {
	case report.Class == "TPV" && report.Mode >= 2 && within(report.Lat, 90) && within(report.Lon, 180):
		s.Lat, s.Lon, s.FixAt = *report.Lat, *report.Lon, now
		if within(report.Track, 360) && report.Speed >= minCourseMps {
			s.Course = Angle{*report.Track, now}
		}
	case report.Class == "ATT" && within(report.Heading, 360):
		s.Compass = Angle{*report.Heading, now}
	}
}

func within(v *float64, limit float64) bool { return v != nil && math.Abs(*v) <= limit }
