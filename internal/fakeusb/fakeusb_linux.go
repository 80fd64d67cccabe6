package fakeusb

import (
	"cmp"
	_ "embed"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/ebitengine/purego"

	"github.com/beamscout/beamscout/internal/testenv"
)

const soname = "libusb-1.0.so.0"

//go:embed testdata/libusb.c
var source string

// Radio is the stand-in within this process.
type Radio struct {
	Get   func(variable string) int64
	Set   func(variable string, value int64)
	reset func()
}

// A process can load only one libusb, and never unloads it.
var (
	loadOnce sync.Once
	loaded   Radio
)

// Load puts the stand-in where libhackrf will find it, in its first state. It
// must come before the process first opens a HackRF, and tests that use it
// cannot run in parallel.
func Load(tb testing.TB) Radio {
	tb.Helper()
	needLibrary(tb)
	loadOnce.Do(func() {
		// The loader takes a library that is already there, by its soname.
		handle, err := purego.Dlopen(filepath.Join(build(tb), soname), purego.RTLD_NOW)
		if err != nil {
			tb.Fatal(err)
		}
		purego.RegisterLibFunc(&loaded.Get, handle, "fake_get")
		purego.RegisterLibFunc(&loaded.Set, handle, "fake_set")
		purego.RegisterLibFunc(&loaded.reset, handle, "fake_reset")
	})
	if loaded.reset == nil {
		tb.Skip("the stand-in did not load; an earlier test says why")
	}
	loaded.reset()
	return loaded
}

// Env returns the setting that gives a child process the stand-in. Adding
// FAKE_HACKRF="variable=value ..." sets its first state.
func Env(tb testing.TB) string {
	tb.Helper()
	needLibrary(tb)
	return "LD_LIBRARY_PATH=" + build(tb)
}

// LevelDB returns the tone's level in dBFS, at a gain of 32 dB.
func LevelDB(amplitude float64) float64 { return 20 * math.Log10(amplitude/128) }

func needLibrary(tb testing.TB) {
	tb.Helper()
	inFolder, _ := filepath.Glob("/usr/lib*/*/libhackrf.so.0") // the patterns are well formed
	atTop, _ := filepath.Glob("/usr/lib*/libhackrf.so.0")
	if len(inFolder)+len(atTop) == 0 {
		testenv.Missing(tb, "libhackrf.so.0", "libhackrf0")
	}
}

func build(tb testing.TB) (dir string) {
	tb.Helper()
	dir = tb.TempDir()
	cc := exec.CommandContext(tb.Context(), testenv.Tool(tb, cmp.Or(os.Getenv("CC"), "gcc"), "gcc"),
		"-O1", "-Wall", "-shared", "-fPIC", "-pthread", "-Wl,-soname,"+soname, "-o", filepath.Join(dir, soname), "-x", "c", "-", "-lm")
	cc.Stdin = strings.NewReader(source)
	if out, err := cc.CombinedOutput(); err != nil {
		tb.Fatalf("%v\n%s", err, out)
	}
	return dir
}
