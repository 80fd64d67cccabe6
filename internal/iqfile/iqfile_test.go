package iqfile

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/hal/recording"
	"github.com/beamscout/beamscout/internal/testenv"
)

func measure(t *testing.T, format string, data []byte) (Power, error) {
	f, err := recording.ParseFormat(format)
	if err != nil {
		t.Fatal(err)
	}
	return Measure(t.Context(), iotest.HalfReader(bytes.NewReader(data)), f, nil, func(int) {})
}

func encode(values any) []byte { // a slice of any fixed-size number
	data, _ := binary.Append(nil, binary.LittleEndian, values)
	return data
}

func TestMeasureGivesTheSameInEveryFormat(t *testing.T) {
	const pairs = 50_000 // of samples: more than a buffer
	for format, data := range map[string][]byte{
		"cs8":  encode([]int8{-128, 32, 0, 32}),
		"cs16": encode([]int16{-32768, 8192, 0, 8192}),
		"cf32": encode([]float32{-1, 0.25, 0, 0.25}),
	} {
		want := Power{Samples: 2 * pairs, WithDC: 0.5625, LessDC: 0.25, ClippedShare: 0.25, SpareBytes: 1}
		if format == "cf32" {
			want.ClippedShare = 0
		}
		if got, err := measure(t, format, append(bytes.Repeat(data, pairs), 7)); got != want || err != nil {
			t.Errorf("%s: got %+v, %v", format, got, err)
		}
	}
}

func TestMeasureRefusesWhatIsNoSignal(t *testing.T) {
	for want, data := range map[string][]byte{"no samples": {1, 2, 3}, "sample 1 is (NaN, 0)": encode([]float32{0, 0, float32(math.NaN()), 0})} {
		if _, err := measure(t, "cf32", data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

var errUnplugged = errors.New("unplugged")

// blocks is a receiver whose fence is at 3, and which fails when it runs out.
type blocks []hal.Block

func (*blocks) Fence(context.Context) (int64, error) { return 3, nil }
func (*blocks) Close() error                         { return nil }

func (r *blocks) Read(context.Context) (b hal.Block, err error) {
	if len(*r) == 0 {
		return b, errUnplugged
	}
	b, *r = (*r)[0], (*r)[1:]
	return b, nil
}

func job(t *testing.T, samples int64) Job {
	data, meta, err := Paths(filepath.Join(t.TempDir(), "x.sigmf-meta"), false)
	if err != nil {
		t.Fatal(err)
	}
	return Job{Data: data, Meta: meta, Samples: samples, Tuning: hal.Tuning{CentreHz: 1e9, RateHz: 2e6}, BeamDeg: new(20.0), Mirrored: true, Progress: func(int) {}}
}

func lossy() *blocks {
	return &blocks{{IQ: []byte("....")}, {IQ: []byte("..aa"), Start: 2}, {IQ: []byte("bbcc"), Start: 9, Gap: true}, {IQ: []byte("ddee"), Start: 11}}
}

func TestRecordDropsStaleSamplesAndMarksLosses(t *testing.T) {
	j := job(t, 4)
	done, err := Record(t.Context(), lossy(), j)
	data, _ := os.ReadFile(j.Data)
	text, _ := os.ReadFile(j.Meta)
	var m metadata
	if err := errors.Join(err, done.Cut, json.Unmarshal(text, &m)); err != nil {
		t.Fatal(err)
	}
	if string(data) != "aabbccdd" || done.Gaps != 1 || len(m.Captures) != 2 || m.Captures[1] != (capture{Start: 1, GlobalIndex: 6, CentreHz: 1e9}) ||
		!slices.Equal(m.Annotations, []annotation{{Start: 1, Count: 2, Label: "gap"}}) {
		t.Errorf("got %q, %+v\n%s", data, done, text)
	}
	if _, _, err := Paths(j.Data, false); err == nil {
		t.Error("a second recording may replace the first")
	}
}

func TestARecordingIsValidAgainstTheSchema(t *testing.T) {
	compiler := jsonschema.NewCompiler()
	compiler.UseRegexpEngine(func(pattern string) (jsonschema.Regexp, error) {
		if strings.Contains(pattern, "(?!") { // ISO 8601, in a syntax that Go lacks: demand the stricter RFC 3339
			pattern = `^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z$`
		}
		return regexp.Compile(pattern)
	})
	schema, err := compiler.Compile(testenv.Shared(t, "data/iq/sigmf-schema.json"))
	if err != nil {
		t.Fatal(err)
	}
	j := job(t, 4)
	_, err = Record(t.Context(), lossy(), j)
	text, _ := os.ReadFile(j.Meta)
	meta, jsonErr := jsonschema.UnmarshalJSON(bytes.NewReader(text))
	if err := errors.Join(err, jsonErr, schema.Validate(meta)); err != nil {
		t.Error(err)
	}
}

func TestAFailingRadioLosesNothing(t *testing.T) {
	j := job(t, 100)
	done, err := Record(t.Context(), lossy(), j)
	if err != nil || !errors.Is(done.Cut, errUnplugged) {
		t.Fatalf("got %+v, %v", done, err)
	}
	// With no samples at all, the earlier recording stays.
	if _, err := Record(t.Context(), &blocks{}, j); !errors.Is(err, errUnplugged) {
		t.Fatalf("got %v", err)
	}
	f, err := recording.Open(j.Meta, "")
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	if f.Bytes != 10 || f.RateHz != 2e6 {
		t.Errorf("got %+v", f)
	}
}
