package table

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"
)

// lines reads decoded text a line at a time, in bounded memory.
type lines struct {
	in     *bufio.Reader
	long   []byte
	number int  // of the last line read
	open   bool // that line had no line end
	torn   bool // the text stopped short: in a gzip stream, or in the zeros that a power cut leaves
}

// next returns a line without its end, or io.EOF.
func (l *lines) next() (string, error) {
	text, err := l.in.ReadSlice('\n')
	if errors.Is(err, bufio.ErrBufferFull) {
		for l.long = append(l.long[:0], text...); errors.Is(err, bufio.ErrBufferFull) && len(l.long) <= MaxLineBytes; {
			text, err = l.in.ReadSlice('\n')
			l.long = append(l.long, text...)
		}
		text = l.long
	}
	if len(text) > 0 {
		l.number++
	}
	l.torn = l.torn || errors.Is(err, io.ErrUnexpectedEOF)
	switch l.open = err != nil; {
	case len(text) > MaxLineBytes:
		return "", errLongLine()
	case err == nil:
		text = text[:len(text)-1]
	case !errors.Is(err, io.EOF) && !l.torn:
		return "", err
	case len(text) == 0:
		return "", io.EOF
	case text[len(text)-1] == 0:
		l.torn = true
	}
	return strings.Trim(string(text), "\x00\x1a"), nil // DOS ended files with 1a
}

// atEnd reports whether only empty lines are left. It reads past them.
func (l *lines) atEnd() bool {
	for {
		if line, err := l.next(); err != nil || strings.TrimSpace(line) != "" {
			return errors.Is(err, io.EOF)
		}
	}
}

func errLongLine() error {
	return fmt.Errorf("the line is longer than the limit of %d bytes; give a table with one row a line", MaxLineBytes)
}
