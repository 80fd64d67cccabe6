// Package packaging tests the scripts of this folder against a mock Pi.
package packaging

import (
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/beamscout/beamscout/internal/testenv"
)

const (
	plainCmdline = "console=tty1 root=PARTUUID=1234-02 rootwait"
	imagerHook   = " systemd.run=/boot/firstrun.sh systemd.run_success_action=reboot systemd.unit=kernel-command-line.target"
)

// bench is a folder with a card, packages, and stand-ins for the Pi's programs,
// which note their arguments in the file "calls".
type bench struct {
	*testing.T
	dir string
}

func newBench(t *testing.T, cmdline string) bench {
	b := bench{t, filepath.Join(t.TempDir(), "my files")}
	b.write("boot/cmdline.txt", cmdline+"\r\n")
	b.write("boot/config.txt", "#dtparam=spi=on\n[pi5]\ndtoverlay=dwc2")
	b.write("packages/beamscout_1_arm64.deb", "64-bit")
	b.write("packages/beamscout_1_armhf.deb", "32-bit")
	for _, name := range []string{"systemctl", "chown", "chgrp", "sync", "dpkg-query", "beamscout"} {
		b.mock(name, "")
	}
	b.mock("dpkg", `if [ "$1" = --print-architecture ]; then echo armhf; else cp "$3" "$BENCH/installed"; fi`)
	b.mock("sudo", `exec "$@"`)
	b.mock("ssh", `case $1 in -*) shift;; esac; shift; exec sh -c "$*"`)
	return b
}

func (b bench) write(name, text string) {
	b.Helper()
	path := filepath.Join(b.dir, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		b.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o755); err != nil {
		b.Fatal(err)
	}
}

func (b bench) mock(name, body string) {
	b.write("bin/"+name, "#!/bin/sh\necho \""+name+" $*\" >>\"$BENCH/calls\"\n"+body+"\n")
}

// files returns the text of every file, by name.
func (b bench) files() map[string]string {
	b.Helper()
	files := map[string]string{}
	if err := fs.WalkDir(os.DirFS(b.dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() {
			var text []byte
			text, err = os.ReadFile(filepath.Join(b.dir, name))
			files[name] = string(text)
		}
		return err
	}); err != nil {
		b.Fatal(err)
	}
	return files
}

func (b bench) run(program string, args ...string) (string, error) {
	cmd := exec.CommandContext(b.Context(), program, args...)
	cmd.Env = []string{
		"PATH=" + b.dir + "/bin:" + os.Getenv("PATH"), "BENCH=" + b.dir, "PACKAGES=" + b.dir + "/packages", "BEAMSCOUT_ROOT=" + b.dir + "/root",
	}
	out, err := cmd.CombinedOutput()
	return string(out), err
}

func (b bench) make(args ...string) (string, error) {
	return b.run(testenv.Tool(b, "make", "make"), append([]string{"-s", "-C", testenv.Root(b)}, args...)...)
}

func (b bench) card(args ...string) {
	b.Helper()
	if out, err := b.make(append(args, "card", "BOOT="+b.dir+"/boot")...); err != nil {
		b.Fatal(out, err)
	}
}

// boot runs what the card's cmdline.txt says to.
func (b bench) boot() {
	b.Helper()
	_, script, _ := strings.Cut(b.files()["boot/cmdline.txt"], "systemd.run=/boot/firmware")
	script, _, _ = strings.Cut(script, " ")
	if out, err := b.run(b.dir + "/boot" + script); err != nil {
		b.Fatal(out, err)
	}
}

func TestFirstBootInstallsTheNode(t *testing.T) {
	b := newBench(t, plainCmdline)
	b.write("roof.toml", "name = 'roof'")
	b.write("roof.pem", "secret")
	before := b.files()
	b.card("CONFIG="+b.dir+"/roof.toml", "ENROLMENT="+b.dir+"/roof.pem")
	ready := b.files()
	for name, text := range ready {
		if !strings.HasPrefix(name, "boot/") && before[name] != text {
			t.Errorf("make card wrote %s", name)
		}
	}
	if config := ready["boot/config.txt"]; !strings.HasPrefix(config, before["boot/config.txt"]+"\n[all]\n") || !strings.HasSuffix(config, "\ndtparam=spi=on\n") {
		t.Errorf("config.txt is %q", config)
	}
	if b.card(); !maps.Equal(b.files(), ready) {
		t.Error("a second make card changed the card")
	}

	b.boot()
	after := b.files()
	for name, want := range map[string]string{
		"installed": "32-bit", "root/etc/beamscout/node.toml": "name = 'roof'", "root/etc/beamscout/enrolment.pem": "secret",
		"boot/beamscout/enrolment.pem": "", "boot/cmdline.txt": plainCmdline + "\n",
	} {
		if after[name] != want {
			t.Errorf("%s is %q, want %q", name, after[name], want)
		}
	}
	for _, call := range []string{"systemctl enable beamscout.service", "systemctl enable beamscout-libhackrf.service"} {
		if !strings.Contains(after["calls"], call) {
			t.Errorf("no %q in %s", call, after["calls"])
		}
	}
	if info, err := os.Stat(b.dir + "/root/etc/beamscout/enrolment.pem"); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the key is %v, %v", info, err)
	}
}

func TestAFailedFirstBootLeavesABootableCard(t *testing.T) {
	b := newBench(t, plainCmdline)
	b.card()
	b.mock("dpkg", "echo no space >&2; exit 1")
	b.boot()
	if got := b.files(); got["boot/cmdline.txt"] != plainCmdline+"\n" || !strings.Contains(got["boot/beamscout/firstboot.log"], "no space\nThe installation failed") ||
		strings.Contains(got["calls"], "systemctl") {
		t.Errorf("got %q, %q and %q", got["boot/cmdline.txt"], got["boot/beamscout/firstboot.log"], got["calls"])
	}
}

func TestTheImagersSettingsRunFirst(t *testing.T) {
	b := newBench(t, plainCmdline+imagerHook)
	b.card()
	if got := b.files()["boot/cmdline.txt"]; got != plainCmdline+imagerHook+" systemd.run=/boot/beamscout/firstboot.sh\n" {
		t.Errorf("got %q", got)
	}
}

func TestMistakesChangeNothing(t *testing.T) {
	b := newBench(t, plainCmdline)
	before := b.files()
	for want, args := range map[string][]string{
		"name the card's boot partition": {"card"},
		"has no cmdline.txt":             {"card", "BOOT=" + b.dir},
		"cannot read absent.pem":         {"card", "BOOT=" + b.dir + "/boot", "ENROLMENT=absent.pem"},
		"must hold exactly one":          {"card", "BOOT=" + b.dir + "/boot", "PACKAGES=" + b.dir},
		"name the node":                  {"deploy"},
	} {
		if out, err := b.make(args...); err == nil || !strings.Contains(out, want) || !maps.Equal(b.files(), before) {
			t.Errorf("%v: got %q, %v", args, out, err)
		}
	}
}

func TestDeployInstallsTheNodesArchitecture(t *testing.T) {
	b := newBench(t, plainCmdline)
	out, err := b.make("deploy", "HOST=pi@mock.invalid")
	if got := b.files(); err != nil || got["installed"] != "32-bit" || !strings.Contains(got["calls"], "dpkg --force-confold --install") {
		t.Errorf("got %q, %v, and the calls %s", out, err, got["calls"])
	}
	b.mock("systemctl", `[ "$1" != is-active ]`)
	if out, err := b.make("deploy", "HOST=pi@mock.invalid"); err == nil || !strings.Contains(out, "beamscout is not running") {
		t.Errorf("a node that did not come back gave %q, %v", out, err)
	}
}
