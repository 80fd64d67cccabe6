package doctor

import (
	"context"
	"math"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/beamscout/beamscout/boards"
	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/hal/emulator"
	"github.com/beamscout/beamscout/internal/rig"
)

const (
	usbDir    = "sys/bus/usb/devices/1-1.2/"
	rules     = "lib/udev/rules.d/60-libhackrf0.rules"
	throttled = "sys/devices/platform/soc/soc:firmware/get_throttled"
	bootFile  = "boot/firmware/config.txt"
)

// patient is a healthy Pi with an array, which a test then harms.
type patient struct {
	files       map[string]string
	host        Host
	profile     boards.Profile
	noiseDB     float64
	calibration rig.Calibration
	path        string // of the calibration
	open        func(boards.Profile) error
	opened      func(*boards.Board)
}

func healthy(t *testing.T) *patient {
	profile, err := rig.Resolve("maps010164", rig.Freq(2.44e9))
	if err != nil {
		t.Fatal(err)
	}
	now := time.Date(2027, 3, 1, 0, 0, 0, 0, time.UTC)
	p := &patient{
		files: map[string]string{
			usbDir + "idVendor": "1d50\n", usbDir + "idProduct": "6089\n", usbDir + "speed": "480\n",
			rules:     `ATTR{idVendor}=="1d50", ATTR{idProduct}=="6089", MODE="660", GROUP="plugdev"`,
			throttled: "0\n", "sys/class/hwmon/hwmon1/name": "rpi_volt\n", "sys/class/hwmon/hwmon1/in0_lcrit_alarm": "0\n",
			"etc/group": "plugdev:x:46:pi\nspi:x:989:pi\ngpio:x:993:other,pi\n", "dev/spidev0.0": "", bootFile: "#dtparam=spi=on\n",
		},
		host:    Host{User: "pi", GroupIDs: []int{46, 989, 993}, Now: now},
		profile: profile, noiseDB: -30, path: filepath.Join(t.TempDir(), "array.toml"),
		calibration: rig.Calibration{Date: now, OrderChecked: true, Setup: rig.SetupOf(&boards.Board{Profile: profile})},
		open:        func(boards.Profile) error { return nil }, opened: func(*boards.Board) {},
	}
	for m := range profile.Array.Elements {
		p.calibration.Elements = append(p.calibration.Elements, rig.Element{Output: m})
	}
	return p
}

func (p *patient) examine(t *testing.T) []Finding {
	root := fstest.MapFS{}
	for name, text := range p.files {
		root[name] = &fstest.MapFile{Data: []byte(text)}
	}
	p.host.Root = root
	if strings.HasSuffix(p.path, "array.toml") {
		if err := p.calibration.Save(p.path); err != nil {
			t.Fatal(err)
		}
	}
	open := func(_ context.Context, profile boards.Profile) (*boards.Board, error) {
		if err := p.open(profile); err != nil {
			return nil, err
		}
		b, err := boards.Emulate(profile, emulator.World{NoiseDB: p.noiseDB})
		if err == nil {
			b.Tuning.RateHz /= 100 // fewer samples to emulate
			p.opened(b)
		}
		return b, err
	}
	return Examine(t.Context(), p.host, Node{Profile: p.profile, Calibration: p.path, Open: open}, nil)
}

func TestAHealthyNodeNeedsNoCure(t *testing.T) {
	findings := healthy(t).examine(t)
	for _, f := range findings {
		if f.Status != OK && f.Check != "library" { // the radio is emulated
			t.Errorf("got %+v", f)
		}
	}
	if err := Verdict(findings); err != nil || len(findings) != 12 {
		t.Errorf("%d findings: %v", len(findings), err)
	}
}

func TestEachFaultGetsItsCauseAndCureAndNothingElseIsBlamed(t *testing.T) {
	for _, c := range []struct {
		check       string
		status      Status
		cause, cure string
		harm        func(*patient)
	}{
		{"power", Failed, "under-voltage now", "official supply", func(p *patient) { p.files[throttled] = "50005" }},
		{"power", Failed, "under-voltage now", "powered hub", func(p *patient) { p.files["sys/class/hwmon/hwmon1/in0_lcrit_alarm"] = "1" }},
		{"power", Warning, "since boot", "official supply", func(p *patient) { p.files[throttled] = "50000" }},
		{"power", Warning, "heat", "fan", func(p *patient) { p.files[throttled] = "80008" }},
		{"clock", Warning, "1970", "set-ntp", func(p *patient) { p.host.Now = time.Unix(60, 0) }},
		{"clock", Warning, "nothing keeps it right", "set-ntp", func(p *patient) { p.host.Unsynchronised = true }},
		{"usb", Failed, "no HackRF", "powered hub", func(p *patient) { p.files[usbDir+"idVendor"] = "0bda" }},
		{"usb", Failed, "12 Mbit/s", "another cable", func(p *patient) { p.files[usbDir+"speed"] = "12" }},
		{"usb", Failed, "DFU", "RESET", func(p *patient) { p.files[usbDir+"idVendor"], p.files[usbDir+"idProduct"] = "1fc9", "000c" }},
		{"udev", Warning, "only root", "udevadm", func(p *patient) { p.files[rules] = "# " + p.files[rules] }},
		{"groups", Warning, "not in plugdev, spi, gpio", "usermod -aG plugdev,spi,gpio ann", func(p *patient) { p.host.User, p.host.GroupIDs = "ann", nil }},
		{"groups", Warning, "joined gpio after", "log out", func(p *patient) { p.host.GroupIDs = []int{46, 989} }},
		{"spi", Failed, "/dev/spidev0.0", "add the line dtparam=spi=on to /" + bootFile, func(p *patient) { delete(p.files, "dev/spidev0.0") }},
		{"spi", Failed, "/dev/spidev0.1", "already: reboot", func(p *patient) { p.profile.Shifter.SPI, p.files[bootFile] = "SPI0.1", "dtparam=spi=on\r\n" }},
		{"spi", Failed, "/dev/spidev1.0", "dtoverlay=spi1-1cs", func(p *patient) { p.profile.Shifter.SPI = "SPI1.0" }},
		{"board", Warning, "alias", "rate_hz", func(p *patient) { p.profile.Radio.RateHz = 2e6 }},
		{"library", Failed, "cannot be loaded", "apt install", func(p *patient) {
			p.open = func(boards.Profile) error {
				return &hal.Problem{Code: "radio-library", Cause: "it cannot be loaded", Cure: "apt install it"}
			}
		}},
		{"chips", Failed, "holds GPIO25", "stop the node", func(p *patient) {
			p.open = func(profile boards.Profile) error {
				if profile.ULA().Omni() {
					return nil
				}
				return &hal.Problem{Code: "gpio-busy", Cause: "something holds GPIO25", Cure: "stop the node"}
			}
		}},
		{"radio", Warning, "lost", "lower rate_hz", func(p *patient) {
			p.opened = func(b *boards.Board) { b.Receiver.(*emulator.Receiver).Overrun(true) }
		}},
		{"clipping", Warning, "values clip", "lower gain_db", func(p *patient) { p.noiseDB = 0 }},
		{"clipping", Failed, "cannot range", "attenuator", func(p *patient) { p.noiseDB, p.profile.Radio.FixedGain = 0, true }},
		{"clipping", Warning, "next to nothing", "antenna", func(p *patient) { p.noiseDB = math.Inf(-1) }},
		{"calibration", Warning, "not calibrated", "calibrate array", func(p *patient) { p.path = "" }},
		{"calibration", Warning, "2.5 GHz", "again", func(p *patient) { p.calibration.Setup.FreqHz = 2.5e9 }},
		{"calibration", Failed, "for 2 elements", "again", func(p *patient) { p.calibration.Elements = p.calibration.Elements[:2] }},
		{"calibration", Failed, "array.toml.gone", "path", func(p *patient) { p.path += ".gone" }},
	} {
		t.Run(c.check+" "+c.cause, func(t *testing.T) {
			p := healthy(t)
			c.harm(p)
			findings := p.examine(t)
			var faults []Finding
			for _, f := range findings {
				if f.Status == Warning || f.Status == Failed {
					faults = append(faults, f)
				}
			}
			if len(faults) != 1 || faults[0].Check != c.check || faults[0].Status != c.status ||
				!strings.Contains(faults[0].Detail, c.cause) || !strings.Contains(faults[0].Cure, c.cure) {
				t.Errorf("got %+v", faults)
			}
			if err := Verdict(findings); (err != nil) != (c.status == Failed) {
				t.Errorf("the verdict is %v", err)
			}
		})
	}
}
