package node

import (
	"cmp"
	"fmt"
	"math"
	"net"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/beamscout/beamscout/beamctl"
	"github.com/beamscout/beamscout/boards"
	"github.com/beamscout/beamscout/internal/config"
	"github.com/beamscout/beamscout/internal/export"
	"github.com/beamscout/beamscout/internal/geo"
	"github.com/beamscout/beamscout/internal/scenario"
	"github.com/beamscout/beamscout/internal/units"
	"github.com/beamscout/beamscout/internal/web"
	"github.com/beamscout/beamscout/uplink"
)

const (
	configVersion = 1
	// enrolmentFile is used if it lies beside the configuration.
	enrolmentFile = "enrolment.pem"

	defaultSlot    = 50 * time.Millisecond
	defaultLogSize = 64 << 20

	headingFromCompass = "compass"
	headingFromCourse  = "course"
)

// Config is a node's TOML file; docs/node.md describes each key.
type Config struct {
	Name        string         `toml:"name"`
	Board       string         `toml:"board"`
	Freq        units.Hz       `toml:"freq"`
	Scenario    string         `toml:"scenario"`
	Calibration string         `toml:"calibration"`
	NoiseDB     *float64       `toml:"noise_db"`
	Policy      string         `toml:"policy"`
	Slot        units.Duration `toml:"slot"`
	Print       string         `toml:"print"`
	State       string         `toml:"state"`
	LogSize     units.Bytes    `toml:"log_size"`

	Place  Place `toml:"place"`
	Uplink struct {
		URL       string         `toml:"url"`
		Site      string         `toml:"site"`
		Enrolment string         `toml:"enrolment"`
		QueueSize units.Bytes    `toml:"queue_size"`
		SyncEvery units.Duration `toml:"sync_every"`
	} `toml:"uplink"`
	Peers struct {
		Listen     string      `toml:"listen"`
		Alpha      float64     `toml:"alpha"`
		Neighbours []Neighbour `toml:"neighbours"`
	} `toml:"peers"`
	Solver config.Solver   `toml:"solver"`
	Web    web.Settings    `toml:"web"`
	Export export.Settings `toml:"export"`
}

// Place is where a node stands: in degrees, in the site's metres, or where gpsd says.
type Place struct {
	Lat    *float64    `toml:"lat"`
	Lon    *float64    `toml:"lon"`
	XM     *float64    `toml:"x_m"`
	YM     *float64    `toml:"y_m"`
	Origin *geo.Origin `toml:"origin"`
	// HeadingDeg is the array's broadside: from north or, with HeadingFrom, from the vehicle's nose.
	HeadingDeg  *float64 `toml:"heading_deg"`
	Gpsd        string   `toml:"gpsd"`
	HeadingFrom string   `toml:"heading_from"`
}

// Neighbour is a peer that this one hears.
type Neighbour struct {
	Name string `toml:"name"`
	URL  string `toml:"url"`
}

// LoadConfig reads and checks a file. With no path it returns the defaults.
func LoadConfig(path string) (Config, error) {
	c := Config{LogSize: defaultLogSize}
	if path == "" {
		return c, nil
	}
	file, err := config.Load(path, configVersion, &c)
	if err != nil {
		return Config{}, err
	}
	if err := c.Validate(); err != nil {
		return Config{}, file.Explain(err)
	}
	c.anchor(filepath.Dir(path))
	return c, nil
}

// anchor makes the file's paths count from its own folder.
func (c *Config) anchor(dir string) {
	paths := []*string{&c.Calibration, &c.State, &c.Uplink.Enrolment, &c.Solver.Calibration, &c.Export.CoTCA, &c.Export.CoTCert, &c.Export.CoTKey}
	if !slices.Contains(boards.Names(), c.Board) && filepath.Ext(c.Board) != "" {
		paths = append(paths, &c.Board)
	}
	if !slices.Contains(scenario.Names(), c.Scenario) {
		paths = append(paths, &c.Scenario)
	}
	for i := range c.Export.Files {
		paths = append(paths, &c.Export.Files[i])
	}
	for _, path := range paths {
		if *path != "" && !filepath.IsAbs(*path) {
			*path = filepath.Join(dir, *path)
		}
	}
	if _, err := os.Stat(filepath.Join(dir, enrolmentFile)); err == nil && c.Uplink.Enrolment == "" {
		c.Uplink.Enrolment = filepath.Join(dir, enrolmentFile)
	}
}

// Validate names the setting, if any, that is unusable.
func (c *Config) Validate() error {
	_, solverErr := c.Solver.Config()
	peer := c.isPeer()
	return cmp.Or(
		name("name", c.Name),
		refuse(c.Freq != 0 && c.Freq.CheckCarrier() != nil, "freq", "%v", c.Freq.CheckCarrier()),
		refuse(outside(c.NoiseDB, 200), "noise_db", "it must lie within ±200 dB"),
		oneOf("policy", c.Policy, beamctl.Names()...),
		refuse(c.Slot != 0 && (c.Slot.Seconds() < 0.001 || c.Slot.Seconds() > 5), "slot", `%v is not between 1 ms and 5 s; write it like "50ms"`, c.Slot),
		oneOf("print", c.Print, PrintReadings, PrintBearings, PrintEmitters, PrintNothing),
		refuse(c.LogSize < 64<<10, "log_size", `%v is under 64 KiB; write it like "64 MiB"`, c.LogSize),
		c.Place.validate(),
		name("uplink.site", c.Uplink.Site),
		refuse(c.Uplink.QueueSize != 0 && c.Uplink.QueueSize < 64<<10, "uplink.queue_size", `%v is under 64 KiB; write it like "256 MiB"`, c.Uplink.QueueSize),
		refuse(c.Uplink.SyncEvery < 0, "uplink.sync_every", `it must be above 0, like "5s"`),
		refuse(peer && c.Uplink.URL != "", "uplink.url", "a node has a centre or neighbours, not both; drop one"),
		refuse(peer && c.Peers.Listen == "", "peers.listen", "a peer needs a host:port where its neighbours reach it (--peer-listen)"),
		address("peers.listen", c.Peers.Listen),
		refuse(c.Peers.Alpha < 0 || c.Peers.Alpha > 1e6, "peers.alpha", "%g is not between 0 and 1e6", c.Peers.Alpha),
		c.validateNeighbours(),
		refuse(c.Print == PrintEmitters && !peer, "print", "one node alone cannot place emitters; print bearings, or give it neighbours"),
		solverErr,
	)
}

func (c *Config) validateNeighbours() error {
	for i, n := range c.Peers.Neighbours {
		at := fmt.Sprintf("peers.neighbours[%d]", i)
		if err := cmp.Or(refuse(n.Name == "" || n.URL == "", at, "a neighbour needs a name and a url"), name(at+".name", n.Name)); err != nil {
			return err
		}
	}
	return nil
}

func (p Place) validate() error {
	return cmp.Or(
		refuse((p.Lat == nil) != (p.Lon == nil), "place.lat", "give both lat and lon"),
		refuse((p.XM == nil) != (p.YM == nil), "place.x_m", "give both x_m and y_m"),
		refuse(p.Lat != nil && p.XM != nil, "place.x_m", "give lat and lon, or x_m and y_m, not both"),
		refuse(outside(p.Lat, 89), "place.lat", "it must lie within ±89 degrees; are lat and lon swapped?"),
		refuse(outside(p.Lon, 180), "place.lon", "it must lie within ±180 degrees, with west below 0"),
		refuse(outside(p.XM, 1e7) || outside(p.YM, 1e7), "place.x_m", "x_m and y_m must lie within 10,000 km of the origin"),
		refuse(p.Origin != nil && (outside(&p.Origin.Lat, 89) || outside(&p.Origin.Lon, 180)), "place.origin", "lat must lie within ±89 degrees, and lon within ±180"),
		refuse(outside(p.HeadingDeg, 360), "place.heading_deg", "it must lie within ±360 degrees, clockwise from north"),
		address("place.gpsd", p.Gpsd),
		refuse(p.Gpsd != "" && p.XM != nil && p.Origin == nil, "place.gpsd", "gpsd gives degrees, so x_m and y_m need place.origin"),
		oneOf("place.heading_from", p.HeadingFrom, headingFromCompass, headingFromCourse),
		refuse(p.HeadingFrom != "" && p.Gpsd == "", "place.heading_from", `it needs gpsd = "localhost:2947"`),
	)
}

func (p Place) fixed() bool { return p.Lat != nil || p.XM != nil }

func (c *Config) isPeer() bool { return c.Peers.Listen != "" || len(c.Peers.Neighbours) > 0 }

func outside(v *float64, limit float64) bool { return v != nil && !(math.Abs(*v) <= limit) }

func refuse(wrong bool, setting, format string, args ...any) error {
	if !wrong {
		return nil
	}
	return config.Errorf(setting, format, args...)
}

// These three let an empty value pass, as one that was not given.

func name(setting, value string) error {
	err := uplink.CheckName(value)
	return refuse(value != "" && err != nil, setting, "%w", err)
}

func oneOf(setting, value string, known ...string) error {
	return refuse(value != "" && !slices.Contains(known, value), setting, "%s is unknown; %s", units.Quote(value), config.Suggest(value, known))
}

func address(setting, value string) error {
	_, _, err := net.SplitHostPort(value)
	return refuse(value != "" && err != nil, setting, "%s is not host:port", units.Quote(value))
}
