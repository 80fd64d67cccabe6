package hackrf

// These tests run on a fake clock, with a scripted radio in place of the library.

import (
	"bytes"
	"errors"
	"log/slog"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/hal/hackrf/internal/libhackrf"
	"github.com/beamscout/beamscout/hal/internal/conformance"
)

const block = transferBytes / 2

// script is a radio that always claims to stream, and sends only when told to.
type script struct {
	mu       sync.Mutex
	calls    []string
	tries    []time.Time
	absent   bool
	badGain  bool
	hang     chan struct{} // Stop waits on it
	sink     func([]byte)
	counters libhackrf.Counters
	noCount  bool
}

func (s *script) with(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	f()
}

func (s *script) call(name string) error {
	s.with(func() { s.calls = append(s.calls, name) })
	return nil
}

func (s *script) open(string) (d device, err error) {
	s.with(func() {
		if s.tries, d = append(s.tries, time.Now()), s; s.absent {
			d, err = nil, libhackrf.ErrAbsent
		}
	})
	return d, err
}

func (s *script) Serial() string              { return "5f" }
func (s *script) Firmware() string            { return "" }
func (s *script) Tune(_, _ float64) error     { return s.call("open") }
func (s *script) SetFrontEnd(_, _ bool) error { return nil }
func (s *script) Streaming() bool             { return true }
func (s *script) Reset() error                { return s.call("reset") }
func (s *script) Close() error                { return s.call("close") }

func (s *script) SetGains(lnaDB, vgaDB int) error {
	if s.badGain && lnaDB+vgaDB != 32 {
		return errors.New("refused")
	}
	return nil
}

func (s *script) Start(sink func([]byte)) error {
	s.with(func() { s.sink, s.counters = sink, libhackrf.Counters{} })
	return s.call("start")
}

func (s *script) Stop() error {
	if s.hang != nil {
		<-s.hang
	}
	return s.call("stop")
}

func (s *script) Counters() (c libhackrf.Counters, ok bool) {
	s.with(func() { c, ok = s.counters, !s.noCount })
	return c, ok
}

func (s *script) send(transfers int) {
	iq := make([]byte, transferBytes)
	for range transfers {
		s.with(func() {
			s.counters.Bytes += transferBytes
			s.sink(iq)
		})
	}
}

func (s *script) history() (calls string) {
	s.with(func() { calls = strings.Join(s.calls, " ") })
	return calls
}

func scripted(t *testing.T, s *script, id Identity, test func(t *testing.T, r *Receiver)) (log string) {
	var text bytes.Buffer
	synctest.Test(t, func(t *testing.T) {
		cfg := Config{Tuning: hal.Tuning{CentreHz: 1e9, RateHz: 10e6, GainDB: 32}, Log: slog.New(slog.NewTextHandler(&text, nil))}
		r, err := start(t.Context(), cfg, id, s.open)
		if err != nil {
			t.Fatal(err)
		}
		defer r.Close()
		test(t, r)
	})
	return text.String()
}

func read(t *testing.T, r *Receiver) hal.Block {
	t.Helper()
	b, err := r.Read(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func fence(t *testing.T, r *Receiver) int64 {
	t.Helper()
	position, err := r.Fence(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return position
}

func TestHealthIsJudgedByBytesAndAReadHasADeadline(t *testing.T) {
	s := &script{}
	scripted(t, s, Identity{}, func(t *testing.T, r *Receiver) {
		began := time.Now()
		b, err := r.Read(t.Context())
		if conformance.Code(err) != "radio-stalled" || len(b.IQ) != 0 || time.Since(began) > 1500*time.Millisecond {
			t.Errorf("after %v: %d bytes, %v", time.Since(began), len(b.IQ), err)
		}
		s.send(1)
		if !read(t, r).Gap {
			t.Error("the first block after a stall is not marked")
		}
	})
}

func TestAStallEscalatesAndEachStepIsCounted(t *testing.T) {
	s := &script{}
	scripted(t, s, Identity{}, func(t *testing.T, r *Receiver) {
		time.Sleep(3500 * time.Millisecond)
		want := "open start" + " stop start" + " stop close open start" + " reset stop close open start"
		if got := s.history(); got != want || r.Stats() != (hal.Stats{Restarts: 1, Reopens: 2, Resets: 1}) {
			t.Errorf("got %q and %+v", got, r.Stats())
		}
		time.Sleep(time.Hour)
		if _, err := r.Read(t.Context()); errors.Is(err, ErrStuck) || r.Stats().Resets < 100 {
			t.Errorf("it gave up: %v, %+v", err, r.Stats())
		}
	})
}

func TestOnlyALastingCureStartsTheEscalationAfresh(t *testing.T) {
	for runs, want := range map[time.Duration]hal.Stats{6 * time.Second: {Restarts: 1, Reopens: 1}, time.Minute: {Restarts: 2}} {
		s := &script{}
		scripted(t, s, Identity{}, func(t *testing.T, r *Receiver) {
			for range 2 {
				for until := time.Now().Add(runs); time.Now().Before(until); time.Sleep(500 * time.Millisecond) {
					s.send(1)
				}
				time.Sleep(time.Second)
			}
			if r.Stats() != want {
				t.Errorf("stalling every %v: got %+v, want %+v", runs, r.Stats(), want)
			}
		})
	}
}

func TestOneStreamRunsAcrossSlots(t *testing.T) {
	s := &script{}
	scripted(t, s, Identity{}, func(t *testing.T, r *Receiver) {
		for slot := range 50 {
			if _, err := r.SetGain(t.Context(), float64(slot)); err != nil {
				t.Fatal(err)
			}
			fence(t, r)
			s.send(1)
			read(t, r)
			time.Sleep(100 * time.Millisecond)
		}
		if got := s.history(); got != "open start" {
			t.Errorf("got %q", got)
		}
	})
}

func TestAnOldLibraryIsWarnedOfAndNeverRestarted(t *testing.T) {
	s := &script{}
	log := scripted(t, s, Identity{Library: "2021.03.1", OldLibrary: true}, func(t *testing.T, r *Receiver) {
		time.Sleep(time.Minute)
		if got := r.Stats(); got.Restarts != 0 || got.Reopens == 0 || got.Resets == 0 {
			t.Errorf("got %+v", got)
		}
	})
	if !strings.Contains(log, "older than 2022.09") {
		t.Errorf("the log is %.200q", log)
	}
}

func TestAStuckStopEndsEveryCallWithErrStuck(t *testing.T) {
	s := &script{}
	scripted(t, s, Identity{}, func(t *testing.T, r *Receiver) {
		s.hang = make(chan struct{})
		defer close(s.hang)
		fence(t, r)
		began := time.Now()
		for err := error(nil); !errors.Is(err, ErrStuck); _, err = r.Read(t.Context()) {
			if time.Since(began) > 7*time.Second {
				t.Fatalf("still %v", err)
			}
		}
		_, fenceErr := r.Fence(t.Context())
		if closeErr := r.Close(); !errors.Is(fenceErr, ErrStuck) || !errors.Is(closeErr, ErrStuck) {
			t.Errorf("Fence: %v; Close: %v", fenceErr, closeErr)
		}
	})
}

func TestAnAbsentRadioIsTriedForEverAtMost5sApart(t *testing.T) {
	s := &script{absent: true}
	scripted(t, s, Identity{}, func(t *testing.T, r *Receiver) {
		time.Sleep(time.Hour) // with nobody asking
		s.with(func() {
			tries := append(slices.Clone(s.tries), time.Now())
			for k := 1; k < len(tries); k++ {
				if apart := tries[k].Sub(tries[k-1]); apart > 5*time.Second || len(tries) > 3600 {
					t.Fatalf("try %d of %d came after %v", k, len(tries), apart)
				}
			}
			s.absent = false
		})
		for s.history() == "" {
			time.Sleep(checkEvery)
		}
		s.send(1)
		read(t, r)
	})
}

func TestTheCallbackNeverWaitsAndLossesAreCountedApart(t *testing.T) {
	s := &script{}
	scripted(t, s, Identity{}, func(t *testing.T, r *Receiver) {
		s.send(queueBlocks + 3) // nobody reads: waiting would deadlock the bubble
		if b := read(t, r); !b.Gap || b.Start != 3*block || r.Stats() != (hal.Stats{HostDroppedSamples: 3 * block}) {
			t.Errorf("at %d, gap %v, %+v", b.Start, b.Gap, r.Stats())
		}

		// What is lost before a fence harms no reading.
		s.send(2 * queueBlocks)
		s.with(func() { s.counters.Shortfalls++ })
		fence(t, r)
		s.send(1)
		if b := read(t, r); b.Gap || r.Stats() != (hal.Stats{HostDroppedSamples: 3 * block, DeviceShortfalls: 1}) {
			t.Errorf("gap %v, %+v", b.Gap, r.Stats())
		}

		// A shortfall may lie in any block that was under way.
		s.send(2)
		s.with(func() { s.counters.Shortfalls++; s.counters.Bytes += 2 })
		gaps := []bool{read(t, r).Gap, read(t, r).Gap}
		s.send(2)
		if gaps = append(gaps, read(t, r).Gap, read(t, r).Gap); !slices.Equal(gaps, []bool{true, true, true, false}) {
			t.Errorf("the gaps are %v", gaps)
		}
	})
}

func TestTheFenceIsAPositionAndTakesNoTime(t *testing.T) {
	for name, c := range map[string]struct {
		spoil func(*script)
		ahead int64
	}{
		"byte count":      {func(s *script) { s.counters.Bytes += 10_000 }, 5000},
		"no count":        {func(s *script) { s.noCount = true }, 1114112 / 2},
		"count behind us": {func(s *script) { s.counters.Bytes = 0 }, 1114112 / 2},
		"count too far":   {func(s *script) { s.counters.Bytes += 1 << 21 }, 1114112 / 2},
	} {
		s := &script{}
		scripted(t, s, Identity{}, func(t *testing.T, r *Receiver) {
			s.send(3)
			s.with(func() { c.spoil(s) })
			began := time.Now()
			if got, want := fence(t, r), 3*block+c.ahead+settleSamples; got != want || time.Since(began) != 0 {
				t.Errorf("%s: got %d after %v, want %d", name, got, time.Since(began), want)
			}
		})
	}
}

func TestTheByteCountMayWrap(t *testing.T) {
	c := counter{origin: 1000}
	const ours = 1000 + 5<<31 - 50 // five wraps, less 100 bytes
	if since, _, ok := c.update(libhackrf.Counters{Bytes: 300}, ours, ours); !ok || since.to != ours+200 {
		t.Errorf("got %+v, %v", since, ok)
	}
}

func TestAFailedGainReopensWithTheOldOne(t *testing.T) {
	s := &script{badGain: true}
	scripted(t, s, Identity{}, func(t *testing.T, r *Receiver) {
		if _, err := r.SetGain(t.Context(), 40); err == nil {
			t.Error("no error")
		}
		if got := s.history(); got != "open start stop close open start" {
			t.Errorf("got %q", got)
		}
	})
}

func TestSettingsOutOfRangeAreRefused(t *testing.T) {
	for want, cfg := range map[string]Config{
		"1 MHz to 6 GHz": {Tuning: hal.Tuning{CentreHz: 2440, RateHz: 8e6}},
		"2 to 20 MS/s":   {Tuning: hal.Tuning{CentreHz: 1e9, RateHz: math.NaN()}},
		"0 to 102 dB":    {Tuning: hal.Tuning{CentreHz: 1e9, RateHz: 8e6, GainDB: 104}},
		"hexadecimal":    {Tuning: hal.Tuning{CentreHz: 1e9, RateHz: 8e6}, Serial: "5x5"},
	} {
		if _, err := Open(t.Context(), cfg); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
