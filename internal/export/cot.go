package export

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/beamscout/beamscout/internal/view"
	"github.com/beamscout/beamscout/solver"
)

const (
	cotUnknownM = "9999999"
	cotTime     = "2006-01-02T15:04:05.000Z"
	// A live fix fades soon after its track ends. What is sent once or seldom lasts longer.
	cotFixLife  = 15 * time.Second
	cotLongLife = 120 * time.Second
	// cotBearingM is the length of a bearing's line.
	cotBearingM = 2000
)

type cotEvent struct {
	XMLName xml.Name `xml:"event"`
	Version string   `xml:"version,attr"`
	UID     string   `xml:"uid,attr"`
	Type    string   `xml:"type,attr"`
	How     string   `xml:"how,attr"`
	Opex    string   `xml:"opex,attr,omitempty"`
	Time    string   `xml:"time,attr"`
	Start   string   `xml:"start,attr"`
	Stale   string   `xml:"stale,attr"`
	Point   cotPoint `xml:"point"`
	Detail  struct {
		Contact struct {
			Callsign string `xml:"callsign,attr"`
		} `xml:"contact"`
		Remarks string      `xml:"remarks,omitempty"`
		Track   *cotTrack   `xml:"track"`
		Shape   *cotShape   `xml:"shape"`
		Links   []cotVertex `xml:"link"`
	} `xml:"detail"`
}

type cotPoint struct {
	Lat string `xml:"lat,attr"`
	Lon string `xml:"lon,attr"`
	HAE string `xml:"hae,attr"`
	CE  string `xml:"ce,attr"`
	LE  string `xml:"le,attr"`
}

type cotTrack struct {
	Course string `xml:"course,attr"`
	Speed  string `xml:"speed,attr"`
}

type cotShape struct {
	Ellipse struct {
		Major string `xml:"major,attr"`
		Minor string `xml:"minor,attr"`
		Angle string `xml:"angle,attr"`
	} `xml:"ellipse"`
}

type cotVertex struct {
	Point string `xml:"point,attr"`
}

// event starts an event at a place. key tells it from the chart's other events.
func (c Chart) event(key, kind, how string, xM, yM float64, now time.Time, life time.Duration) cotEvent {
	now = now.UTC()
	e := cotEvent{
		Version: "2.0", UID: "beamscout." + cmp.Or(c.title, "site") + "." + key, Type: kind, How: how,
		Time: now.Format(cotTime), Start: now.Format(cotTime), Stale: now.Add(life).Format(cotTime),
		Point: c.cotPoint(xM, yM),
	}
	if c.simulated {
		e.How, e.Opex = "m-s", "s"
	}
	return e
}

func (c Chart) cotPoint(xM, yM float64) cotPoint {
	p := c.lonLats([][2]float64{{xM, yM}})[0]
	return cotPoint{Lat: decimal(p[1], 8), Lon: decimal(p[0], 8), HAE: cotUnknownM, CE: cotUnknownM, LE: cotUnknownM}
}

// emitterEvents gives each present emitter as an unknown ground object. ce is
// the major half axis of the 90% ellipse, so that it encloses the shape.
func (c Chart) emitterEvents(now time.Time, life time.Duration) []cotEvent {
	var events []cotEvent
	for _, t := range c.tracks {
		if t.ended {
			continue
		}
		key := fmt.Sprintf("emitter.%.0f.%d", t.frame.FreqHz, t.ID)
		if t.frame.Case != nil {
			key += "." + *t.frame.Case
		}
		e, ellipse := c.event(key, "a-u-G", "m-f", t.XM, t.YM, now, life), view.NewEllipse(t.CovM2, 0.9)
		e.Point.CE = decimal(ellipse.MajorM, 2)
		d := &e.Detail
		d.Contact.Callsign = t.name()
		d.Remarks = strings.TrimSpace(fmt.Sprintf("%.1f %s at 1 m. %s", t.PowerDB, cmp.Or(t.frame.Unit, "dB"), t.Doubt))
		d.Shape = &cotShape{}
		d.Shape.Ellipse.Major, d.Shape.Ellipse.Minor = decimal(ellipse.MajorM, 2), decimal(ellipse.MinorM, 2)
		d.Shape.Ellipse.Angle = degrees(ellipse.BearingDeg)
		if speed := math.Hypot(t.VXMps, t.VYMps); speed > 0 {
			d.Track = &cotTrack{Course: degrees(math.Atan2(t.VXMps, t.VYMps) * 180 / math.Pi), Speed: decimal(speed, 2)}
		}
		events = append(events, e)
	}
	return events
}

// nodeEvents gives each node as a friendly ground sensor.
func (c Chart) nodeEvents(now time.Time) []cotEvent {
	events := make([]cotEvent, len(c.nodes))
	for i, n := range c.nodes {
		events[i] = c.event("node."+n.Name, "a-f-G-E-S", "m-c", n.XM, n.YM, now, cotLongLife)
		events[i].Detail.Contact.Callsign = n.Name
	}
	return events
}

// bearingEvents draws a lone node's bearings as lines, with their mirror images.
func (c Chart) bearingEvents(s view.Sight, now time.Time) []cotEvent {
	var events []cotEvent
	line := func(rank int, b solver.Bearing, deg float64, side string) {
		n := s.Node
		e := c.event(fmt.Sprintf("bearing.%.0f.%d.%s", s.FreqHz, rank, side), "u-d-f", "m-f", n.XM, n.YM, now, cotFixLife)
		east, north := math.Sincos(deg * math.Pi / 180)
		end := c.cotPoint(n.XM+cotBearingM*east, n.YM+cotBearingM*north)
		e.Detail.Links = []cotVertex{{e.Point.Lat + "," + e.Point.Lon}, {end.Lat + "," + end.Lon}}
		e.Detail.Contact.Callsign = fmt.Sprintf("%s %s°", n.Name, degrees(deg))
		e.Detail.Remarks = fmt.Sprintf("%s, sigma %.1f°, %.1f %s", side, b.SigmaDeg, b.PowerDB, cmp.Or(s.Unit, "dB"))
		events = append(events, e)
	}
	for i, b := range s.Bearings {
		line(i+1, b, b.BearingDeg, "bearing")
		if b.Mirrored {
			line(i+1, b, b.MirrorDeg, "mirror")
		}
	}
	return events
}
