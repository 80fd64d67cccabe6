package main

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/beamscout/beamscout/internal/testenv"
)

// The order is that of the table in docs/architecture.md.
func TestImportsPointDownTheLayers(t *testing.T) {
	const module = `"github.com/beamscout/beamscout/`
	layers := []string{"cmd", "internal", "uplink", "beamctl", "solver", "rss", "boards", "hal", "dsp", "phasedarray"}
	layerOf := func(path string) int {
		top, _, _ := strings.Cut(strings.TrimSuffix(path, `"`), "/")
		return slices.Index(layers, top)
	}
	root, imports := testenv.Root(t), 0
	for _, layer := range layers {
		err := fs.WalkDir(os.DirFS(root), layer, func(path string, _ fs.DirEntry, err error) error {
			if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
				return err
			}
			file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(root, path), nil, parser.ImportsOnly)
			if err != nil {
				return err
			}
			for _, spec := range file.Imports {
				if target, ours := strings.CutPrefix(spec.Path.Value, module); ours {
					if imports++; layerOf(target) < layerOf(path) {
						t.Errorf("%s imports %s, which is not below it", path, spec.Path.Value)
					}
				}
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	if imports == 0 {
		t.Fatal("no import of this module was found; has its name changed?")
	}
}
