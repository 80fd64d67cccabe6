// Package testenv tells tests what the machine has.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Missing skips a test for want of a Debian package. In CI, which installs
// them all, it fails instead.
func Missing(tb testing.TB, what, debianPackage string) {
	tb.Helper()
	if os.Getenv("CI") != "" {
		tb.Fatalf("%s is missing; .ci/run must install %s", what, debianPackage)
	}
	tb.Skipf("%s is missing; install the package %s", what, debianPackage)
}

// Tool returns the path of a program that a test needs.
func Tool(tb testing.TB, name, debianPackage string) string {
	tb.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(tb, name, debianPackage)
	}
	return path
}

// Root returns the folder that holds go.mod.
func Root(tb testing.TB) string {
	tb.Helper()
	dir, err := os.Getwd()
	if err != nil {
		tb.Fatal(err)
	}
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	tb.Fatal("no go.mod above the test's folder")
	return ""
}

// Shared returns a path in the reference data, which lies beside the checkout
// and is not part of the project. Without it the test is skipped.
func Shared(tb testing.TB, path string) string {
	tb.Helper()
	full := filepath.Join(Root(tb), "..", "shared", path)
	if _, err := os.Stat(full); err != nil {
		tb.Skipf("the reference data ../shared/%s is not here", path)
	}
	return full
}

// Slow skips a test that takes too long for `make test`. `make test-all` runs it.
func Slow(tb testing.TB) {
	tb.Helper()
	if testing.Short() {
		tb.Skip("slow; `make test-all` runs it")
	}
}
