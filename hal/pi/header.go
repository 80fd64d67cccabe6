package pi

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"syscall"

	"periph.io/x/conn/v3/driver/driverreg"
	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/gpio/gpioreg"
	"periph.io/x/conn/v3/spi"
	"periph.io/x/conn/v3/spi/spireg"
	_ "periph.io/x/host/v3/gpioioctl" // registers the pins
	_ "periph.io/x/host/v3/sysfs"     // registers the ports

	"github.com/beamscout/beamscout/hal"
)

// Header is the 40-pin header. Its errors are of type *hal.Problem.
type Header struct {
	dev     string // the folder of device files
	drivers error  // why periph's drivers did not load, if any did not
	ports   []io.Closer
	pins    []gpio.PinOut // as periph gave them
}

// Open loads periph's drivers. That succeeds even where there is no header, so
// it is the ports and pins that are judged.
func Open() (*Header, error) {
	var state *driverreg.State
	if err := keepingStdin(func() (err error) {
		state, err = driverreg.Init()
		return err
	}); err != nil {
		return nil, &hal.Problem{Code: "gpio-absent", Cause: "the GPIO and SPI drivers did not load", Cure: "run this on Raspberry Pi OS", Err: err}
	}
	h := &Header{dev: "/dev"}
	for _, failure := range append(state.Failed, state.Skipped...) {
		if failure.D.String() == "ioctl-gpio" {
			h.drivers = failure.Err
		}
	}
	return h, nil
}

// Port opens an SPI port by a name such as "SPI0.0".
func (h *Header) Port(name string) (spi.Port, error) {
	port, err := spireg.Open(name)
	if err == nil {
		h.ports = append(h.ports, port)
		return port, nil
	}
	device := h.dev + "/spidev" + strings.TrimPrefix(name, "SPI")
	if errors.Is(access(device), fs.ErrPermission) {
		return nil, &hal.Problem{
			Code: "spi-permission", Cause: "this user may not open " + device,
			Cure: "run `sudo usermod -aG spi,gpio $USER` and log in again",
		}
	}
	overlay := "dtparam=spi=on"
	if !strings.HasPrefix(name, "SPI0.") {
		number, _, _ := strings.Cut(strings.TrimPrefix(name, "SPI"), ".")
		overlay = "dtoverlay=spi" + number + "-1cs"
	}
	return nil, &hal.Problem{
		Code: "spi-absent", Cause: fmt.Sprintf("there is no SPI port %s (%s)", name, device),
		Cure: "on a Pi, add " + overlay + " to /boot/firmware/config.txt and reboot",
	}
}

// Pin finds an output by a name such as "GPIO17". Numbers will not do: they
// differ between kernels and models.
func (h *Header) Pin(name string) (gpio.PinOut, error) {
	if pin := gpioreg.ByName(name); pin != nil {
		h.pins = append(h.pins, pin)
		return output{pin}, nil
	}
	if errors.Is(access(h.dev+"/gpiochip0"), fs.ErrPermission) {
		return nil, &hal.Problem{
			Code: "gpio-permission", Cause: "this user may not open " + h.dev + "/gpiochip0",
			Cure: "run `sudo usermod -aG spi,gpio $USER` and log in again",
		}
	}
	return nil, &hal.Problem{
		Code: "gpio-absent", Cause: "there is no pin " + name, Err: h.drivers,
		Cure: "run this on a Pi, where `gpioinfo` lists the pins",
	}
}

// Close frees the ports and pins. A freed pin floats, so latches need pull-downs.
func (h *Header) Close() error {
	var errs []error
	for _, port := range h.ports {
		errs = append(errs, port.Close())
	}
	for _, pin := range h.pins {
		release(pin)
	}
	h.ports, h.pins = nil, nil
	return errors.Join(errs...)
}

// output is a pin that recovers from a failed write.
type output struct{ gpio.PinOut }

// Out frees the line after a failure, as periph would otherwise take it for an
// output already and fail for ever.
func (o output) Out(level gpio.Level) error {
	err := o.PinOut.Out(level)
	if err == nil {
		return nil
	}
	release(o.PinOut)
	if errors.Is(err, syscall.EBUSY) {
		return &hal.Problem{
			Code: "gpio-busy", Cause: "another program or an overlay holds " + o.Name(),
			Cure: "stop the node if it runs (`sudo systemctl stop beamscout`); `gpioinfo` names the holder",
		}
	}
	return err
}

func release(pin gpio.PinOut) {
	if line, ok := pin.(interface{ Close() }); ok {
		line.Close()
	}
}

func access(path string) error {
	f, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	return f.Close()
}
