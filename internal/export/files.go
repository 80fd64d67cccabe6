package export

import (
	"fmt"
	"io"
	"net/url"
	"path/filepath"
	"strings"

	"github.com/beamscout/beamscout/internal/textfile"
	"github.com/beamscout/beamscout/internal/view"
)

// casePlaceholder in a raster's name stands for the name of the case.
const casePlaceholder = "{case}"

// files is the paths to write, by what they hold.
type files struct{ charts, rasters []string }

func newFiles(paths []string) (files, error) {
	var f files
	for _, path := range paths {
		switch extension(path) {
		case ".geojson", ".kml":
			f.charts = append(f.charts, path)
		case ".png", ".asc":
			f.rasters = append(f.rasters, path)
		default:
			return f, fmt.Errorf("cannot export to %q; end its name with .geojson, .kml, .png or .asc", path)
		}
	}
	return f, nil
}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

func (f files) writeCharts(c Chart) error {
	for _, path := range f.charts {
		if c.origin == nil {
			return fmt.Errorf("cannot export %s: %w", path, ErrNoOrigin)
		}
		write := c.WriteKML
		if extension(path) == ".geojson" {
			write = func(w io.Writer) error { return c.WriteGeoJSON(w, true) }
		}
		if err := textfile.WriteFunc(path, 0o644, write); err != nil {
			return err
		}
	}
	return nil
}

// writeRasters writes each frequency's map. Where there are several, the
// frequency joins the name.
func (f files) writeRasters(s *view.Snapshot) error {
	for _, path := range f.rasters {
		if len(s.Estimates) == 0 {
			return fmt.Errorf("cannot export %s: %w", path, ErrNoArea)
		}
		for _, e := range s.Estimates {
			r, err := NewRaster(s, e.FreqHz)
			if err != nil {
				return fmt.Errorf("cannot export %s: %w", path, err)
			}
			stem := strings.TrimSuffix(path, filepath.Ext(path))
			if s.Case != nil {
				stem = strings.ReplaceAll(stem, casePlaceholder, fileName(*s.Case))
			}
			if len(s.Estimates) > 1 {
				stem += "-" + decimal(e.FreqHz/1e6, -1) + "MHz"
			}
			if err := writeParts(r, stem, extension(path)); err != nil {
				return err
			}
		}
	}
	return nil
}

func writeParts(r Raster, stem, extension string) error {
	parts := r.GridParts()
	if extension == ".png" {
		parts = r.ImageParts()
	}
	for _, part := range parts {
		if err := textfile.WriteFunc(stem+part.Extension, 0o644, part.Write); err != nil {
			return err
		}
	}
	return nil
}

// fileName escapes a user's text so that it cannot name another folder.
func fileName(text string) string { return strings.ReplaceAll(url.QueryEscape(text), "..", "%2E%2E") }
