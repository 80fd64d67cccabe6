package export

import (
	"bytes"
	"encoding/xml"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/beamscout/beamscout/internal/view"
	"github.com/beamscout/beamscout/internal/view/viewtest"
	"github.com/beamscout/beamscout/solver"
)

// polled is what df-aggregator takes from the feed, with the types that it demands.
type polled struct {
	Station    string  `xml:"STATION_ID"`
	TimeMs     int64   `xml:"TIME"`
	MHz        float64 `xml:"FREQUENCY"`
	Lat        float64 `xml:"LOCATION>LATITUDE"`
	Heading    float64 `xml:"LOCATION>HEADING"`
	DOA        float64 `xml:"DOA"`
	Power      float64 `xml:"PWR"`
	Confidence int     `xml:"CONF"`
}

func feeds(t *testing.T, s Station, rank int) (p polled, fields []string) {
	t.Helper()
	var document, line bytes.Buffer
	if s.WriteXML(&document, rank) != nil || s.WriteCSV(&line, rank) != nil || xml.Unmarshal(document.Bytes(), &p) != nil {
		t.Fatalf("unreadable: %s", &document)
	}
	if line.Len() > 0 {
		fields = strings.Split(strings.TrimSuffix(line.String(), "\n"), ", ")
	}
	return p, fields
}

func station(t *testing.T) Station {
	sight := viewtest.New(t, view.Options{}).Sight(viewtest.Hostile, viewtest.FreqHz)
	return Station{Sight: sight, Origin: viewtest.Origin(), Time: time.UnixMilli(1790000000123)}
}

func TestTrueBearing70IsDOA290AndField70(t *testing.T) {
	p, fields := feeds(t, station(t), 1)
	if p.DOA != 290 || p.Heading != 0 || p.MHz != 2440 || p.TimeMs != 1790000000123 || p.Station != viewtest.Hostile || math.Abs(p.Lat-59.30018) > 1e-5 {
		t.Errorf("XML %+v", p)
	}
	if math.Abs(p.Power-64.4) > 0.15 || p.Confidence < 500 {
		t.Errorf("power %g, confidence %d", p.Power, p.Confidence)
	}
	if len(fields) != 377 || fields[1] != "70.0" || fields[4] != "2440000000" || fields[5] != "ULA" || fields[7] != "_img src=x onerror=alert(1)_" || fields[10] != "0" {
		t.Fatalf("%d fields: %q", len(fields), fields)
	}
	var spectrum []float64
	for _, field := range fields[17:] {
		spectrum = append(spectrum, must(strconv.ParseFloat(field, 64)))
	}
	if spectrum[290] != slices.Max(spectrum) || slices.Min(spectrum) != 0 {
		t.Errorf("the spectrum does not peak at t = 290: %v", spectrum)
	}
}

func TestEveryBearingSurvivesTheConsumersFormula(t *testing.T) {
	s := station(t)
	for _, deg := range []float64{0, 0.04, 45, 90, 180, 270, 312.4, 359.97} {
		s.Bearings = []solver.Bearing{{BearingDeg: deg}}
		p, fields := feeds(t, s, 1)
		for _, got := range []float64{math.Mod(p.Heading+360-p.DOA, 360), must(strconv.ParseFloat(fields[1], 64))} {
			if math.Abs(math.Remainder(got-deg, 360)) > 0.051 || got >= 360 || p.DOA >= 360 {
				t.Errorf("bearing %g came out as %g, with DOA %g", deg, got, p.DOA)
			}
		}
	}
}

func TestAnIdleFeedIsStillValid(t *testing.T) {
	unplaced := station(t)
	unplaced.Origin = nil
	for name, s := range map[string]Station{"no origin": unplaced, "no node": {Time: time.Now()}} {
		if p, fields := feeds(t, s, 1); p.Confidence != 0 || p.Station == "" || fields != nil {
			t.Errorf("%s: %+v, %q", name, p, fields)
		}
	}
	if p, _ := feeds(t, station(t), 2); p.Confidence != 0 {
		t.Errorf("no second bearing: %+v", p)
	}
}

func TestANameCannotBreakTheCSV(t *testing.T) {
	s := station(t)
	s.Node.Name = "=SUM(1, 2)\nx"
	if _, fields := feeds(t, s, 1); len(fields) != 377 || fields[7] != "'=SUM(1_ 2)_x" {
		t.Errorf("%d fields, and the name %q", len(fields), fields[7])
	}
}
