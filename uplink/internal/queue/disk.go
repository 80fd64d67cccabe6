package queue

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"
)

// ackedName is the file in which Close notes the last acknowledgement. It only
// saves asking the centre, so it may be lost.
const ackedName = "v1-acked"

// file is what a segment needs of an *os.File. Tests fill the disk through it.
type file interface {
	io.ReaderAt
	io.WriterAt
	Sync() error
	Close() error
}

func createFile(path string) (file, error) {
	return os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o600)
}

// load locks the folder, and finds the segments of earlier runs.
func (q *Queue) load(dir string) (err error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	if q.dir, err = os.Open(dir); err != nil {
		return err
	}
	defer func() {
		if err != nil {
			_ = q.dir.Close()
		}
	}()
	if err := syscall.Flock(int(q.dir.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); errors.Is(err, syscall.EWOULDBLOCK) {
		return fmt.Errorf("another node is using %s; give each its own state folder", dir)
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		if filepath.Ext(path) != segmentExt || strings.HasPrefix(entry.Name(), ".") {
			continue
		}
		s, last, err := loadSegment(path)
		if err != nil {
			return err
		}
		if len(q.segments) > 0 && s.first <= q.tail().last {
			return fmt.Errorf("%s overlaps the segment before it, so it comes from another queue; move it away", path)
		}
		if q.segments = append(q.segments, s); last != nil {
			q.last = last
		}
	}
	if note, err := os.ReadFile(filepath.Join(dir, ackedName)); err == nil {
		if seq, run, ok := parseLine(note); ok {
			q.Ack(string(run), seq)
		}
	}
	return nil
}

// startSegment ends the segment being written, and starts one on disk if it can.
func (q *Queue) startSegment(first uint64) {
	if len(q.segments) > 0 {
		old := q.tail()
		if old.file != nil {
			q.unsynced, old.file = append(q.unsynced, old.file), nil
		}
		if old.first == first { // empty, and about to be replaced
			old.remove()
			q.segments = q.segments[:len(q.segments)-1]
		}
	}
	s := &segment{run: q.run, first: first, last: first - 1}
	q.segments, q.dirty = append(q.segments, s), true
	if q.dir == nil || q.diskErr != nil && time.Since(q.failedAt) <= diskRetry {
		return
	}
	path := filepath.Join(q.dir.Name(), segmentName(first, q.run))
	f, err := q.create(path)
	for full(err) && q.freeDisk() {
		f, err = q.create(path)
	}
	if q.diskErr, q.failedAt = err, time.Now(); err == nil {
		s.path, s.file = path, f
	}
}

func (q *Queue) closeFull() {
	for _, f := range q.unsynced {
		_ = f.Close() // the kernel still writes it out
	}
	q.unsynced = nil
}

// Sync makes the records so far outlive a power cut. Append does not wait for
// it. A failure shows in Stats.
func (q *Queue) Sync() {
	if err := q.sync(); err != nil {
		q.mu.Lock()
		defer q.mu.Unlock()
		q.diskErr, q.failedAt = err, time.Now()
	}
}

func (q *Queue) sync() error {
	q.mu.Lock()
	ended, current, dirty := q.unsynced, q.tail().file, q.dirty
	q.unsynced, q.dirty = nil, false
	q.mu.Unlock()
	if q.dir == nil || !dirty {
		return nil
	}
	var err error
	for _, f := range ended {
		err = errors.Join(err, f.Sync(), f.Close())
	}
	if current != nil {
		if syncErr := current.Sync(); !errors.Is(syncErr, os.ErrClosed) {
			err = errors.Join(err, syncErr)
		}
	}
	_ = q.dir.Sync() // some file systems cannot
	return err
}

// Close syncs the queue and gives up its folder.
func (q *Queue) Close() error {
	if q.dir == nil {
		return nil
	}
	err := q.sync()
	q.mu.Lock()
	defer q.mu.Unlock()
	var note []byte
	for _, s := range q.segments {
		if s.first <= q.acked {
			note = appendLine(note[:0], q.acked, []byte(s.run))
		}
	}
	_ = os.WriteFile(filepath.Join(q.dir.Name(), ackedName), note, 0o600) // checksummed, and not needed
	if f := q.tail().file; f != nil {
		err = errors.Join(err, f.Close())
	}
	if err = errors.Join(err, q.dir.Close()); err != nil {
		return fmt.Errorf("close the queue: %w", err)
	}
	return nil
}
