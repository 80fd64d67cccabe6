package store

import (
	"archive/zip"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/beamscout/beamscout/internal/fusion/broker"
	"github.com/beamscout/beamscout/uplink"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func serve(t *testing.T, dir string) *nats.Conn {
	b, err := broker.Start(broker.Config{StateDir: dir, Listen: "127.0.0.1:0", Log: slog.New(slog.DiscardHandler)})
	must(t, err)
	t.Cleanup(b.Close)
	conn, err := uplink.Dial(b.URL, nil)
	must(t, err)
	t.Cleanup(conn.Close)
	return conn
}

func put(t *testing.T, s *Store, slot, padding int) {
	_, err := s.js.Publish(t.Context(), "beamscout.readings.default.a",
		fmt.Appendf(nil, `{"v":1,"readings":[{"slot":%d,"rss_db":-50}]}%*s`, slot, padding, ""))
	must(t, err)
}

func TestRetentionDeletesTheOldestAndOnlyWhenAsked(t *testing.T) {
	conn := serve(t, t.TempDir())
	s, err := Create(t.Context(), conn, 1<<20, 0)
	must(t, err)
	for slot := range 30 {
		put(t, s, slot, 100_000)
	}
	s, err = Create(t.Context(), conn, 0, 0)
	must(t, err)
	if held, bound := s.Size(); bound != 1<<20 || held > bound || s.readings.CachedInfo().State.FirstSeq != 21 {
		t.Fatalf("it holds %d of %d bytes: %+v", held, bound, s.readings.CachedInfo().State)
	}
	first := func() uint64 {
		info, err := s.info(t.Context())
		must(t, err)
		return info.State.FirstSeq
	}
	if must(t, s.Expire(t.Context(), time.Hour)); first() != 21 {
		t.Errorf("readings younger than the limit were deleted, up to %d", first())
	}
	cutoff := time.Now()
	put(t, s, 30, 0)
	if must(t, s.deleteBefore(t.Context(), cutoff)); first() != 31 {
		t.Errorf("the first reading kept is %d, want 31", first())
	}
	if must(t, s.Expire(t.Context(), 0)); first() != 32 {
		t.Error("the last old reading stayed")
	}
}

func TestANewerStoreIsRefused(t *testing.T) {
	conn := serve(t, t.TempDir())
	s, err := Create(t.Context(), conn, 0, 0)
	must(t, err)
	cfg := s.readings.CachedInfo().Config
	cfg.Metadata[versionKey] = "2"
	_, err = s.js.UpdateStream(t.Context(), cfg)
	must(t, err)
	if _, err := Create(t.Context(), conn, 0, 0); err == nil || !strings.Contains(err.Error(), "upgrade") {
		t.Errorf("got %v", err)
	}
}

// The sample is what a killed centre left: three nodes in one site, and one in another.
func TestTheSampleStateFolderOpens(t *testing.T) {
	sample, err := zip.OpenReader("testdata/state-v1.zip")
	must(t, err)
	defer sample.Close()
	dir := t.TempDir()
	must(t, os.CopyFS(dir, sample))
	a, err := Open(t.Context(), dir)
	must(t, err)
	defer a.Close()
	for name, want := range map[string]string{"": "--site: default, north", "nort": `did you mean "north"`} {
		if _, err := a.Site(name); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("site %q: got %v", name, err)
		}
	}
	site, err := a.Site("default")
	must(t, err)
	count := 0
	must(t, a.Readings(t.Context(), site.Name, func(r Record) error {
		if count++; !r.Align(time.Second) || r.Slot != r.At.Unix() || len(r.Weights.PhasesDeg) != 8 {
			t.Errorf("got %+v", r)
		}
		return nil
	}))
	if len(site.Sensors) != 3 || site.Origin == nil || count != 15 || !IsState(dir) {
		t.Errorf("got %d readings of %+v", count, site)
	}

	must(t, os.WriteFile(filepath.Join(dir, addressName), []byte(`{"version":2}`), 0o600))
	for dir, want := range map[string]string{dir: "upgrade", t.TempDir(): "not the state folder"} {
		if _, err := Open(t.Context(), dir); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
