package hackrf_test

// These tests run the system's real libhackrf over the stand-in libusb.

import (
	"context"
	"errors"
	"math"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/beamscout/beamscout/dsp"
	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/hal/hackrf"
	"github.com/beamscout/beamscout/hal/internal/conformance"
	"github.com/beamscout/beamscout/internal/fakeusb"
	"github.com/beamscout/beamscout/internal/testenv"
)

func config() hackrf.Config {
	return hackrf.Config{Tuning: hal.Tuning{CentreHz: 5.8e9 + 500, RateHz: 10e6, GainDB: 32}}
}

// open also checks that every test leaves the radio idle and free, and never
// asks it to transmit.
func open(tb testing.TB, usb fakeusb.Radio, cfg hackrf.Config) *hackrf.Receiver {
	tb.Helper()
	r, err := hackrf.Open(tb.Context(), cfg)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() {
		if err := r.Close(); err != nil {
			tb.Error(err)
		}
		expect(tb, usb, map[string]int64{"mode": 0, "amp": 0, "bias": 0, "opened": 0, "transmits": 0})
	})
	return r
}

func expect(tb testing.TB, usb fakeusb.Radio, want map[string]int64) {
	tb.Helper()
	for name, value := range want {
		if got := usb.Get(name); got != value {
			tb.Errorf("the radio's %s is %d, want %d", name, got, value)
		}
	}
}

// readUntil reads until a block or an error satisfies done.
func readUntil(t *testing.T, r *hackrf.Receiver, done func(hal.Block, error) bool) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	for {
		b, err := r.Read(ctx)
		if done(b, err) {
			return
		}
		if ctx.Err() != nil {
			t.Fatalf("it never happened; the last error is %v", err)
		}
	}
}

func TestConformance(t *testing.T) {
	for name, state := range map[string]map[string]int64{
		"byte count": nil, "old firmware": {"api": 0x0104}, "byte count fails": {"count_fails": 1},
	} {
		t.Run(name, func(t *testing.T) {
			if state != nil {
				testenv.Slow(t)
			}
			conformance.Run(t, func(t *testing.T, test func(*testing.T, conformance.Subject)) {
				usb := fakeusb.Load(t)
				for variable, value := range state {
					usb.Set(variable, value)
				}
				test(t, conformance.Subject{
					Receiver: open(t, usb, config()), LevelDB: fakeusb.LevelDB(40), GainDB: 32,
					Change: func(byDB float64) {
						usb.Set("amplitude", int64(math.Round(float64(usb.Get("amplitude"))*math.Pow(10, byDB/20))))
					},
				})
				expect(t, usb, map[string]int64{"starts": 1})
			})
		})
	}
}

func TestSettingsReachTheRadio(t *testing.T) {
	usb := fakeusb.Load(t)
	r := open(t, usb, config())
	expect(t, usb, map[string]int64{"mode": 1, "freq": 5_800_000_500, "rate": 10e6, "filter": 7e6, "lna": 16, "vga": 16, "amp": 0, "bias": 0})
	if id := r.Identity(); !strings.HasSuffix(id.Serial, "4e5f") || id.Firmware != "stand-in" || id.Library == "" {
		t.Errorf("got %+v", id)
	}
	for want := 0.0; want <= 102; want += 2 {
		if got, err := r.SetGain(t.Context(), want+0.7); err != nil || got != want || float64(usb.Get("lna")+usb.Get("vga")) != want {
			t.Fatalf("%g dB: got %g, %v, and the radio has %d + %d", want, got, err, usb.Get("lna"), usb.Get("vga"))
		}
	}
}

func TestOpenBySerial(t *testing.T) {
	usb := fakeusb.Load(t)
	usb.Set("plugged", 2)
	cfg := config()
	cfg.Serial = "925F"
	if id := open(t, usb, cfg).Identity(); !strings.HasSuffix(id.Serial, "925f") {
		t.Errorf("opened %q", id.Serial)
	}
}

func TestWhyARadioDoesNotOpenIsToldApartAndItIsTriedAgain(t *testing.T) {
	for _, c := range []struct {
		variable           string
		bad, good          int64
		serial, code, says string
	}{
		{"plugged", 0, 1, "", "radio-absent", "powered USB hub"},
		{"plugged", 1, 2, "925f", "radio-absent", "found only 0000000000000000457863c82a1b4e5f"},
		{"plugged", 2, 1, "5f", "radio-ambiguous", "more of the serial"},
		{"denied", 1, 0, "", "radio-permission", "plugdev"},
		{"denied", 1, 0, "4e5f", "radio-permission", "udev"},
		{"busy", 1, 0, "", "radio-busy", "another program"},
	} {
		t.Run(c.code, func(t *testing.T) {
			usb := fakeusb.Load(t)
			usb.Set(c.variable, c.bad)
			cfg := config()
			cfg.Serial = c.serial
			r := open(t, usb, cfg)
			if _, err := r.Fence(t.Context()); conformance.Code(err) != c.code || !strings.Contains(err.Error(), c.says) {
				t.Errorf("got %v", err)
			}
			usb.Set(c.variable, c.good)
			readUntil(t, r, func(_ hal.Block, err error) bool { return err == nil })
		})
	}
}

func TestAReplugGivesReadingsAgainWithEverySetting(t *testing.T) {
	usb := fakeusb.Load(t)
	cfg := config()
	cfg.Amp, cfg.BiasTee = true, true
	r := open(t, usb, cfg)
	if _, err := r.SetGain(t.Context(), 20); err != nil {
		t.Fatal(err)
	}
	wantDB := fakeusb.LevelDB(40) + 11 - 12
	conformance.CheckLevel(t, r, 1<<16, wantDB, 0.1)

	usb.Set("plugged", 0)
	var last int64
	readUntil(t, r, func(b hal.Block, err error) bool {
		last = max(last, b.Start)
		return conformance.Code(err) == "radio-absent"
	})
	usb.Set("plugged", 1)
	readUntil(t, r, func(b hal.Block, err error) bool {
		if err == nil && (!b.Gap || b.Start <= last) {
			t.Errorf("the first block is at %d after %d, with gap %v", b.Start, last, b.Gap)
		}
		return err == nil
	})
	conformance.CheckLevel(t, r, 1<<16, wantDB, 0.1)
	expect(t, usb, map[string]int64{"freq": 5_800_000_500, "rate": 10e6, "amp": 1, "bias": 1})
	if got := r.Stats(); got.Reopens != 1 {
		t.Errorf("got %+v", got)
	}
}

func TestAStallThatOnlyAResetCures(t *testing.T) {
	testenv.Slow(t)
	usb := fakeusb.Load(t)
	r := open(t, usb, config())
	usb.Set("stalled", 3)
	readUntil(t, r, func(_ hal.Block, err error) bool { return conformance.Code(err) == "radio-stalled" })
	readUntil(t, r, func(_ hal.Block, err error) bool { return err == nil })
	conformance.CheckLevel(t, r, 1<<16, fakeusb.LevelDB(40), 0.1)
	if got := r.Stats(); got.Restarts != 1 || got.Reopens != 2 || got.Resets != 1 || usb.Get("resets") != 1 {
		t.Errorf("got %+v", got)
	}
}

func TestARestartSetsTheBiasTeeAgain(t *testing.T) {
	usb := fakeusb.Load(t)
	cfg := config()
	cfg.BiasTee = true
	r := open(t, usb, cfg)
	usb.Set("stalled", 1)
	readUntil(t, r, func(_ hal.Block, err error) bool { return err == nil && usb.Get("starts") == 2 })
	expect(t, usb, map[string]int64{"bias": 1, "amp": 0})
	if got := r.Stats(); got.Restarts != 1 || got.Reopens != 0 {
		t.Errorf("got %+v", got)
	}
}

func TestACallThatHangsInTheLibraryIsReported(t *testing.T) {
	testenv.Slow(t)
	usb := fakeusb.Load(t)
	r, err := hackrf.Open(t.Context(), config())
	if err != nil {
		t.Fatal(err)
	}
	usb.Set("hung", 1)
	if err := r.Close(); !errors.Is(err, hackrf.ErrStuck) {
		t.Errorf("got %v", err)
	}
	usb.Set("hung", 0) // free the radio for the next test
	for deadline := time.Now().Add(time.Minute); usb.Get("opened") != 0 && time.Now().Before(deadline); {
		runtime.Gosched()
	}
}

// BenchmarkStream20MSps takes in the top rate in real time, with channel power,
// and fails if a sample is lost. One operation is a USB transfer.
func BenchmarkStream20MSps(b *testing.B) {
	cfg := config()
	cfg.Tuning.RateHz = 20e6
	channels, err := dsp.NewChannelizer(0, 20e6, []dsp.Channel{{FreqHz: 20e6 * 11 / 64, WidthHz: 1e6}})
	if err != nil {
		b.Fatal(err)
	}
	r := open(b, fakeusb.Load(b), cfg)
	b.ReportAllocs()
	for b.Loop() {
		block, err := r.Read(b.Context())
		if err != nil || block.Gap {
			b.Fatalf("samples were lost: %v, %+v", err, r.Stats())
		}
		channels.Add(block.IQ, false)
	}
	if power, _ := channels.Power(0); math.Abs(dsp.DB(power)-fakeusb.LevelDB(40)) > 0.1 {
		b.Errorf("the level is %.2f dBFS", dsp.DB(power))
	}
	b.ReportMetric(float64(channels.Band().Samples())/b.Elapsed().Seconds()/1e6, "MS/s")
}
