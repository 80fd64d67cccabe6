//go:build !windows

package libhackrf

import (
	"runtime"

	"github.com/ebitengine/purego"
)

func openLibrary() (handle uintptr, err error) {
	names := []string{"libhackrf.so.0"}
	if runtime.GOOS == "darwin" {
		names = []string{"/opt/homebrew/lib/libhackrf.0.dylib", "libhackrf.0.dylib"}
	}
	for _, name := range names {
		if handle, err = purego.Dlopen(name, purego.RTLD_NOW); err == nil {
			break
		}
	}
	return handle, err
}

func findSymbol(handle uintptr, name string) (uintptr, error) { return purego.Dlsym(handle, name) }
