package replay_test

import (
	"encoding/binary"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"github.com/beamscout/beamscout/hal/internal/conformance"
	"github.com/beamscout/beamscout/hal/replay"
)

// tone writes n samples and a stray byte.
func tone(t *testing.T, extension string, n int, levelDB float64) string {
	var data []byte
	for k := range 2 * n {
		v := math.Pow(10, levelDB/20) * math.Cos(1.1*float64(k/2)-float64(k%2)*math.Pi/2)
		switch extension {
		case "cs8":
			data = append(data, byte(int8(math.Round(128*v))))
		case "cu8":
			data = append(data, byte(128+128*v))
		case "cs16":
			data = binary.LittleEndian.AppendUint16(data, uint16(int16(32768*v)))
		case "cf32":
			data = binary.LittleEndian.AppendUint32(data, math.Float32bits(float32(v)))
		}
	}
	path := filepath.Join(t.TempDir(), "tone."+extension)
	if err := os.WriteFile(path, append(data, 0), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func open(t *testing.T, cfg replay.Config) *replay.Receiver {
	r, err := replay.Open(cfg)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { r.Close() })
	return r
}

func TestConformance(t *testing.T) {
	for _, extension := range []string{"cs8", "cu8", "cs16", "cf32"} {
		t.Run(extension, func(t *testing.T) {
			path := tone(t, extension, 10_000, -12)
			conformance.Run(t, func(t *testing.T, test func(*testing.T, conformance.Subject)) {
				test(t, conformance.Subject{Receiver: open(t, replay.Config{Path: path, Loop: true}), LevelDB: -12})
			})
		})
	}
}

func TestGainBringsAQuietRecordingWithin8Bits(t *testing.T) {
	r := open(t, replay.Config{Path: tone(t, "cf32", 5000, -80)})
	if _, err := r.SetGain(t.Context(), 70); err != nil {
		t.Fatal(err)
	}
	conformance.CheckLevel(t, r, 4000, -10, 0.05)
}

func TestTheEnd(t *testing.T) {
	path := tone(t, "cs16", 100, -12)
	once, looped := open(t, replay.Config{Path: path}), open(t, replay.Config{Path: path, Loop: true})
	for k := range int64(3) {
		if b, err := once.Read(t.Context()); k > 0 && !errors.Is(err, io.EOF) || k == 0 && len(b.IQ) != 200 {
			t.Errorf("read %d gave %d bytes, %v", k, len(b.IQ), err)
		}
		if b, err := looped.Read(t.Context()); err != nil || b.Start != 100*k || b.Gap != (k > 0) {
			t.Errorf("looped read %d is at %d, with gap %v, %v", k, b.Start, b.Gap, err)
		}
	}
	empty := open(t, replay.Config{Path: tone(t, "cs8", 0, 0), Loop: true})
	if _, err := empty.Read(t.Context()); !errors.Is(err, io.EOF) {
		t.Errorf("an empty loop gave %v", err)
	}
}

func TestRealTime(t *testing.T) {
	path := tone(t, "cs8", 20_000, -12)
	if _, err := replay.Open(replay.Config{Path: path, RealTime: true}); err == nil {
		t.Error("real time needs a rate")
	}
	synctest.Test(t, func(t *testing.T) {
		r, began := open(t, replay.Config{Path: path, RateHz: 4096, RealTime: true}), time.Now()
		time.Sleep(2 * time.Second)
		conformance.CheckLevel(t, r, 4096, -12, 0.1)
		if took := time.Since(began); took != 3*time.Second {
			t.Errorf("a second of samples, fenced at 2 s, had come by %v", took)
		}
	})
}
