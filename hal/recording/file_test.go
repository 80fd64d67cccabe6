package recording

import (
	"bytes"
	"encoding/hex"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func TestDecode(t *testing.T) {
	for name, c := range map[string]struct {
		data string
		want []float64
	}{
		"cs8":     {"8040", []float64{-1, 0.5}},
		"CU8":     {"00c0", []float64{-127.5 / 128, 64.5 / 128}},
		"cs16":    {"00800040", []float64{-1, 0.5}},
		"ci16_be": {"80004000", []float64{-1, 0.5}},
		"cu16_le": {"000000c0", []float64{-32767.5 / 32768, 16384.5 / 32768}},
		"ci32_be": {"8000000040000000", []float64{-1, 0.5}},
		"cf32":    {"000080bf0000003f", []float64{-1, 0.5}},
		"cf64_be": {"bff00000000000003fe0000000000000", []float64{-1, 0.5}},
	} {
		f, err := ParseFormat(name)
		data, _ := hex.DecodeString(c.data)
		if err != nil || f.Size() != len(data) || !slices.Equal(f.Decode(nil, data), c.want) {
			t.Errorf("%s: got %v, %v", name, f.Decode(nil, data), err)
		}
	}
}

func folder(t *testing.T, files map[string]string) string {
	dir := t.TempDir()
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func meta(global, captures string) string {
	return "{\"global\": {\"core:version\": \"1.2.0\", \"core:datatype\": \"ci8\"\n" + global + "},\n\"captures\": [" + captures + "]}"
}

func TestOpenFindsTheSamples(t *testing.T) {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(meta("", ""))
	dir := folder(t, map[string]string{
		"a.b.sigmf-meta": meta("", ""), "a.b.sigmf-data": "iqIQ", "RAW.CS8": "iqIQ",
		"bom.sigmf-meta": "\ufeff" + meta("", ""), "bom.sigmf-data": "iqIQ",
		"wide.sigmf-meta": utf16, "wide.sigmf-data": "iqIQ",
		"foreign.sigmf-meta": meta(`, "core:dataset": "foreign.dat", "core:trailing_bytes": 1`,
			`{"core:sample_start": 0, "core:header_bytes": 3}, {"core:sample_start": 1, "core:header_bytes": 2}`),
		"foreign.dat": "###iq##IQ#",
	})
	for _, name := range []string{"a.b", "a.b.sigmf-", "a.b.sigmf-meta", "a.b.sigmf-data", "RAW.CS8", "bom", "wide", "foreign"} {
		f, err := Open(filepath.Join(dir, name), "")
		if err != nil {
			t.Fatal(err)
		}
		if got, err := io.ReadAll(f); string(got) != "iqIQ" || err != nil || f.Bytes != 4 || f.Format.String() != "ci8" {
			t.Errorf("%s: got %q, %v from %+v", name, got, err, f)
		}
		f.Close()
	}
}

func TestARecordingThatRetunesHasNoCentre(t *testing.T) {
	m, err := parseMetadata(strings.NewReader(meta("", `{"core:frequency": 1e9}, {"core:sample_start": 5, "core:frequency": 2e9}`)))
	if err != nil || m.centreHz() != 0 {
		t.Errorf("got %+v, %v", m, err)
	}
}

func TestBadMetadataIsExplained(t *testing.T) {
	for want, text := range map[string]string{
		"line 2: SigMF metadata must be JSON":                                 meta(",", ""),
		`line 2: in SigMF, "global.core:sample_rate" cannot be a JSON string`: meta(`, "core:sample_rate": "fast"`, ""),
		"not SigMF":                 "{}",
		"update the program":        meta(`, "core:version": "2.0.0"`, ""),
		"real-valued":               meta(`, "core:datatype": "rf32_le"`, ""),
		"not a sample format":       meta(`, "core:datatype": "ci12"`, ""),
		"2 channels":                meta(`, "core:num_channels": 2`, ""),
		"without the samples":       meta(`, "core:metadata_only": true`, ""),
		"in the same folder":        meta(`, "core:dataset": "../x"`, ""),
		"must ascend":               meta("", `{"core:sample_start": 5}, {"core:sample_start": 4}`),
		"shorter than its metadata": meta("", `{"core:header_bytes": 50}`),
	} {
		dir := folder(t, map[string]string{"x.sigmf-meta": text, "x.sigmf-data": "iq"})
		if _, err := Open(filepath.Join(dir, "x"), ""); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "x.sigmf-") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestBadNamesAreExplained(t *testing.T) {
	dir := folder(t, map[string]string{"x.bin": "", "x.sigmf": "", "alone.sigmf-data": "", "bare.sigmf-meta": meta("", "")})
	for name, want := range map[string]string{
		"x.bin": "should end in", "x.sigmf": "tar xf", "alone.sigmf-data": "pair of files", "bare.sigmf-meta": "should hold the samples", "none.cs8": "none.cs8: ",
	} {
		if _, err := Open(filepath.Join(dir, name), ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", name, err, want)
		}
	}
}

func FuzzMetadata(f *testing.F) {
	f.Add(meta(`, "core:trailing_bytes": 1, "core:sample_rate": 2e6`, `{"core:header_bytes": 3}, {"core:sample_start": 4, "core:header_bytes": 2}`))
	f.Fuzz(func(t *testing.T, text string) {
		m, err := parseMetadata(strings.NewReader(text))
		if err != nil {
			return
		}
		r, length, err := m.samples(bytes.NewReader(make([]byte, 100)), 100)
		if err != nil {
			return
		}
		data, err := io.ReadAll(r)
		if err != nil || int64(len(data)) != length || len(m.format.Decode(nil, data)) != 2*len(data)/m.format.Size() {
			t.Fatalf("%d bytes were promised, and %d came: %v", length, len(data), err)
		}
	})
}
