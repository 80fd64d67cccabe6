package pi

import (
	"errors"

	"golang.org/x/sys/unix"
)

// keepingStdin runs load and then puts descriptor 0 back. periph closes it when
// it meets a GPIO chip twice, as on a Pi, and the next file opened would become
// standard input.
func keepingStdin(load func() error) error {
	saved, err := unix.FcntlInt(0, unix.F_DUPFD_CLOEXEC, 3)
	if err != nil {
		return load() // there is none to keep
	}
	defer unix.Close(saved)
	return errors.Join(load(), unix.Dup3(saved, 0, 0))
}
