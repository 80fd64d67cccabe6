// Package nodelog keeps a node's own readings in its state folder, in bounded
// space, as the tables that `locate` reads.
//
// Rows go to readings.jsonl. When that holds half the bound it becomes
// readings.1.jsonl, in place of the one before. sensors.csv has a row for each
// place where the node has stood.
package nodelog

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/beamscout/beamscout/internal/table"
	"github.com/beamscout/beamscout/rss"
)

const (
	newerFile   = "readings.jsonl"
	olderFile   = "readings.1.jsonl"
	sensorsFile = "sensors.csv"

	// tailBytes holds several of the longest rows.
	tailBytes = 16 << 10
)

// Log is used by one goroutine at a time.
type Log struct {
	dir      string
	lock     *os.File
	maxBytes int64
	file     *os.File // nil after a failure, until the next Write
	size     int64
	row      bytes.Buffer
	rows     *table.Writer
	nextSlot int64
	places   places
}

// Open takes a state folder for this process alone, making it if need be. It
// cuts off a last row that a power cut has torn.
func Open(dir string, maxBytes int64) (*Log, error) {
	lock, err := take(dir)
	if err != nil {
		return nil, err
	}
	l := &Log{dir: dir, lock: lock, maxBytes: maxBytes}
	l.rows = table.NewJSONWriter(&l.row)
	for _, name := range []string{olderFile, newerFile} {
		if err == nil {
			err = l.mend(filepath.Join(dir, name))
		}
	}
	if err == nil {
		err = l.places.load(filepath.Join(dir, sensorsFile))
	}
	if err != nil {
		lock.Close()
		return nil, err
	}
	return l, nil
}

func take(dir string) (*os.File, error) {
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return nil, fmt.Errorf("cannot make the state folder: %w; give --state a folder that this user may write", err)
	}
	lock, err := os.OpenFile(filepath.Join(dir, "node.lock"), os.O_CREATE|os.O_RDWR, 0o640)
	if err != nil {
		return nil, fmt.Errorf("cannot use the state folder: %w; give --state a folder that this user may write", err)
	}
	if err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); err != nil {
		lock.Close()
		return nil, fmt.Errorf("another node is using %s (%w); stop it, or give each node its own --state", dir, err)
	}
	return lock, nil
}

// mend ends a file after its last whole row, and notes that row's slot.
func (l *Log) mend(path string) error {
	f, err := os.OpenFile(path, os.O_RDWR, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer f.Close()
	size, err := f.Seek(0, io.SeekEnd)
	if err != nil {
		return err
	}
	// A power cut can leave a long run of zeros, so look back as far as it takes.
	end, tail := size, make([]byte, tailBytes)
	for {
		start := max(end-tailBytes, 0)
		if _, err := f.ReadAt(tail[:end-start], start); err != nil {
			return err
		}
		if length, slot, ok := lastRow(tail[:end-start]); ok {
			end, l.nextSlot = start+int64(length), max(l.nextSlot, slot+1)
			break
		}
		if start == 0 {
			return restart(f, size)
		}
		end -= tailBytes / 2
	}
	if end == size {
		return nil
	}
	return f.Truncate(end)
}

// restart empties a file without one whole row, unless it is someone else's.
func restart(f *os.File, size int64) error {
	var first [1]byte
	if _, err := f.ReadAt(first[:], 0); size > 0 && (err != nil || first[0] != '{' && first[0] != 0) {
		return fmt.Errorf("%s is not a node's log; move it away, or give the node a folder of its own", f.Name())
	}
	return f.Truncate(0)
}

// lastRow returns where the last whole row of a text ends, and its slot.
func lastRow(text []byte) (end int, slot int64, ok bool) {
	for end = bytes.LastIndexByte(text, '\n') + 1; end > 0; {
		start := bytes.LastIndexByte(text[:end-1], '\n') + 1
		var row struct{ Slot *int64 }
		if json.Unmarshal(text[start:end], &row) == nil && row.Slot != nil && *row.Slot >= 0 && *row.Slot < 1<<53 {
			return end, *row.Slot, true
		}
		end = start
	}
	return 0, 0, false
}

// NextSlot returns the slot after the last one that earlier runs logged, or 0.
func (l *Log) NextSlot() int64 { return l.nextSlot }

// Write adds a reading, as made at the last Place. It leaves syncing to the
// kernel, to spare the card. After an error it may be called again.
func (l *Log) Write(r rss.Reading) error {
	if err := l.places.save(); err != nil {
		return err
	}
	r.Sensor = l.places.current()
	l.row.Reset()
	if err := l.rows.Write(r); err != nil {
		return err
	}
	if l.file == nil {
		if err := l.open(); err != nil {
			return err
		}
	}
	if l.size > 0 && (l.places.turn || l.size+int64(l.row.Len()) > l.maxBytes/2) {
		if err := l.rotate(); err != nil {
			return err
		}
	}
	l.places.turn = false
	if _, err := l.file.Write(l.row.Bytes()); err != nil {
		return l.undo(err)
	}
	l.size += int64(l.row.Len())
	return nil
}

func (l *Log) open() error {
	f, err := os.OpenFile(filepath.Join(l.dir, newerFile), os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o640)
	if err != nil {
		return err
	}
	if l.size, err = f.Seek(0, io.SeekEnd); err != nil {
		return errors.Join(err, f.Close())
	}
	l.file = f
	return nil
}

func (l *Log) rotate() error {
	err := l.file.Close()
	l.file = nil
	if err = errors.Join(err, os.Rename(filepath.Join(l.dir, newerFile), filepath.Join(l.dir, olderFile))); err != nil {
		return err
	}
	return l.open()
}

// undo takes back part of a row. On a full disk the older file makes room.
func (l *Log) undo(cause error) error {
	err := l.file.Truncate(l.size)
	if errors.Is(cause, syscall.ENOSPC) && l.size > 0 {
		err = errors.Join(err, l.rotate())
	}
	return errors.Join(cause, err)
}

// Close syncs the log and frees the folder.
func (l *Log) Close() error {
	var err error
	if l.file != nil {
		err = errors.Join(l.file.Sync(), l.file.Close())
	}
	return errors.Join(err, l.lock.Close())
}
