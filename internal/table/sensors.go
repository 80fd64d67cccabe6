package table

import (
	"cmp"
	"io"
	"math"
	"reflect"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/beamscout/beamscout/internal/geo"
	"github.com/beamscout/beamscout/internal/textfile"
	"github.com/beamscout/beamscout/internal/units"
	"github.com/beamscout/beamscout/solver"
)

// Sensors is a sensors table.
type Sensors struct {
	List []solver.Sensor // by name
	// Origin is nil if the site has no latitude and longitude.
	Origin *geo.Origin
	// OriginChosen says that neither the table nor the options set the origin.
	OriginChosen bool
}

// sensorRow is a sensor before the site's origin is known.
type sensorRow struct {
	solver.Sensor
	place
	line int
}

func sensorsLayout() layout {
	return layout{
		columns: []column{colSensor, colX, colY, colLat, colLon, colHeading, colElements, colSpacing, colNoise},
		needs:   [][]column{{colSensor, colX, colY}, {colSensor, colLat, colLon}},
	}
}

// ReadSensors reads the sensors table in a file.
func ReadSensors(path string, opts Options) (Sensors, error) {
	f, err := textfile.Open(path)
	if err != nil {
		return Sensors{}, err
	}
	defer f.Close()
	return readSensors(path, f, opts)
}

func readSensors(name string, r io.Reader, opts Options) (Sensors, error) {
	s, err := newScanner(name, r, sensorsLayout(), opts)
	if err != nil {
		return Sensors{}, err
	}
	var rows []sensorRow
	var unturned tally
	index := map[string]int{}
	for s.scan() {
		row := s.sensor()
		key := norm.NFC.String(row.Name)
		if i, twice := index[key]; twice {
			s.checkSame(rows[i], row)
			continue
		}
		if len(rows) == MaxSensors {
			s.fail("more than the limit of %d sensors; split the site", MaxSensors)
		}
		if !row.Array.Omni() && !s.given(colHeading) {
			unturned.add(s.line)
		}
		index[key], rows = len(rows), append(rows, row)
	}
	if len(rows) == 0 {
		s.fail("no sensors below the header; add a row for each")
	}
	if s.err != nil {
		return Sensors{}, s.err
	}
	if unturned.count > 0 {
		s.warnf(name, unturned.firstLine, "%s without heading_deg: taken to face north", unturned.of("array"))
	}
	return s.site(rows)
}

func (s *scanner) sensor() sensorRow {
	row := sensorRow{place: s.place(), line: s.line}
	row.Name, row.HeadingDeg, row.NoiseDB = strings.Clone(s.text(colSensor)), s.number(colHeading), s.optional(colNoise)
	row.Array.Elements, row.Array.SpacingM = int(s.whole(colElements, math.MaxInt32)), s.number(colSpacing)
	switch {
	case row.Name == "":
		s.fail("the sensor has no name; give it one")
	case !row.hasMetres && !row.hasDegrees:
		s.fail("sensor %s has no position; give x_m and y_m, or lat and lon", units.Quote(row.Name))
	case row.Array.SpacingM != 0 && !s.given(colElements):
		s.fail("sensor %s has spacing_m but no elements; give both for an array, or neither", units.Quote(row.Name))
	}
	return row
}

// checkSame lets a row be repeated, but not contradicted.
func (s *scanner) checkSame(first, again sensorRow) {
	what := "settings"
	if first.place != again.place {
		what = "places"
	} else if reflect.DeepEqual(first.Sensor, again.Sensor) {
		return
	}
	s.fail("sensor %s is listed twice with different %s, here and on line %d; remove or rename one", units.Quote(first.Name), what, first.line)
}

// site puts the sensors on one plane.
func (s *scanner) site(rows []sensorRow) (Sensors, error) {
	places := make([]place, len(rows))
	for i, row := range rows {
		places[i] = row.place
	}
	site := Sensors{Origin: cmp.Or(s.Origin, originOf(places))}
	tied := s.Origin != nil || slices.ContainsFunc(places, func(p place) bool { return p.hasMetres && p.hasDegrees })
	site.OriginChosen = site.Origin != nil && !tied
	var far, astray tally
	for _, row := range rows {
		s.line = row.line
		switch {
		case row.hasMetres && site.Origin != nil && !tied:
			s.fail("this sensor is in metres and others are in degrees; use one or the other, or give --origin")
		case row.swapped(site.Origin):
			s.fail("lat %g and lon %g look swapped, as the site is at %g, %g; swap them", row.lat, row.lon, site.Origin.Lat, site.Origin.Lon)
		case row.hasDegrees && s.Origin == nil && polar(row.lat) && !polar(row.lon):
			s.fail("lat %g and lon %g look swapped, as that is near a pole; swap the two columns, or confirm them with --origin", row.lat, row.lon)
		case row.far(site.Origin):
			far.add(row.line)
		case row.disagrees(site.Origin):
			astray.add(row.line)
		}
		row.XM, row.YM = row.metres(site.Origin)
		if err := row.Validate(); err != nil {
			s.fail("%w", err)
		}
		site.List = append(site.List, row.Sensor)
	}
	if s.err != nil {
		return Sensors{}, s.err
	}
	if far.count > 0 {
		s.warnf(s.name, far.firstLine, "%s over %g km from the site's origin; check lat and lon", far.of("sensor"), siteRadiusM/1e3)
	}
	if astray.count > 0 {
		s.warnf(s.name, astray.firstLine, "%s whose x_m,y_m and lat,lon disagree; the metres are used, so results in degrees may be off; remove one pair of columns", astray.of("sensor"))
	}
	if site.Origin == nil && huddled(site.List) {
		s.warnf(s.name, rows[0].line, "all sensors lie within 0.2 m of each other; if x and y are degrees, name the columns lon and lat")
	}
	slices.SortFunc(site.List, func(a, b solver.Sensor) int { return strings.Compare(a.Name, b.Name) })
	return site, nil
}

func polar(latDeg float64) bool { return latDeg < southLimitDeg || latDeg > northLimitDeg }

// huddled reports whether sensors are apart, but by less than antennas can be.
func huddled(sensors []solver.Sensor) bool {
	spanM := 0.0
	for _, s := range sensors {
		spanM = max(spanM, math.Hypot(s.XM-sensors[0].XM, s.YM-sensors[0].YM))
	}
	return spanM > 0 && spanM < 0.2
}
