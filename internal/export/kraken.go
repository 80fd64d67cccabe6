package export

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/beamscout/beamscout/internal/geo"
	"github.com/beamscout/beamscout/internal/view"
)

// Kraken's raw angle t runs counter-clockwise from the heading, and some of its
// consumers ignore the heading. Publishing heading 0 suits them all: the XML
// has t = 360 - bearing, and the CSV has 360 - t, the bearing itself.

// krakenFloorDB is the lowest power that the feeds can carry.
const krakenFloorDB = -100

// Station is one node's bearings, in the terms of KrakenSDR's feeds.
type Station struct {
	view.Sight
	// Origin may be nil; the feeds are then idle, as a bearing needs a place.
	Origin *geo.Origin
	Time   time.Time
}

type krakenXML struct {
	XMLName      xml.Name `xml:"DATA"`
	Station      string   `xml:"STATION_ID"`
	TimeMs       int64    `xml:"TIME"`
	GPSTimeMs    int64    `xml:"GPS_TIME"`
	FrequencyMHz string   `xml:"FREQUENCY"`
	Lat          string   `xml:"LOCATION>LATITUDE"`
	Lon          string   `xml:"LOCATION>LONGITUDE"`
	Heading      int      `xml:"LOCATION>HEADING"`
	Speed        int      `xml:"LOCATION>SPEED"`
	DOA          string   `xml:"DOA"`
	Power        string   `xml:"PWR"`
	Confidence   int      `xml:"CONF"`
}

// WriteXML writes the bearing of a rank, 1 for the strongest, as /doa.xml.
// Without one it writes confidence 0, since an error makes pollers drop the station.
func (s Station) WriteXML(w io.Writer, rank int) error {
	lat, lon := s.place()
	doc := krakenXML{
		Station: cmp.Or(s.Node.Name, "beamscout"), TimeMs: s.Time.UnixMilli(), FrequencyMHz: decimal(s.FreqHz/1e6, 6),
		Lat: lat, Lon: lon, DOA: "0.0", Power: "0.0",
	}
	if s.Origin != nil && rank >= 1 && rank <= len(s.Bearings) {
		b := s.Bearings[rank-1]
		doc.DOA = degrees(360 - b.BearingDeg)
		doc.Power = decimal(max(b.PowerDB, krakenFloorDB)-krakenFloorDB, 1)
		doc.Confidence = int(100 * s.peakToMeanDB())
	}
	return writeXML(w, doc)
}

// WriteCSV writes the bearing of a rank as one line of /DOA_value.html. Without
// one it writes nothing, as these consumers draw a line whatever its confidence.
func (s Station) WriteCSV(w io.Writer, rank int) error {
	if s.Origin == nil || rank < 1 || rank > len(s.Bearings) {
		return nil
	}
	b := s.Bearings[rank-1]
	lat, lon := s.place()
	array := "ULA"
	if s.Node.Patterns != nil {
		array = "Custom"
	}
	fields := []string{
		fmt.Sprint(s.Time.UnixMilli()), degrees(b.BearingDeg), decimal(s.peakToMeanDB(), 2), decimal(max(b.PowerDB, krakenFloorDB), 1),
		decimal(s.FreqHz, 0), array, "0", csvName(s.Node.Name), lat, lon, "0", "0", "GPS", "R", "R", "R", "R",
	}
	spectrum := s.PowerDB
	if spectrum == nil {
		spectrum = make([]float64, 360)
	}
	lowestDB := slices.Min(spectrum)
	for t := range 360 {
		fields = append(fields, decimal(spectrum[(360-t)%360]-lowestDB, 2))
	}
	_, err := fmt.Fprintln(w, strings.Join(fields, ", "))
	return err
}

func (s Station) place() (lat, lon string) {
	if s.Origin == nil {
		return "0.0", "0.0"
	}
	la, lo := s.Origin.LatLon(s.Node.XM, s.Node.YM)
	return decimal(la, 8), decimal(lo, 8)
}

// peakToMeanDB is Kraken's measure of confidence.
func (s Station) peakToMeanDB() float64 {
	if s.PowerDB == nil {
		return 0
	}
	peakDB, sum := slices.Max(s.PowerDB), 0.0
	for _, db := range s.PowerDB {
		sum += math.Pow(10, (db-peakDB)/10)
	}
	return -10 * math.Log10(sum/float64(len(s.PowerDB)))
}

// degrees formats an angle from 0.0 to 359.9.
func degrees(deg float64) string {
	return decimal(math.Mod(math.Mod(view.Round(deg, 1), 360)+360, 360), 1)
}

// csvName makes a name safe in a format that has no quoting, and is served as .html.
func csvName(name string) string {
	name = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || strings.ContainsRune(`,"<>`, r) {
			return '_'
		}
		return r
	}, strings.TrimSpace(name))
	if strings.IndexAny(name, "=+-@") == 0 {
		return "'" + name // or a spreadsheet would run it
	}
	return name
}
