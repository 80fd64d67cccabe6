package libhackrf

import "golang.org/x/sys/windows"

func openLibrary() (uintptr, error) {
	handle, err := windows.LoadLibraryEx("hackrf.dll", 0, windows.LOAD_LIBRARY_SEARCH_DEFAULT_DIRS)
	return uintptr(handle), err
}

func findSymbol(handle uintptr, name string) (uintptr, error) {
	return windows.GetProcAddress(windows.Handle(handle), name)
}
