// Package state writes the private files of a centre's state folder.
//
// When root runs a command on the folder of a service, what it makes is given
// to the folder's owner, who could not read it otherwise.
package state

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/beamscout/beamscout/internal/textfile"
)

// ErrLocked says that another process holds a folder.
var ErrLocked = errors.New("the folder is in use")

// Write replaces a private file.
func Write(path string, data []byte) error {
	if err := makeDir(filepath.Dir(path)); err != nil {
		return err
	}
	if err := textfile.Write(path, data, 0o600); err != nil {
		return err
	}
	return inherit(path)
}

// WriteJSON is Write for a value.
func WriteJSON[T any](path string, v T) error {
	data, err := json.Marshal(v)
	if err != nil {
		return fmt.Errorf("write %s: %w", path, err)
	}
	return Write(path, append(data, '\n'))
}

// Remove deletes a file, so that a power cut cannot bring it back.
func Remove(path string) error {
	if err := os.Remove(path); err != nil {
		return err
	}
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

// Lock makes a folder if need be, and waits until no other process holds it.
func Lock(dir string) (unlock func(), err error) { return lock(dir, syscall.LOCK_EX) }

// TryLock is Lock, but fails with ErrLocked instead of waiting.
func TryLock(dir string) (unlock func(), err error) {
	return lock(dir, syscall.LOCK_EX|syscall.LOCK_NB)
}

// Locked reports whether a process holds a folder.
func Locked(dir string) bool {
	unlock, err := lock(dir, syscall.LOCK_SH|syscall.LOCK_NB)
	if err == nil {
		unlock()
	}
	return errors.Is(err, ErrLocked)
}

func lock(dir string, how int) (func(), error) {
	if err := makeDir(dir); err != nil {
		return nil, err
	}
	f, err := os.Open(dir)
	if err != nil {
		return nil, fmt.Errorf("open the state folder: %w", err)
	}
	if err = syscall.Flock(int(f.Fd()), how); err == nil {
		return func() { _ = f.Close() }, nil
	}
	_ = f.Close()
	if errors.Is(err, syscall.EWOULDBLOCK) {
		err = ErrLocked
	}
	return nil, fmt.Errorf("lock %s: %w", dir, err)
}

func makeDir(dir string) error {
	if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) {
		return nil // any other trouble shows when it is used
	}
	if err := makeDir(filepath.Dir(dir)); err != nil {
		return err
	}
	if err := os.Mkdir(dir, 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("make the state folder: %w; choose another with --state", err)
	}
	return inherit(dir)
}

// inherit gives a file that root made to the owner of its folder.
func inherit(path string) error {
	var parent syscall.Stat_t
	if os.Geteuid() != 0 || syscall.Stat(filepath.Dir(path), &parent) != nil || parent.Uid == 0 {
		return nil //nolint:nilerr // with no owner to find there is nothing to do
	}
	return os.Lchown(path, int(parent.Uid), int(parent.Gid))
}
