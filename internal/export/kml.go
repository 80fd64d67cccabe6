package export

import (
	"encoding/xml"
	"fmt"
	"io"
	"strconv"
	"strings"
)

type kmlFile struct {
	XMLName xml.Name    `xml:"http://www.opengis.net/kml/2.2 kml"`
	Name    string      `xml:"Document>name"`
	Styles  []kmlStyle  `xml:"Document>Style"`
	Data    []kmlDatum  `xml:"Document>ExtendedData>Data"`
	Folders []kmlFolder `xml:"Document>Folder"`
}

// kmlStyle has colours as aabbggrr.
type kmlStyle struct {
	ID      string `xml:"id,attr"`
	Icon    string `xml:"IconStyle>color"`
	Line    string `xml:"LineStyle>color"`
	Width   int    `xml:"LineStyle>width"`
	Fill    string `xml:"PolyStyle>color"`
	Balloon string `xml:"BalloonStyle>text"`
}

type kmlFolder struct {
	Name  string         `xml:"name"`
	Marks []kmlPlacemark `xml:"Placemark"`
}

type kmlPlacemark struct {
	Name    string          `xml:"name"`
	Style   string          `xml:"styleUrl"`
	Data    []kmlDatum      `xml:"ExtendedData>Data"`
	Point   *kmlCoordinates `xml:"Point"`
	Line    *kmlCoordinates `xml:"LineString"`
	Polygon *kmlPolygon     `xml:"Polygon"`
}

type kmlDatum struct {
	Name  string `xml:"name,attr"`
	Value string `xml:"value"`
}

type kmlCoordinates struct {
	Text string `xml:"coordinates"`
}

type kmlPolygon struct {
	Ring *kmlCoordinates `xml:"outerBoundaryIs>LinearRing"`
}

// WriteKML writes KML 2.2, with a folder each for emitters, ellipses, trails and nodes.
func (c Chart) WriteKML(w io.Writer) error {
	if c.origin == nil {
		return ErrNoOrigin
	}
	emitters, ellipses := kmlFolder{Name: "Emitters"}, kmlFolder{Name: "95% ellipses"}
	trails, nodes := kmlFolder{Name: "Trails"}, kmlFolder{Name: "Nodes"}
	for _, t := range c.tracks {
		e := t.ellipse95()
		base := kmlPlacemark{Name: t.name(), Style: "#emitter", Data: []kmlDatum{
			{"power_db", decimal(t.PowerDB, 1)}, {"unit", string(t.frame.Unit)},
			{"major_m", decimal(e.MajorM, 2)}, {"minor_m", decimal(e.MinorM, 2)}, {"doubt", t.Doubt},
		}}
		point, ellipse, trail := base, base, base
		point.Point = c.coordinates([2]float64{t.XM, t.YM})
		ellipse.Polygon = &kmlPolygon{c.coordinates(e.Outline(t.XM, t.YM)...)}
		emitters.Marks, ellipses.Marks = append(emitters.Marks, point), append(ellipses.Marks, ellipse)
		if path := t.path(); path != nil {
			trail.Line = c.coordinates(path...)
			trails.Marks = append(trails.Marks, trail)
		}
	}
	for _, n := range c.nodes {
		nodes.Marks = append(nodes.Marks, kmlPlacemark{
			Name: n.Name, Style: "#node", Point: c.coordinates([2]float64{n.XM, n.YM}),
			Data: []kmlDatum{{"heading_deg", decimal(n.HeadingDeg, 1)}},
		})
	}
	return writeXML(w, kmlFile{
		Name: strings.TrimSpace("Beamscout " + c.title),
		// A balloon is HTML, and the default one would hold the placemark's name.
		Styles: []kmlStyle{
			{"emitter", "ff6a3dff", "ff6a3dff", 2, "406a3dff", "$[power_db] $[unit] at 1 m, within $[major_m] m (95%)"},
			{"node", "ffffffff", "ffffffff", 2, "40ffffff", "Node, heading $[heading_deg]°"},
		},
		Data:    []kmlDatum{{"beamscout_version", strconv.Itoa(formatVersion)}, {"simulated", strconv.FormatBool(c.simulated)}},
		Folders: []kmlFolder{emitters, ellipses, trails, nodes},
	})
}

func (c Chart) coordinates(points ...[2]float64) *kmlCoordinates {
	pairs := make([]string, len(points))
	for i, p := range c.lonLats(points) {
		pairs[i] = decimal(p[0], 8) + "," + decimal(p[1], 8)
	}
	return &kmlCoordinates{strings.Join(pairs, " ")}
}

// writeXML writes any of this package's documents, with its declaration.
func writeXML[T kmlFile | cotEvent | krakenXML](w io.Writer, document T) error {
	text, err := xml.Marshal(document)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, text)
	return err
}
