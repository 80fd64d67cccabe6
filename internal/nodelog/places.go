package nodelog

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/beamscout/beamscout/internal/geo"
	"github.com/beamscout/beamscout/internal/table"
	"github.com/beamscout/beamscout/internal/textfile"
	"github.com/beamscout/beamscout/solver"
)

// placesPerFile bounds the sensors table, and keeps it within one solve.
const placesPerFile = 500

// places is the log's sensors table. A node that has moved, turned or changed
// is a new sensor in it, "roof@2" after "roof", so that no old reading is
// taken to come from the new place.
type places struct {
	path    string
	list    []solver.Sensor // oldest first
	origin  *geo.Origin
	unsaved bool
	turn    bool // the next row must start a new file
}

// split undoes the naming of places.
func split(name string) (node string, number int) {
	node, suffix, _ := strings.Cut(name, "@")
	number, _ = strconv.Atoi(suffix)
	return node, max(number, 1)
}

func (p *places) load(path string) error {
	p.path = path
	sensors, err := table.ReadSensors(path, table.Options{})
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return fmt.Errorf("%w; the node writes this file itself, so give it a new state folder", err)
	}
	p.list, p.origin = sensors.List, sensors.Origin
	slices.SortFunc(p.list, func(a, b solver.Sensor) int {
		_, i := split(a.Name)
		_, j := split(b.Name)
		return cmp.Compare(i, j)
	})
	return nil
}

// Place says what and where the node is from now on. It comes before the first Write.
func (l *Log) Place(s solver.Sensor, origin *geo.Origin) {
	p := &l.places
	if p.origin == nil && origin != nil {
		p.origin, p.unsaved = origin, true
	} else if origin != nil && *origin != *p.origin {
		s.XM, s.YM = p.origin.XY(origin.LatLon(s.XM, s.YM))
	}
	if len(p.list) > 0 {
		last := p.list[len(p.list)-1]
		node, number := split(last.Name)
		if node == s.Name && same(last, s) {
			return
		}
		s.Name += "@" + strconv.Itoa(number+1)
		p.turn = p.turn || number%placesPerFile == 0
	}
	p.list = append(p.list[max(len(p.list)+1-2*placesPerFile, 0):], s)
	p.unsaved = true
}

// same forgives the rounding of a place that has been through the table.
func same(a, b solver.Sensor) bool {
	floor := func(s solver.Sensor) float64 { return *cmp.Or(s.NoiseDB, new(math.Inf(-1))) }
	return math.Hypot(a.XM-b.XM, a.YM-b.YM) < 0.01 && a.HeadingDeg == b.HeadingDeg && floor(a) == floor(b) &&
		(a.Array == b.Array || a.Array.Omni() && b.Array.Omni())
}

func (p *places) current() string { return p.list[len(p.list)-1].Name }

func (p *places) save() error {
	if !p.unsaved {
		return nil
	}
	err := textfile.WriteFunc(p.path, 0o640, func(w io.Writer) error { return table.WriteSensors(w, p.list, p.origin) })
	p.unsaved = err != nil
	return err
}
