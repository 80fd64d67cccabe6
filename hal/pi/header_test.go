//go:build linux

package pi

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/gpio/gpioreg"

	"github.com/beamscout/beamscout/hal"
)

func wantProblem(t *testing.T, err error, code, cure string) {
	t.Helper()
	if p, ok := errors.AsType[*hal.Problem](err); !ok || p.Code != code || !strings.Contains(p.Cure, cure) {
		t.Errorf("got %v, want %s and %q", err, code, cure)
	}
}

func TestMissingPortsAndPinsComeWithTheirCure(t *testing.T) {
	h := &Header{dev: t.TempDir()}
	_, err := h.Port("SPI0.9")
	wantProblem(t, err, "spi-absent", "dtparam=spi=on")
	_, err = h.Port("SPI1.9")
	wantProblem(t, err, "spi-absent", "dtoverlay=spi1-")
	_, err = h.Pin("GPIO999")
	wantProblem(t, err, "gpio-absent", "gpioinfo")
}

func TestForbiddenPortsAndPinsComeWithTheirCure(t *testing.T) {
	if os.Geteuid() == 0 {
		t.Skip("nothing is forbidden to root")
	}
	h := &Header{dev: t.TempDir()}
	for _, name := range []string{"spidev0.9", "gpiochip0"} {
		if err := os.WriteFile(filepath.Join(h.dev, name), nil, 0); err != nil {
			t.Fatal(err)
		}
	}
	_, err := h.Port("SPI0.9")
	wantProblem(t, err, "spi-permission", "usermod")
	_, err = h.Pin("GPIO999")
	wantProblem(t, err, "gpio-permission", "usermod")
}

// line fails as periph's does: once its first Out has failed, until it is closed.
type line struct {
	gpio.PinIO
	level        gpio.Level
	busy, wedged bool
	closes       int
}

func (l *line) Out(level gpio.Level) error {
	if l.wedged = l.wedged || l.busy; l.wedged {
		return fmt.Errorf("line_request ioctl: %w", syscall.EBUSY)
	}
	l.level = level
	return nil
}

func (*line) Name() string { return "TESTLINE" }

func (l *line) Close() { l.wedged, l.closes = false, l.closes+1 }

func TestAPinIsFoundByNameAndRecoversFromAFailedWrite(t *testing.T) {
	l := &line{PinIO: gpio.INVALID, busy: true}
	if err := gpioreg.Register(l); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = gpioreg.Unregister(l.Name()) })
	h := new(Header)
	pin, err := h.Pin("TESTLINE")
	if err != nil {
		t.Fatal(err)
	}
	wantProblem(t, pin.Out(gpio.High), "gpio-busy", "stop the node")
	l.busy = false
	if err := errors.Join(pin.Out(gpio.High), h.Close()); err != nil || l.level != gpio.High || l.closes != 2 {
		t.Errorf("%v; level %v after %d closes", err, l.level, l.closes)
	}
}

func TestStandardInputSurvivesLoading(t *testing.T) {
	const child = "BEAMSCOUT_TEST_STDIN"
	if os.Getenv(child) != "" {
		var word string
		err := keepingStdin(func() error { return syscall.Close(0) })
		_, errScan := fmt.Scan(&word)
		fmt.Println("heard", word, err, errScan)
		return
	}
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	cmd.Env, cmd.Stdin = append(os.Environ(), child+"=1"), strings.NewReader("enter\n")
	if out, err := cmd.Output(); err != nil || !strings.Contains(string(out), "heard enter <nil> <nil>") {
		t.Errorf("got %q, %v", out, err)
	}
}
