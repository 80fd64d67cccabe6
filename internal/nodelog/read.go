package nodelog

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Holds reports whether a folder is a node's state folder.
func Holds(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, newerFile))
	return err == nil
}

// SensorsPath returns the path of a state folder's sensors table.
func SensorsPath(dir string) string { return filepath.Join(dir, sensorsFile) }

// Readings returns a state folder's readings table, oldest row first. The node
// may be running.
func Readings(dir string) (io.ReadCloser, error) {
	newer, err := os.Open(filepath.Join(dir, newerFile))
	if err != nil {
		return nil, err
	}
	older, err := os.Open(filepath.Join(dir, olderFile))
	if errors.Is(err, fs.ErrNotExist) {
		return newer, nil
	} else if err != nil {
		return nil, errors.Join(err, newer.Close())
	}
	a, errA := newer.Stat()
	b, errB := older.Stat()
	if errA == nil && errB == nil && os.SameFile(a, b) { // it was rotated just now
		return newer, older.Close()
	}
	return both{io.MultiReader(older, newer), older, newer}, nil
}

type both struct {
	io.Reader
	older, newer io.Closer
}

func (b both) Close() error { return errors.Join(b.older.Close(), b.newer.Close()) }
