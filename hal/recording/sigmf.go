package recording

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const maxMetaBytes = 64 << 20

// metadata is the part of a .sigmf-meta file that reading needs.
type metadata struct {
	Global struct {
		Version       string  `json:"core:version"`
		Datatype      string  `json:"core:datatype"`
		RateHz        float64 `json:"core:sample_rate"`
		Channels      int     `json:"core:num_channels"`
		Dataset       string  `json:"core:dataset"`
		MetadataOnly  bool    `json:"core:metadata_only"`
		TrailingBytes int64   `json:"core:trailing_bytes"`
	} `json:"global"`
	Captures []struct {
		Start       int64   `json:"core:sample_start"`
		CentreHz    float64 `json:"core:frequency"`
		HeaderBytes int64   `json:"core:header_bytes"`
	} `json:"captures"`

	format Format
}

func parseMetadata(r io.Reader) (*metadata, error) {
	text, err := io.ReadAll(io.LimitReader(transform.NewReader(r, unicode.BOMOverride(transform.Nop)), maxMetaBytes+1))
	if err != nil {
		return nil, err
	}
	if len(text) > maxMetaBytes {
		return nil, fmt.Errorf("metadata may be at most %d MiB", maxMetaBytes>>20)
	}
	m := &metadata{}
	if err := json.Unmarshal(text, m); err != nil {
		return nil, explainJSON(text, err)
	}
	g := m.Global
	major, _, _ := strings.Cut(strings.TrimPrefix(g.Version, "v"), ".")
	switch {
	case g.Datatype == "":
		return nil, errors.New(`"global" has no "core:datatype", so this is not SigMF metadata`)
	case major != "" && major != "0" && major != "1":
		return nil, fmt.Errorf("it is SigMF %.20s, and this program reads version 1; update the program", g.Version)
	}
	if m.format, err = ParseFormat(g.Datatype); err != nil {
		return nil, err
	}
	return m, m.check()
}

func (m *metadata) check() error {
	switch g := m.Global; {
	case g.MetadataOnly:
		return errors.New("it describes a recording, but says that it comes without the samples")
	case g.Channels > 1 || g.Channels < 0:
		return fmt.Errorf("it interleaves %d channels, and only one can be read; save one of them by itself", g.Channels)
	case g.RateHz < 0 || g.TrailingBytes < 0:
		return errors.New(`"core:sample_rate" and "core:trailing_bytes" cannot be negative`)
	case g.Dataset != "" && (g.Dataset != filepath.Base(g.Dataset) || !filepath.IsLocal(g.Dataset)):
		return fmt.Errorf(`"core:dataset" must name a file in the same folder, not %.80q`, g.Dataset)
	}
	var last int64
	for k, c := range m.Captures {
		if c.Start < last || c.Start > math.MaxInt64/32 || c.HeaderBytes < 0 {
			return fmt.Errorf(`capture %d: "core:sample_start" must ascend from 0, and "core:header_bytes" cannot be negative`, k+1)
		}
		last = c.Start
	}
	return nil
}

// samples returns the stretches of a data file of this size that hold samples,
// leaving out the headers and trailer that a foreign format may have.
func (m *metadata) samples(data io.ReaderAt, size int64) (r io.Reader, length int64, err error) {
	var parts []io.Reader
	var offset int64
	size -= m.Global.TrailingBytes
	for _, c := range m.Captures {
		if c.HeaderBytes == 0 {
			continue
		}
		n := c.Start*int64(m.format.Size()) - length
		if size < 0 || c.HeaderBytes > size || offset+n > size-c.HeaderBytes {
			return nil, 0, errors.New("it is shorter than its metadata says")
		}
		parts = append(parts, io.NewSectionReader(data, offset, n))
		offset, length = offset+n+c.HeaderBytes, length+n
	}
	rest := max(0, size-offset)
	return io.MultiReader(append(parts, io.NewSectionReader(data, offset, rest))...), length + rest, nil
}

// centreHz returns the frequency that all captures share, or else 0.
func (m *metadata) centreHz() (hz float64) {
	for _, c := range m.Captures {
		if hz != 0 && c.CentreHz != 0 && c.CentreHz != hz {
			return 0
		}
		hz = cmp.Or(hz, c.CentreHz)
	}
	return hz
}

func explainJSON(text []byte, err error) error {
	line := func(offset int64) int { return 1 + bytes.Count(text[:min(offset, int64(len(text)))], []byte("\n")) }
	if e, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("line %d: SigMF metadata must be JSON: %w", line(e.Offset), err)
	}
	if e, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("line %d: in SigMF, %q cannot be a JSON %s", line(e.Offset), cmp.Or(e.Field, "the whole file"), e.Value)
	}
	return err
}
