package doctor

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/beamscout/beamscout/boards"
)

// The flags of a Pi's firmware, as `vcgencmd get_throttled` shows them.
const (
	underVoltage    = 1 << 0
	slowed          = 1<<1 | 1<<2 | 1<<3 // capped, throttled or hot
	wasUnderVoltage = 1 << 16
)

// firstRelease is a year that no true clock can show less than.
const firstRelease = 2026

const (
	notLinux  = "this is not Linux"
	notHackRF = "the board's radio is not a HackRF"
)

func (h Host) power() Finding {
	const c, cure = check("power"), "use the official supply and a short, thick cable, and give the HackRF a powered hub: it takes 500 mA"
	var flags uint64
	known := false
	for _, name := range h.glob("sys/devices/platform/soc*/*firmware/get_throttled") {
		value, err := strconv.ParseUint(strings.TrimPrefix(h.read(name), "0x"), 16, 32)
		flags, known = flags|value, known || err == nil
	}
	for _, dir := range h.glob("sys/class/hwmon/*") {
		if h.read(dir, "name") == "rpi_volt" {
			if known = true; h.read(dir, "in0_lcrit_alarm") == "1" {
				flags |= underVoltage
			}
		}
	}
	switch {
	case !known:
		return c.skip("this machine does not report under-voltage, as a Pi does")
	case flags&underVoltage != 0:
		return c.fail("under-voltage now, which makes USB devices drop out", cure)
	case flags&wasUnderVoltage != 0:
		return c.warn("there has been under-voltage since boot", cure)
	case flags&slowed != 0:
		return c.warn("the processor is slowed by heat", "fit a heat sink or a fan, and keep the case out of the sun")
	}
	return c.ok("no under-voltage")
}

func (h Host) clock() Finding {
	const c, cure = check("clock"), "connect to a network and run `sudo timedatectl set-ntp true`, or let chrony take the time from gpsd"
	now := h.Now.UTC().Format(time.DateTime) + " UTC"
	switch {
	case h.Now.Year() < firstRelease:
		return c.warn("the clock says "+now+", so readings get the wrong time and certificates seem not yet valid", cure)
	case h.Unsynchronised:
		return c.warn("the clock says "+now+", but nothing keeps it right, and a Pi loses the time when it is off", cure)
	}
	return c.ok(now)
}

// usb looks at the bus as the kernel sees it. It is told whether the radio answers.
func (h Host) usb(p boards.Profile, answers bool) Finding {
	const c = check("usb")
	if why := h.noHackRF(p); why != "" {
		return c.skip(why)
	}
	devices := h.glob("sys/bus/usb/devices/*")
	if devices == nil && answers {
		return c.skip("the bus cannot be seen from here, as in a container, but the radio answers")
	}
	found := c.fail("no HackRF is on the USB bus", "plug it in with a cable that carries data; if it lights up but is not found, use a powered hub")
	for _, dir := range devices {
		switch h.read(dir, "idVendor") + ":" + h.read(dir, "idProduct") {
		case "1d50:6089", "1d50:604b", "1d50:cc15":
			speed := h.read(dir, "speed")
			if mbps, err := strconv.ParseFloat(speed, 64); err == nil && mbps < 480 {
				found = c.fail("the HackRF is connected at "+speed+" Mbit/s, and needs 480", "use another cable, and a USB 2 or 3 port or hub")
				continue
			}
			return c.ok(fmt.Sprintf("%s at %s Mbit/s", cmp.Or(h.read(dir, "product"), "a HackRF"), speed))
		case "1fc9:000c":
			found = c.fail("the HackRF is in its DFU boot loader", "press its RESET button, without holding DFU")
		}
	}
	return found
}

func (h Host) udev(p boards.Profile) Finding {
	const c = check("udev")
	if why := h.noHackRF(p); why != "" {
		return c.skip(why)
	}
	for _, name := range h.glob("etc/udev/rules.d/*.rules", "usr/lib/udev/rules.d/*.rules", "lib/udev/rules.d/*.rules") {
		for _, rule := range h.settings(name) {
			if strings.Contains(rule, "1d50") && strings.Contains(rule, "6089") {
				return c.ok("/" + name)
			}
		}
	}
	return c.warn("no udev rule names the HackRF, so only root may open it",
		"`sudo apt install libhackrf0` brings one; then run `sudo udevadm control --reload` and replug the radio")
}

func (h Host) noHackRF(p boards.Profile) (why string) {
	switch {
	case p.Radio.Driver != boards.DriverHackRF:
		return notHackRF
	case h.Root == nil:
		return notLinux
	}
	return ""
}

func (h Host) groups(p boards.Profile) Finding {
	const c = check("groups")
	var needed, missing, pending []string
	if p.Radio.Driver == boards.DriverHackRF {
		needed = append(needed, "plugdev")
	}
	if len(ports(p)) > 0 {
		needed = append(needed, "spi")
	}
	if hasChips(p) {
		needed = append(needed, "gpio")
	}
	// A system that lacks a group gives access in some other way.
	needed = slices.DeleteFunc(needed, func(name string) bool {
		id, members, ok := h.group(name)
		switch {
		case !ok || slices.Contains(h.GroupIDs, id):
		case slices.Contains(members, h.User):
			pending = append(pending, name)
		default:
			missing = append(missing, name)
		}
		return !ok
	})
	switch {
	case len(needed) == 0:
		return c.skip("the board needs none here")
	case h.User == "root":
		return c.ok("root needs none; other users need " + strings.Join(needed, ", "))
	case missing != nil:
		return c.warn(h.User+" is not in "+strings.Join(missing, ", "),
			fmt.Sprintf("run `sudo usermod -aG %s %s`, and log in again", strings.Join(missing, ","), h.User))
	case pending != nil:
		return c.warn(h.User+" joined "+strings.Join(pending, ", ")+" after this login began", "log out and in again")
	}
	return c.ok(h.User + " is in " + strings.Join(needed, ", "))
}

func (h Host) spi(p boards.Profile) Finding {
	const c = check("spi")
	var devices []string
	for _, port := range ports(p) {
		number := strings.TrimPrefix(strings.TrimPrefix(strings.ToUpper(port), "SPI"), "/DEV/SPIDEV")
		if len(h.glob("dev/spidev"+number)) == 0 {
			return c.fail("there is no /dev/spidev"+number+", which is the board's "+port, h.spiCure(number))
		}
		devices = append(devices, "/dev/spidev"+number)
	}
	if devices == nil {
		return c.skip("the board uses no SPI port")
	}
	return c.ok(strings.Join(devices, ", "))
}

// spiCure says how to turn on a port, such as "0.1".
func (h Host) spiCure(number string) string {
	bus, chipSelect, _ := strings.Cut(number, ".")
	line := "dtparam=spi=on"
	if bus != "0" {
		selects, _ := strconv.Atoi(chipSelect)
		line = fmt.Sprintf("dtoverlay=spi%s-%dcs", bus, selects+1)
	}
	files := h.glob("boot/firmware/config.txt", "boot/config.txt")
	switch {
	case files == nil:
		return "run this on a Pi, with " + line + " in its config.txt"
	case slices.Contains(h.settings(files[0]), line):
		return "/" + files[0] + " has " + line + " already: reboot, and if the port is still missing, remove any overlay that takes its pins"
	}
	return "add the line " + line + " to /" + files[0] + ", and reboot"
}

func hasChips(p boards.Profile) bool {
	return !p.ULA().Omni() && p.Radio.Driver != boards.DriverEmulated
}

// ports returns the SPI ports that a board uses.
func ports(p boards.Profile) (names []string) {
	if !hasChips(p) {
		return nil
	}
	if len(p.Shifter.Pins) == 0 { // not wired straight to GPIO pins
		names = append(names, p.Shifter.SPI)
	}
	if p.Attenuator.Chip != "" {
		names = append(names, cmp.Or(p.Attenuator.SPI, p.Shifter.SPI))
	}
	return slices.Compact(names)
}
