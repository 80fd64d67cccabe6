package rtltcp

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/hal/internal/conformance"
)

func config() Config {
	return Config{Tuning: hal.Tuning{CentreHz: 100e6, RateHz: rateHz, GainDB: 28.3}, PPM: -2}
}

func connected(t *testing.T, s *server, test func(*testing.T, *Receiver)) {
	synctest.Test(t, func(t *testing.T) {
		r, err := start(t.Context(), config(), s.dial)
		if err != nil {
			t.Fatal(err)
		}
		defer s.running.Wait()
		defer r.Close()
		test(t, r)
	})
}

func readUntil(t *testing.T, r *Receiver, within time.Duration, done func(hal.Block, error) bool) {
	t.Helper()
	for began := time.Now(); ; {
		b, err := r.Read(t.Context())
		if errors.Is(err, io.EOF) || time.Since(began) > within {
			t.Fatalf("after %v: %v", time.Since(began), err)
		}
		if done(b, err) {
			return
		}
	}
}

func TestConformance(t *testing.T) {
	conformance.Run(t, func(t *testing.T, test func(*testing.T, conformance.Subject)) {
		s := newServer()
		connected(t, s, func(t *testing.T, r *Receiver) {
			test(t, conformance.Subject{Receiver: r, LevelDB: -10, GainDB: 28, Change: func(byDB float64) { s.with(func() { s.levelDB += byDB }) }})
		})
	})
}

func TestTheCommandsOverARealSocket(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	s := newServer()
	s.running.Go(func() {
		if conn, err := listener.Accept(); err == nil {
			s.serve(conn)
		}
	})
	cfg := config()
	cfg.Address = listener.Addr().String()
	r, err := Open(t.Context(), cfg)
	if err != nil {
		t.Fatal(err)
	}
	b, err := r.Read(t.Context())
	if err := errors.Join(err, r.Close()); err != nil || !b.Unsigned {
		t.Fatalf("unsigned %v, %v", b.Unsigned, err)
	}
	s.running.Wait()
	want := "02000fa000" + "05fffffffe" + "0105f5e100" + "0800000000" + "0300000001" + "0400000118" + "0e00000000"
	if got := fmt.Sprintf("%x", s.commands); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestTheSocketIsDrainedWhileNobodyReads(t *testing.T) {
	connected(t, newServer(), func(t *testing.T, r *Receiver) {
		time.Sleep(4 * time.Second)
		if end, _ := r.queue.Progress(); math.Abs(float64(end)/rateHz-4) > 0.1 {
			t.Errorf("%d samples came in 4 s", end)
		}
		if b, err := r.Read(t.Context()); err != nil || !b.Gap || b.Late || r.Stats().HostDroppedSamples != uint64(b.Start) {
			t.Errorf("at %d: gap %v, late %v, %v, %+v", b.Start, b.Gap, b.Late, err, r.Stats())
		}
	})
}

func TestTheFenceLiesBeyondABacklog(t *testing.T) {
	s := newServer()
	connected(t, s, func(t *testing.T, r *Receiver) {
		s.with(func() { s.linkTime = 2 * burstEvery })
		time.Sleep(time.Second)
		s.with(func() { s.levelDB = -22 })
		conformance.CheckLevel(t, r, 2048, -22, 0.2)
	})
}

func TestDataThatLagsTheClockIsFlaggedAndThenReconnected(t *testing.T) {
	s := newServer()
	connected(t, s, func(t *testing.T, r *Receiver) {
		s.with(func() { s.linkTime = 2 * burstEvery })
		readUntil(t, r, time.Second, func(b hal.Block, _ error) bool { return b.Late })
		readUntil(t, r, 6*time.Second, func(b hal.Block, err error) bool { return err == nil && !b.Late && b.Gap })
		if got := r.Stats(); got.Reopens != 1 {
			t.Errorf("got %+v", got)
		}
	})
}

func TestALostServerIsTriedAgainWithEverySetting(t *testing.T) {
	s := newServer()
	connected(t, s, func(t *testing.T, r *Receiver) {
		if got, err := r.SetGain(t.Context(), 20); got != 19.7 || err != nil {
			t.Fatalf("got %g, %v", got, err)
		}
		s.with(func() { s.linkTime, s.refusing = time.Hour, true })
		readUntil(t, r, 3*time.Second, func(_ hal.Block, err error) bool { return err != nil })
		time.Sleep(time.Minute)
		if _, err := r.Fence(t.Context()); conformance.Code(err) != "radio-absent" {
			t.Errorf("got %v", err)
		}
		s.with(func() { s.linkTime, s.refusing = 0, false })
		readUntil(t, r, 5*time.Second, func(b hal.Block, err error) bool { return err == nil && b.Gap })
		conformance.CheckLevel(t, r, 8192, -10+19.7-28, 0.1)
	})
}

func TestAnotherKindOfServerIsNamed(t *testing.T) {
	for _, greeting := range []string{"HTTP/1.1 400 Bad Request", ""} {
		s := newServer()
		s.greeting, s.linkTime = greeting, time.Hour
		connected(t, s, func(t *testing.T, r *Receiver) {
			if _, err := r.Read(t.Context()); conformance.Code(err) != "radio-busy" || !strings.Contains(err.Error(), "not rtl_tcp") {
				t.Errorf("%q: got %v", greeting, err)
			}
		})
	}
}

func TestACrystalThatRunsSlowIsNotLag(t *testing.T) {
	for _, ppm := range []float64{-100, 100} {
		c, now := sampleClock{rateHz: rateHz}, time.Unix(0, 0)
		for s := range 86400 {
			now = now.Add(time.Second)
			if lag := c.arrived(int64(float64(s)*rateHz*(1+ppm/1e6)), now); lag > time.Millisecond {
				t.Fatalf("%g ppm: a lag of %v after %d s", ppm, lag, s)
			}
		}
	}
}

func TestSettingsOutOfRangeAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*Config){
		"try 2.048 MS/s": func(c *Config) { c.Tuning.RateHz = 8e6 },
		"-10 to 50 dB":   func(c *Config) { c.Tuning.GainDB = math.NaN() },
		"1000 ppm":       func(c *Config) { c.PPM = 5000 },
		"not host:port":  func(c *Config) { c.Address = "127.0.0.1" },
	} {
		cfg := config()
		spoil(&cfg)
		if err := cfg.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzGreeting(f *testing.F) {
	f.Add([]byte(newServer().greeting), 30.0)
	f.Fuzz(func(t *testing.T, greeting []byte, gainDB float64) {
		chip, err := readGreeting(bytes.NewReader(greeting))
		if (err == nil) != (len(greeting) >= 12 && bytes.HasPrefix(greeting, []byte("RTL0"))) {
			t.Fatalf("%q: %v", greeting, err)
		}
		if tenths := chip.nearestGain(gainDB, 20); tenths < 10*minGainDB || tenths > 10*maxGainDB {
			t.Fatalf("tuner %d: a gain of %d", chip, tenths)
		}
	})
}
