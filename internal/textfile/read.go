// Package textfile reads text however it was saved, and writes files atomically.
package textfile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"

	"github.com/beamscout/beamscout/internal/units"
)

// NewReader returns r's text as UTF-8 with LF line ends. It undoes gzip, a
// byte-order mark, UTF-16, UTF-32, Windows-1252, CRLF and CR. After the first
// four bytes it waits for no more than it is asked for, so it suits a pipe.
func NewReader(r io.Reader) (io.Reader, error) {
	in := bufio.NewReader(r)
	head, err := in.Peek(4)
	if bytes.HasPrefix(head, []byte("\x1f\x8b")) {
		var unzipped *gzip.Reader
		if unzipped, err = gzip.NewReader(in); err != nil {
			return nil, fmt.Errorf("damaged gzip data: %w", err)
		}
		in = bufio.NewReader(unzipped)
		head, err = in.Peek(4)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if err := refuseBinary(string(head)); err != nil {
		return nil, err
	}
	var text io.Reader = in
	if wide := wideEncoding(string(head)); wide != nil {
		text = wide.NewDecoder().Reader(in)
	}
	return transform.NewReader(text, &cleaner{}), nil
}

func refuseBinary(head string) error {
	switch head {
	case "PK\x03\x04", "\xd0\xcf\x11\xe0":
		return errors.New("this is a workbook or a zip archive, not text; save it as CSV, or unpack it")
	case "\xfd7zX", "\x28\xb5\x2f\xfd", "BZh9":
		return errors.New("this is compressed, and not with gzip; unpack it first")
	case `{\rt`:
		return errors.New("this is rich text; save it as plain text")
	}
	return nil
}

// wideEncoding knows UTF-16 by its mark, or by the zero half of ASCII characters.
func wideEncoding(head string) encoding.Encoding {
	switch {
	case len(head) < 2:
		return nil
	case head == "\xff\xfe\x00\x00" || head == "\x00\x00\xfe\xff":
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case strings.HasPrefix(head, "\xff\xfe") || head[0] != 0 && head[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case strings.HasPrefix(head, "\xfe\xff") || head[0] == 0 && head[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// cleaner ends lines with LF, drops byte-order marks, which joined files have
// in the middle too, and reads any byte that is not UTF-8 as Windows-1252.
type cleaner struct{ afterCR bool }

func (c *cleaner) Reset() { c.afterCR = false }

func (c *cleaner) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	for nSrc < len(src) {
		if len(dst)-nDst < utf8.UTFMax {
			return nDst, nSrc, transform.ErrShortDst
		}
		b, size := src[nSrc], 1
		switch {
		case b == '\n' && c.afterCR:
		case b == '\r':
			dst[nDst] = '\n'
			nDst++
		case b < utf8.RuneSelf:
			dst[nDst] = b
			nDst++
		case !atEOF && !utf8.FullRune(src[nSrc:]):
			return nDst, nSrc, transform.ErrShortSrc
		default:
			var r rune
			if r, size = utf8.DecodeRune(src[nSrc:]); size == 1 {
				r = charmap.Windows1252.DecodeByte(b)
			}
			if r != '\ufeff' {
				nDst += utf8.EncodeRune(dst[nDst:], r)
			}
		}
		c.afterCR = b == '\r'
		nSrc += size
	}
	return nDst, nSrc, nil
}

// Open opens a file, with an error in plain words that names it.
func Open(path string) (*os.File, error) {
	f, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		if _, txtErr := os.Stat(path + ".txt"); txtErr == nil {
			return nil, fmt.Errorf("%w, but %s.txt is there; take off the .txt that the editor added", named(path, err), path)
		}
	}
	if err != nil {
		return nil, named(path, err)
	}
	if info, err := f.Stat(); err == nil && info.IsDir() {
		f.Close()
		return nil, fmt.Errorf("%s: this is a folder; name a file", path)
	}
	return f, nil
}

// Read returns a file's decoded text, and refuses more than limit of it.
func Read(path string, limit units.Bytes) ([]byte, error) {
	f, err := Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return ReadAll(path, f, limit)
}

// ReadAll is Read for an open file, or for text in memory.
func ReadAll(name string, r io.Reader, limit units.Bytes) ([]byte, error) {
	decoded, err := NewReader(r)
	if err != nil {
		return nil, named(name, err)
	}
	text, err := io.ReadAll(io.LimitReader(decoded, int64(limit)+1))
	if err != nil {
		return nil, named(name, err)
	}
	if units.Bytes(len(text)) > limit {
		return nil, fmt.Errorf("%s: larger than the limit of %v; is it the right file?", name, limit)
	}
	return text, nil
}

// named puts the user's name for a file in place of the system call and its path.
func named(name string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("%s: %w", name, err)
}
