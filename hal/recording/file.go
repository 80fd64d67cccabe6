package recording

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

const (
	metaExtension = ".sigmf-meta"
	dataExtension = ".sigmf-data"
)

// File is an open recording.
type File struct {
	Format Format
	// RateHz and CentreHz are 0 if the file does not say. So is CentreHz if
	// the recording changes frequency.
	RateHz, CentreHz float64
	// Bytes is the length of the samples; 0 for a pipe.
	Bytes int64

	file    *os.File
	samples io.Reader
}

// Open opens a SigMF recording, by either file or by their common name, or a
// raw file. A format, as ParseFormat takes it, says that the file is raw,
// whatever its name. If it is empty, the extension decides.
func Open(path, format string) (*File, error) {
	if format != "" {
		return openRaw(path, format)
	}
	extension := filepath.Ext(path)
	if lower := strings.ToLower(extension); lower == metaExtension || lower == dataExtension {
		return openSigMF(strings.TrimSuffix(path, extension))
	}
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		// Tab completion stops at "name.sigmf-".
		base := strings.TrimSuffix(strings.TrimSuffix(path, "-"), ".sigmf")
		if _, metaErr := os.Stat(base + metaExtension); metaErr == nil {
			return openSigMF(base)
		}
		return nil, named(path, err)
	}
	if strings.EqualFold(extension, ".sigmf") {
		return nil, fmt.Errorf("%s is a SigMF archive; unpack it with `tar xf`, and give the %s file", path, metaExtension)
	}
	format = strings.TrimPrefix(extension, ".")
	if _, err := ParseFormat(format); err != nil {
		return nil, fmt.Errorf("%s: the name does not say how samples are stored; it should end in %s, .cs8 (HackRF), .cu8 (RTL-SDR), .cs16 or .cf32", path, metaExtension)
	}
	return openRaw(path, format)
}

func openRaw(path, format string) (*File, error) {
	parsed, err := ParseFormat(format)
	if err != nil {
		return nil, err
	}
	file, size, err := openFile(path)
	if err != nil {
		return nil, err
	}
	return &File{Format: parsed, Bytes: size, file: file, samples: file}, nil
}

func openSigMF(base string) (*File, error) {
	text, _, err := openFile(base + metaExtension)
	if err != nil {
		return nil, fmt.Errorf("%w; a SigMF recording is a pair of files, %s and %s", err, metaExtension, dataExtension)
	}
	defer text.Close()
	m, err := parseMetadata(text)
	if err != nil {
		return nil, named(text.Name(), err)
	}
	path := base + dataExtension
	if m.Global.Dataset != "" {
		path = filepath.Join(filepath.Dir(base), m.Global.Dataset)
	}
	file, size, err := openFile(path)
	if err != nil {
		return nil, fmt.Errorf("%w; it should hold the samples that %s describes", err, filepath.Base(text.Name()))
	}
	f := &File{Format: m.format, RateHz: m.Global.RateHz, CentreHz: m.centreHz(), file: file}
	if f.samples, f.Bytes, err = m.samples(file, size); err != nil {
		return nil, errors.Join(named(path, err), file.Close())
	}
	return f, nil
}

func openFile(path string) (file *os.File, size int64, err error) {
	info, err := os.Stat(path)
	if err == nil && info.IsDir() {
		err = errors.New("it is a folder")
	}
	if err == nil {
		file, err = os.Open(path)
	}
	if err != nil {
		return nil, 0, named(path, err)
	}
	return file, info.Size(), nil
}

// named puts the path before an error, once.
func named(path string, err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	}
	return fmt.Errorf("%s: %w", path, err)
}

// Read reads the stored samples, as they are. It implements io.Reader.
func (f *File) Read(p []byte) (int, error) { return f.samples.Read(p) }

// Close closes the file.
func (f *File) Close() error { return f.file.Close() }
