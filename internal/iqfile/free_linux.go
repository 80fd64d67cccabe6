package iqfile

import "golang.org/x/sys/unix"

// freeBytes returns the room left in a folder, if it can be known.
func freeBytes(dir string) (free uint64, ok bool) {
	var stat unix.Statfs_t
	if unix.Statfs(dir, &stat) != nil || stat.Blocks == 0 {
		return 0, false
	}
	return stat.Bavail * uint64(stat.Bsize), true
}
