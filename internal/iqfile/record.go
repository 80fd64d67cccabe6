package iqfile

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/beamscout/beamscout/dsp"
	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/internal/textfile"
)

// Job is a recording to make.
type Job struct {
	Data, Meta string // from Paths
	Samples    int64
	Tuning     hal.Tuning
	Mirrored   bool     // a converter turns the spectrum round
	BeamDeg    *float64 // nil for one antenna
	Recorder   string
	Hardware   string
	Progress   func(samples int)
}

// Recorded says what a recording holds.
type Recorded struct {
	Sums dsp.Sums
	Gaps int
	// Cut is why it is shorter than was asked for, if it is.
	Cut error
}

// Paths returns the two files of the recording with this name, which may be
// either of them. Unless replace is set, neither may exist.
func Paths(name string, replace bool) (data, meta string, err error) {
	for _, extension := range []string{".sigmf-meta", ".sigmf-data", ".sigmf"} {
		name = strings.TrimSuffix(name, extension)
	}
	if name == "" || name == "-" || os.IsPathSeparator(name[len(name)-1]) {
		return "", "", fmt.Errorf("%q does not name a recording; give a name such as capture", name)
	}
	data, meta = name+".sigmf-data", name+".sigmf-meta"
	for _, path := range []string{data, meta} {
		if _, err := os.Lstat(path); err == nil && !replace {
			return "", "", fmt.Errorf("%s exists; choose another name, or replace it with --force", path)
		}
	}
	return data, meta, nil
}

// Record saves samples that are taken after the call. If the radio fails or ctx
// ends part way, what has come is kept as a valid recording. If nothing has,
// no file is touched.
func Record(ctx context.Context, r hal.Receiver, job Job) (Recorded, error) {
	if free, ok := freeBytes(filepath.Dir(job.Data)); ok && 2*uint64(job.Samples) > free {
		return Recorded{}, fmt.Errorf("%s would take %.1f GB, and only %.1f GB is free; record less, or elsewhere", job.Data, 2*float64(job.Samples)/1e9, float64(free)/1e9)
	}
	fence, err := r.Fence(ctx)
	if err != nil {
		return Recorded{}, err
	}
	meta := newMetadata(job, time.Now())
	block, err := readFrom(ctx, r, fence)
	if err != nil {
		return Recorded{}, err
	}
	var done Recorded
	origin := block.Start
	err = textfile.WriteFunc(job.Data, 0o644, func(w io.Writer) error {
		for ; done.Cut == nil; block, done.Cut = r.Read(ctx) {
			offset := done.Sums.Samples()
			block.Start -= origin
			block.IQ = block.IQ[:min(int64(len(block.IQ)), 2*(job.Samples-offset))]
			if _, err := w.Write(block.IQ); err != nil {
				return err
			}
			meta.add(block, offset)
			done.Sums.Add(block.IQ, block.Unsigned)
			job.Progress(len(block.IQ) / 2)
			if done.Sums.Samples() == job.Samples {
				break
			}
		}
		return nil
	})
	if err != nil {
		return Recorded{}, err
	}
	done.Gaps = len(meta.Annotations)
	text, err := json.MarshalIndent(meta, "", "  ")
	if err != nil {
		return Recorded{}, err
	}
	return done, textfile.Write(job.Meta, append(text, '\n'), 0o644)
}

// readFrom returns the first samples at or after a position.
func readFrom(ctx context.Context, r hal.Receiver, position int64) (hal.Block, error) {
	for {
		b, err := r.Read(ctx)
		if errors.Is(err, io.EOF) {
			return b, errors.New("the recording that is replayed holds no samples")
		}
		if err != nil {
			return b, err
		}
		if stale := max(0, position-b.Start); 2*stale < int64(len(b.IQ)) {
			b.IQ, b.Start = b.IQ[2*stale:], b.Start+stale
			return b, nil
		}
	}
}
