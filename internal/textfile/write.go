package textfile

import (
	"bufio"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/google/renameio/v2"
)

// Write replaces a file with data, as WriteFunc does.
func Write(path string, data []byte, perm fs.FileMode) error {
	return WriteFunc(path, perm, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// WriteFunc replaces a file with what fill writes, and makes its folder if need
// be. After a failure or a power cut the file is the old one or the new, whole.
// A link is followed, and a device or pipe is written in place.
func WriteFunc(path string, perm fs.FileMode, fill func(io.Writer) error) error {
	if err := replace(path, perm, fill); err != nil {
		return fmt.Errorf("cannot write %w", named(path, err))
	}
	return nil
}

func replace(path string, perm fs.FileMode, fill func(io.Writer) error) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		f, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		defer f.Close()
		return buffered(f, fill)
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	pending, err := renameio.NewPendingFile(path, renameio.WithTempDir(dir), renameio.WithPermissions(perm))
	if err != nil {
		return err
	}
	defer pending.Cleanup() //nolint:errcheck // at worst a temporary file stays
	if err := buffered(pending, fill); err != nil {
		return err
	}
	if err := pending.CloseAtomicallyReplace(); err != nil {
		return err
	}
	if folder, err := os.Open(dir); err == nil {
		defer folder.Close()
		_ = folder.Sync() // makes the rename last; not every file system can
	}
	return nil
}

func buffered(w io.Writer, fill func(io.Writer) error) error {
	out := bufio.NewWriter(w)
	if err := fill(out); err != nil {
		return err
	}
	return out.Flush()
}
