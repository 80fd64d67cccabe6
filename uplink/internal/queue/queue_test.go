package queue

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"
)

type failer interface{ Fatal(args ...any) }

func must(t failer, err error) {
	if err != nil {
		t.Fatal(err)
	}
}

func mustOpen(t failer, dir string) *Queue {
	q, err := Open(dir, MinBytes)
	must(t, err)
	return q
}

func record(i int) string { return fmt.Sprintf("%06d %s", i, strings.Repeat("x", 100)) }

func fill(q *Queue, from, to int) {
	for i := from; i < to; i++ {
		q.Append([]byte(record(i)))
	}
}

func records(from, to int) (all []string) {
	for i := from; i < to; i++ {
		all = append(all, record(i))
	}
	return all
}

func deliver(q *Queue) (all []string) {
	for {
		run, seq := q.Peek(1000, func(r []byte) { all = append(all, string(r)) })
		if seq == 0 {
			return all
		}
		q.Ack(run, seq)
	}
}

// kill leaves the folder as a killed process would.
func kill(q *Queue) {
	q.closeFull()
	_ = q.tail().file.Close()
	_ = q.dir.Close()
}

func diskBytes(dir string) (total int64) {
	entries, _ := os.ReadDir(dir)
	for _, e := range entries {
		if info, err := e.Info(); err == nil {
			total += info.Size()
		}
	}
	return total
}

// The model is a centre that keeps each batch, and tells the node its last one.
func TestEachRecordIsDeliveredOnceThroughCrashes(t *testing.T) {
	base := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		dir, err := os.MkdirTemp(base, "")
		must(t, err)
		unsynced := func(path string) (file, error) { f, err := createFile(path); return noSync{f}, err }
		q, err := open(dir, 2*MinBytes, unsynced)
		must(t, err)
		var want, got []string
		var lastRun string
		var lastSeq uint64
		next, sent := 0, 0
		for _, step := range rapid.SliceOfN(rapid.SampledFrom([]string{"fill", "fill", "send", "send", "lose the answer", "kill", "power cut"}), 1, 12).Draw(t, "steps") {
			switch step {
			case "fill":
				n := rapid.IntRange(1, 80).Draw(t, "n")
				fill(q, next, next+n)
				want, next = append(want, records(next, next+n)...), next+n
			case "send", "lose the answer":
				q.Ack(lastRun, lastSeq)
				if run, seq := q.Peek(4000, func(r []byte) { got = append(got, string(r)) }); seq != 0 {
					lastRun, lastSeq, sent = run, seq, len(got)
				}
				if step == "send" {
					q.Ack(lastRun, lastSeq)
				}
			default:
				if tail := q.tail(); step == "power cut" && tail.size > 0 {
					must(t, os.Truncate(tail.path, tail.size-int64(rapid.IntRange(1, 100).Draw(t, "torn"))))
					want = want[:max(len(want)-1, sent)]
				}
				kill(q)
				q, err = open(dir, 2*MinBytes, unsynced)
				must(t, err)
			}
		}
		q.Ack(lastRun, lastSeq)
		got = append(got, deliver(q)...)
		if kill(q); !slices.Equal(got, want) {
			t.Fatalf("delivered %d records, want %d", len(got), len(want))
		}
	})
}

type noSync struct{ file }

func (noSync) Sync() error { return nil }

func TestTheBoundDropsTheOldest(t *testing.T) {
	for _, dir := range []string{t.TempDir(), ""} {
		q := mustOpen(t, dir)
		fill(q, 0, 5000)
		s := q.Stats()
		if diskBytes(dir) > MinBytes || s.Queued < 400 || !slices.Equal(deliver(q), records(int(s.Dropped), 5000)) {
			t.Errorf("folder %q: %+v", dir, s)
		}
		if diskBytes(dir) > MinBytes/8 {
			t.Errorf("%d bytes stay after delivery", diskBytes(dir))
		}
		must(t, q.Close())
	}
}

// smallDisk tears the write that fills it.
type smallDisk struct {
	file
	dir  string
	room *int64
}

func (d smallDisk) WriteAt(p []byte, off int64) (int, error) {
	if free := *d.room - diskBytes(d.dir); free < int64(len(p)) {
		n, _ := d.file.WriteAt(p[:max(free, 0)], off)
		return n, syscall.ENOSPC
	}
	return d.file.WriteAt(p, off)
}

func TestAFullDiskDropsTheOldestAndThenFallsBackOnMemory(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir, room := t.TempDir(), int64(20000)
		q, err := open(dir, MinBytes, func(path string) (file, error) { f, err := createFile(path); return smallDisk{f, dir, &room}, err })
		must(t, err)
		fill(q, 0, 400)
		if s := q.Stats(); s.Dropped == 0 || s.DiskErr != nil || !slices.Equal(deliver(q), records(int(s.Dropped), 400)) {
			t.Fatalf("on a small disk: %+v", s)
		}
		room = 0
		fill(q, 400, 500)
		if s := q.Stats(); s.DiskErr == nil || !slices.Equal(deliver(q), records(400, 500)) {
			t.Fatalf("with no disk: %+v", s)
		}
		room = 20000
		time.Sleep(diskRetry + time.Second)
		fill(q, 500, 510)
		must(t, q.Close())
		q = mustOpen(t, dir)
		defer q.Close()
		if got := deliver(q); !slices.Equal(got, records(500, 510)) {
			t.Errorf("once there was room again, the disk held %d records", len(got))
		}
	})
}

func TestDamageCostsOnlyTheDamagedRecord(t *testing.T) {
	dir := t.TempDir()
	q := mustOpen(t, dir)
	fill(q, 0, 30)
	path := q.tail().path
	must(t, q.Close())
	data, err := os.ReadFile(path)
	must(t, err)
	must(t, os.WriteFile(path, append(bytes.Replace(data, []byte("000012 x"), []byte("000012 y"), 1), make([]byte, 3*tailBytes)...), 0o600))
	q = mustOpen(t, dir)
	defer q.Close()
	if got := deliver(q); !slices.Equal(got, slices.Concat(records(0, 12), records(13, 30))) || q.Stats().Dropped != 1 {
		t.Errorf("got %d records, %+v", len(got), q.Stats())
	}
}

func TestTheSampleOpens(t *testing.T) {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS("testdata/v1")))
	q := mustOpen(t, dir)
	if _, err := Open(dir, MinBytes); err == nil || !strings.Contains(err.Error(), "another node") {
		t.Errorf("a second node got %v", err)
	}
	if got := deliver(q); len(got) != 2 || !strings.HasPrefix(got[0], `{"slot":1,`) || string(q.Last()) != got[1] {
		t.Errorf("got %q", got)
	}
	must(t, q.Close())
	must(t, os.WriteFile(filepath.Join(dir, "v2-anything.queue"), nil, 0o600))
	if _, err := Open(dir, MinBytes); err == nil || !strings.Contains(err.Error(), "upgrade") {
		t.Errorf("a newer queue got %v", err)
	}
}

// Whatever a segment holds, the queue empties and takes new records.
func FuzzSegment(f *testing.F) {
	f.Add(appendLine(appendLine(appendLine(nil, 1, []byte("a")), 3, []byte("b")), 2, []byte("c")))
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, data []byte) {
		path := filepath.Join(dir, segmentName(1, "RUN"))
		must(t, os.WriteFile(path, data, 0o600))
		s, _, err := loadSegment(path)
		must(t, err)
		q := &Queue{maxBytes: MinBytes, segments: []*segment{s}}
		q.startSegment(s.last + 2)
		deliver(q)
		fill(q, 0, 1)
		if got := deliver(q); !slices.Equal(got, records(0, 1)) || q.Stats().Queued != 0 {
			t.Errorf("got %q, %+v", got, q.Stats())
		}
	})
}
