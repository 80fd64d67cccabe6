package gpsd

import (
	"bufio"
	"context"
	"fmt"
	"math"
	"net"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"
)

const (
	fix     = `{"class":"TPV","device":"/dev/ttyACM0","mode":3,"time":"2026-03-01T10:00:00.000Z","lat":52.2,"lon":0.12,"track":80.5,"speed":9.1}`
	compass = `{"class":"ATT","device":"/dev/ttyUSB0","heading":271.5}`
)

func TestFollowsAGpsdThatStartsLateAndFallsSilent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		calls := make(chan net.Conn, 1)
		c := &Client{dial: func(context.Context) (net.Conn, error) {
			if time.Since(start) < time.Hour {
				return nil, syscall.ECONNREFUSED
			}
			ours, theirs := net.Pipe()
			calls <- theirs
			return ours, nil
		}}
		go c.Run(t.Context())
		synctest.Wait()
		if s := c.State(); s.Err == nil || !s.FixAt.IsZero() {
			t.Fatalf("without gpsd the state is %+v", s)
		}

		answer := func(reports ...string) State {
			conn := <-calls
			if request, _ := bufio.NewReader(conn).ReadString('\n'); !strings.HasPrefix(request, "?WATCH=") {
				t.Fatalf("asked %q", request)
			}
			fmt.Fprint(conn, strings.Join(reports, "\r\n")+"\r\n")
			synctest.Wait()
			return c.State()
		}
		first := answer(`{"class":"VERSION"}`, "garbage", fix, compass)
		now := time.Now()
		if want := (State{Lat: 52.2, Lon: 0.12, FixAt: now, Compass: Angle{271.5, now}, Course: Angle{80.5, now}}); first != want {
			t.Fatalf("state is %+v, want %+v", first, want)
		}
		// gpsd repeats the last place after it has lost the fix.
		if again := answer(`{"class":"TPV","mode":1,"lat":1,"lon":1}`); again != first || time.Since(again.FixAt) < silenceLimit {
			t.Errorf("without a fix the state became %+v", again)
		}
		if slow := answer(`{"class":"TPV","mode":2,"lat":1,"lon":1,"track":3,"speed":0.2}`); slow.Lat != 1 || slow.Course != first.Course {
			t.Errorf("standing still gave %+v", slow)
		}
	})
}

func FuzzReport(f *testing.F) {
	f.Add(fix)
	f.Add(compass)
	f.Add(`{"class":"TPV","mode":3,"lat":91,"lon":null}`)
	f.Fuzz(func(t *testing.T, line string) {
		var s State
		s.take([]byte(line), time.Unix(1, 0))
		if !(math.Abs(s.Lat) <= 90 && math.Abs(s.Lon) <= 180 && math.Abs(s.Compass.Deg) <= 360 && math.Abs(s.Course.Deg) <= 360) {
			t.Errorf("took %+v", s)
		}
	})
}
