// Package conformance is the one suite that every hal.Receiver must pass.
package conformance

import (
	"context"
	"errors"
	"io"
	"math"
	"testing"

	"github.com/beamscout/beamscout/dsp"
	"github.com/beamscout/beamscout/hal"
)

// Subject is a receiver that hears a steady signal between -25 and -9 dBFS.
type Subject struct {
	Receiver hal.Receiver
	LevelDB  float64 // of the signal less DC, at GainDB
	GainDB   float64 // that the receiver has now
	// Change shifts the signal's level from now on, as a new beam would. It is
	// nil for a recording.
	Change func(byDB float64)
}

// Run tests the receivers that with makes. It must call test with a new one each time.
func Run(t *testing.T, with func(t *testing.T, test func(*testing.T, Subject))) {
	for _, c := range []struct {
		name string
		test func(*testing.T, Subject)
	}{
		{"level", level}, {"positions", positions}, {"fence", fence}, {"gain", gain}, {"cancel", cancel}, {"close", closing},
	} {
		t.Run(c.name, func(t *testing.T) {
			with(t, func(t *testing.T, s Subject) {
				defer s.Receiver.Close()
				c.test(t, s)
			})
		})
	}
}

// Level fences, and returns the level of the next n samples in dBFS, less DC.
func Level(ctx context.Context, r hal.Receiver, n int64) (float64, error) {
	from, err := r.Fence(ctx)
	if err != nil {
		return 0, err
	}
	var sums dsp.Sums
	for sums.Samples() < n {
		b, err := r.Read(ctx)
		if err != nil {
			return 0, err
		}
		iq := b.IQ[min(2*max(from-b.Start, 0), int64(len(b.IQ))):]
		sums.Add(iq[:min(int64(len(iq)), 2*(n-sums.Samples()))], b.Unsigned)
	}
	return dsp.DB(sums.PowerLessDC()), nil
}

// CheckLevel fails the test unless Level gives wantDB.
func CheckLevel(tb testing.TB, r hal.Receiver, n int64, wantDB, withinDB float64) {
	tb.Helper()
	if got, err := Level(tb.Context(), r, n); err != nil || !(math.Abs(got-wantDB) <= withinDB) {
		tb.Fatalf("the level is %.2f dBFS (error: %v), want %.2f", got, err, wantDB)
	}
}

func level(t *testing.T, s Subject) { CheckLevel(t, s.Receiver, 1<<16, s.LevelDB, 0.1) }

// positions: blocks follow on from each other, or from the fence, or say why not.
func positions(t *testing.T, s Subject) {
	var next, fence int64
	for k := range 6 {
		if k%3 == 2 {
			var err error
			if fence, err = s.Receiver.Fence(t.Context()); err != nil || fence < next {
				t.Fatalf("the fence is at %d (error: %v), but samples up to %d were read before it", fence, err, next)
			}
		}
		b, err := s.Receiver.Read(t.Context())
		switch {
		case err != nil:
			t.Fatal(err)
		case len(b.IQ) == 0 || len(b.IQ)%2 != 0:
			t.Fatalf("a block of %d bytes", len(b.IQ))
		case b.Start < next:
			t.Fatalf("the position went back from %d to %d", next, b.Start)
		case b.Start > max(next, fence) && !b.Gap:
			t.Fatalf("the position jumped from %d to %d with no gap", next, b.Start)
		}
		next = b.Start + int64(len(b.IQ)/2)
	}
}

// fence: the very first samples after it are new. A few stale ones, 12 dB
// louder, would show.
func fence(t *testing.T, s Subject) {
	if s.Change == nil {
		t.Skip("a recording cannot follow a beam")
	}
	for range 2 {
		CheckLevel(t, s.Receiver, 2048, s.LevelDB, 0.4)
		s.Change(-12)
		CheckLevel(t, s.Receiver, 2048, s.LevelDB-12, 0.4)
		s.Change(12)
	}
}

// gain: the level moves by the gain that is said to be applied.
func gain(t *testing.T, s Subject) {
	setter, ok := s.Receiver.(hal.GainSetter)
	if !ok {
		t.Skip("its gain is fixed")
	}
	for _, wantDB := range []float64{s.GainDB - 7.3, s.GainDB} {
		appliedDB, err := setter.SetGain(t.Context(), wantDB)
		if err != nil {
			t.Fatal(err)
		}
		CheckLevel(t, s.Receiver, 8192, s.LevelDB+appliedDB-s.GainDB, 0.25)
	}
	if top, err := setter.SetGain(t.Context(), 1e6); err != nil || !(top >= s.GainDB && top <= 200) {
		t.Errorf("a gain beyond the top gave %g dB, %v", top, err)
	}
}

// cancel: a context ends a Read, and the stream lives on.
func cancel(t *testing.T, s Subject) {
	ctx, stop := context.WithCancel(t.Context())
	stop()
	if _, err := s.Receiver.Read(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("Read gave %v", err)
	}
	CheckLevel(t, s.Receiver, 8192, s.LevelDB, 0.25)
}

// closing: it may be done twice, and later calls fail, but not as a recording's end does.
func closing(t *testing.T, s Subject) {
	if err := errors.Join(s.Receiver.Close(), s.Receiver.Close()); err != nil {
		t.Error(err)
	}
	if _, err := s.Receiver.Read(t.Context()); err == nil || errors.Is(err, io.EOF) {
		t.Errorf("Read gave %v", err)
	}
	if _, err := s.Receiver.Fence(t.Context()); err == nil {
		t.Error("Fence gave no error")
	}
}

// Code returns the code of the *hal.Problem in err, or "".
func Code(err error) string {
	if p, ok := errors.AsType[*hal.Problem](err); ok {
		return p.Code
	}
	return ""
}
