//go:build !linux

package pi

// keepingStdin has nothing to guard against off Linux.
func keepingStdin(load func() error) error { return load() }
