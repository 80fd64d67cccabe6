package doctor

import (
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

func system() (root fs.FS, unsynchronised bool) {
	var clock unix.Timex // with no mode bits set, the call only reads
	_, err := unix.Adjtimex(&clock)
	// systemd's test: the kernel caps the error at 16 s when nothing disciplines the clock.
	return os.DirFS("/"), err == nil && clock.Maxerror >= 16_000_000
}
