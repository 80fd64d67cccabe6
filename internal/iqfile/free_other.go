//go:build !linux

package iqfile

func freeBytes(string) (free uint64, ok bool) { return 0, false }
