package queue

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

const (
	segmentExt = ".queue"
	tailBytes  = 8 << 10
)

// segment holds consecutive records of one run. Its file is named
// v1-FIRST-RUN.queue, and has a line for each record:
//
//	CRC SEQ RECORD
//
// CRC is the CRC-32 of "SEQ RECORD" in hex. Lines let a reader step over damage.
type segment struct {
	run         string
	first, last uint64 // last is first-1 while it is empty
	size        int64
	path        string // empty for a segment in memory
	file        file   // while it is being written
	memory      []byte
	offset      int64 // no record before it still waits
}

func segmentName(first uint64, run string) string {
	return fmt.Sprintf("v1-%016d-%s%s", first, run, segmentExt)
}

// loadSegment reads only the end of a file, so that a full queue opens quickly.
// It returns the last whole record; a torn one after it is left out.
func loadSegment(path string) (*segment, []byte, error) {
	parts := strings.Split(strings.TrimSuffix(filepath.Base(path), segmentExt), "-")
	if len(parts) != 3 || parts[0] != "v1" {
		return nil, nil, fmt.Errorf("%s is not of queue version 1; upgrade this program, or move the file away", path)
	}
	first, err := strconv.ParseUint(parts[1], 10, 53)
	if err != nil || first == 0 {
		return nil, nil, fmt.Errorf("%s is not named like a segment; move it away", path)
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, nil, err
	}
	s := &segment{run: parts[2], first: first, last: first - 1, size: min(info.Size(), 2*maxSegmentBytes), path: path}
	var newest []byte
	for _, size := range []int64{min(tailBytes, s.size), s.size} {
		for line := range bytes.Lines(s.readAt(make([]byte, size), s.size-size)) {
			if seq, record, ok := parseLine(line); ok && seq > s.last && seq-first < uint64(s.size) {
				s.last, newest = seq, record
			}
		}
		if newest != nil {
			break
		}
	}
	return s, newest, nil
}

// after counts the records that follow seq.
func (s *segment) after(seq uint64) uint64 { return s.last - min(max(seq, s.first-1), s.last) }

// append leaves the segment as it was if it fails: the next write covers a torn one.
func (s *segment) append(line []byte) error {
	if s.path == "" {
		s.memory = append(s.memory, line...)
	} else if _, err := s.file.WriteAt(line, s.size); err != nil {
		return err
	}
	s.size += int64(len(line))
	s.last++
	return nil
}

// readAt returns as much as can be read.
func (s *segment) readAt(buf []byte, offset int64) []byte {
	buf = buf[:min(int64(len(buf)), s.size-offset)]
	if s.path == "" {
		return s.memory[offset:][:len(buf)]
	}
	var from io.ReaderAt = s.file
	if s.file == nil {
		f, err := os.Open(s.path)
		if err != nil {
			return nil
		}
		defer f.Close()
		from = f
	}
	n, _ := from.ReadAt(buf, offset)
	return buf[:n]
}

// read visits consecutive records that follow seq, as many as fit the window.
// It returns their first and last numbers, or zeros if none can be read.
func (s *segment) read(seq uint64, window []byte, visit func([]byte)) (first, last uint64) {
	for first == 0 && s.offset < s.size {
		data := s.readAt(window, s.offset)
		if len(data) == 0 {
			return 0, 0
		}
		if end := bytes.LastIndexByte(data, '\n'); end >= 0 {
			data = data[:end+1]
		}
		for line := range bytes.Lines(data) {
			n, record, ok := parseLine(line)
			switch wanted := ok && n > seq && n <= s.last; {
			case first == 0 && !wanted:
				s.offset += int64(len(line))
				continue
			case first == 0:
				first = n
			case !wanted || n != last+1:
				return first, last
			}
			last = n
			visit(record)
		}
	}
	return first, last
}

func (s *segment) remove() {
	if s.path != "" {
		_ = os.Remove(s.path) // if it stays, the centre's last batch shows that it was delivered
	}
}

func appendLine(dst []byte, seq uint64, record []byte) []byte {
	at := len(dst)
	dst = append(dst, "00000000 "...)
	dst = append(append(strconv.AppendUint(dst, seq, 10), ' '), record...)
	var sum [4]byte
	binary.BigEndian.PutUint32(sum[:], crc32.ChecksumIEEE(dst[at+9:]))
	hex.Encode(dst[at:], sum[:])
	return append(dst, '\n')
}

func parseLine(line []byte) (seq uint64, record []byte, ok bool) {
	line, whole := bytes.CutSuffix(line, []byte("\n"))
	var sum [4]byte
	if !whole || len(line) < 9 {
		return 0, nil, false
	}
	if _, err := hex.Decode(sum[:], line[:8]); err != nil || binary.BigEndian.Uint32(sum[:]) != crc32.ChecksumIEEE(line[9:]) {
		return 0, nil, false
	}
	number, record, _ := bytes.Cut(line[9:], []byte(" "))
	seq, err := strconv.ParseUint(string(number), 10, 64)
	return seq, record, err == nil
}
