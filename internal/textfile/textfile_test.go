package textfile

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"
)

func TestDecodesOneByteAtATime(t *testing.T) {
	for _, saved := range []string{
		"é–\nb\n", "\ufeffé–\r\nb\r", "\xe9\x96\rb\n", "\xff\xfe\xe9\x00\x13\x20\r\x00\n\x00b\x00\n\x00", "\x00\xe9\x20\x13\x00\n\x00b\x00\n",
	} {
		if got, err := ReadAll("f", iotest.OneByteReader(strings.NewReader(saved)), 100); err != nil || string(got) != "é–\nb\n" {
			t.Errorf("%q: got %q, %v", saved, got, err)
		}
	}
}

func TestTheLimitCountsUnzippedText(t *testing.T) {
	var bomb bytes.Buffer
	w := gzip.NewWriter(&bomb)
	if _, err := w.Write(make([]byte, 1<<20)); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	if _, err := ReadAll("f.gz", &bomb, 10_000); err == nil || !strings.Contains(err.Error(), "f.gz: larger than the limit of 10 kB") {
		t.Errorf("got %v", err)
	}
}

func TestOpenNoticesNotepadsEnding(t *testing.T) {
	path := filepath.Join(t.TempDir(), "node.toml")
	if err := Write(path+".txt", nil, 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := Open(path); !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), "take off the .txt") {
		t.Errorf("got %v", err)
	}
}

func TestAFailedWriteKeepsTheOldFile(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	path, link := filepath.Join(dir, "f"), filepath.Join(dir, "link")
	if err := errors.Join(Write(path, nil, 0o600), os.Symlink(path, link), Write(link, []byte("old"), 0o600)); err != nil {
		t.Fatal(err)
	}
	err := WriteFunc(path, 0o600, func(w io.Writer) error {
		_, _ = w.Write(make([]byte, 1<<16))
		return io.ErrShortWrite
	})
	got, _ := os.ReadFile(path)
	files, _ := os.ReadDir(dir)
	if !errors.Is(err, io.ErrShortWrite) || string(got) != "old" || len(files) != 2 {
		t.Errorf("got %v, %.20q and %d files", err, got, len(files))
	}
}

func FuzzReadAll(f *testing.F) {
	f.Add([]byte("\xff\xfea\x00\r\x00"))
	f.Add([]byte("\x1f\x8b\x08\x00"))
	f.Fuzz(func(t *testing.T, saved []byte) {
		if text, err := ReadAll("f", bytes.NewReader(saved), 1<<20); err == nil && (!utf8.Valid(text) || bytes.ContainsAny(text, "\r\ufeff")) {
			t.Errorf("got %q", text)
		}
	})
}
