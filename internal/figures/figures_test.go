package main

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/beamscout/beamscout/internal/testenv"
)

func TestEveryFigureIsDrawnAndShown(t *testing.T) {
	testenv.Slow(t)
	dir := t.TempDir()
	if err := drawAll(t.Context(), dir, 1, io.Discard); err != nil {
		t.Fatal(err)
	}
	page, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "experiments.md"))
	if err != nil {
		t.Fatal(err)
	}
	drawn, err := os.ReadDir(dir)
	if shown := strings.Count(string(page), "](img/"); err != nil || len(drawn) != shown {
		t.Fatalf("%d figures are drawn and %d shown (%v)", len(drawn), shown, err)
	}
	for _, f := range drawn {
		if !strings.Contains(string(page), "](img/"+f.Name()+")") {
			t.Errorf("docs/experiments.md does not show %s", f.Name())
		}
	}
}
