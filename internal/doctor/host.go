package doctor

import (
	"io/fs"
	"os"
	"os/user"
	"path"
	"strconv"
	"strings"
	"time"
)

// Host is the machine under examination.
type Host struct {
	// Root is the root of a Linux file system, and nil on other systems.
	Root fs.FS
	User string
	// GroupIDs are this process's groups, which a login fixes.
	GroupIDs []int
	Now      time.Time
	// Unsynchronised says that the kernel knows of nothing that keeps the clock right.
	Unsynchronised bool
}

// ThisHost returns the machine that the program runs on.
func ThisHost() Host {
	h := Host{User: "$USER", Now: time.Now()}
	if u, err := user.Current(); err == nil {
		h.User = u.Username
	}
	h.GroupIDs, _ = os.Getgroups() // Windows has none
	h.GroupIDs = append(h.GroupIDs, os.Getegid())
	h.Root, h.Unsynchronised = system()
	return h
}

// read returns a small file's text, or "" if it cannot be read.
func (h Host) read(name ...string) string {
	if h.Root == nil {
		return ""
	}
	text, _ := fs.ReadFile(h.Root, path.Join(name...))
	return strings.Trim(string(text), " \n\x00")
}

func (h Host) glob(patterns ...string) (names []string) {
	for _, pattern := range patterns {
		if h.Root != nil {
			found, _ := fs.Glob(h.Root, pattern) // the patterns are well formed
			names = append(names, found...)
		}
	}
	return names
}

// settings returns the lines of a file, less comments and spaces.
func (h Host) settings(name string) (lines []string) {
	for line := range strings.Lines(h.read(name)) {
		line, _, _ = strings.Cut(line, "#")
		lines = append(lines, strings.TrimSpace(line))
	}
	return lines
}

// group returns a group's number and members.
func (h Host) group(name string) (id int, members []string, ok bool) {
	for _, line := range h.settings("etc/group") {
		if fields := strings.Split(line, ":"); len(fields) == 4 && fields[0] == name {
			id, err := strconv.Atoi(fields[2])
			return id, strings.Split(fields[3], ","), err == nil
		}
	}
	return 0, nil, false
}
