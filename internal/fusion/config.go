package fusion

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/beamscout/beamscout/beamctl"
	"github.com/beamscout/beamscout/internal/config"
	"github.com/beamscout/beamscout/internal/fusion/broker"
	"github.com/beamscout/beamscout/internal/geo"
	"github.com/beamscout/beamscout/internal/units"
	"github.com/beamscout/beamscout/uplink"
)

const (
	defaultListen = "127.0.0.1:4222"
	// noPolicy leaves each node to choose its own beams.
	noPolicy = "none"
)

// Config holds a centre's settings, as its TOML file gives them. The zero value works.
type Config struct {
	// Sites are those that this worker serves; none means all. The map shows the first.
	Sites []string `toml:"sites"`
	// Origin is where x and y are 0. If nil, each site takes its first node's.
	Origin *geo.Origin `toml:"origin"`

	Uplink struct {
		// Listen is the embedded server's address. URL names outside servers instead.
		Listen    string `toml:"listen"`
		URL       string `toml:"url"`
		Enrolment string `toml:"enrolment"`
		// TLS asks for TLS and credentials on loopback too.
		TLS bool `toml:"tls"`
	} `toml:"uplink"`

	MQTT struct {
		Listen string   `toml:"listen"`
		Hosts  []string `toml:"hosts"`
	} `toml:"mqtt"`

	Store struct {
		MaxBytes units.Bytes    `toml:"max_bytes"`
		MaxAge   units.Duration `toml:"max_age"`
		Replicas int            `toml:"replicas"`
	} `toml:"store"`

	Track struct {
		// Step is the time between solves. 0 means the site's shortest slot.
		Step units.Duration `toml:"step"`
		// MaxDelay is the age past which a reading is stored but not tracked. 0 means 2 s.
		MaxDelay units.Duration `toml:"max_delay"`
		// PublishEvery is the least time between two messages of emitters.
		PublishEvery units.Duration `toml:"publish_every"`
	} `toml:"track"`

	Beams struct {
		Policy string `toml:"policy"`
		// Ahead is how many beams each node holds in hand. 0 means 3.
		Ahead int `toml:"ahead"`
	} `toml:"beams"`
}

// Validate names the setting, if any, that is unusable.
func (c *Config) Validate() error {
	for _, site := range c.Sites {
		if err := uplink.CheckName(site); err != nil {
			return config.Errorf("sites", "%v", err)
		}
	}
	if err := broker.CheckAddress(cmp.Or(c.Uplink.Listen, defaultListen)); err != nil {
		return config.Errorf("uplink.listen", "%v", err)
	}
	if err := broker.CheckAddress(cmp.Or(c.MQTT.Listen, defaultListen)); err != nil {
		return config.Errorf("mqtt.listen", "%v", err)
	}
	policies := append(beamctl.Names(), noPolicy)
	outside := func(d units.Duration, least, most time.Duration) bool {
		return d != 0 && (time.Duration(d) < least || time.Duration(d) > most)
	}
	switch {
	case c.Origin != nil && !(math.Abs(c.Origin.Lat) <= 89 && math.Abs(c.Origin.Lon) <= 180):
		return config.Errorf("origin", "lat must lie within ±89 degrees, and lon within ±180")
	case c.Uplink.URL != "" && c.Uplink.Listen != "":
		return config.Errorf("uplink.url", "an outside server takes the place of the embedded one; give a URL or an address to listen on, not both")
	case c.Uplink.URL != "" && c.MQTT.Listen != "":
		return config.Errorf("mqtt.listen", "MQTT is served by the embedded server; with outside servers, turn it on in their configuration")
	case c.Uplink.URL == "" && c.Uplink.Enrolment != "":
		return config.Errorf("uplink.enrolment", "it is for outside servers; give their URL too")
	case c.Store.MaxBytes != 0 && c.Store.MaxBytes < 1<<20:
		return config.Errorf("store.max_bytes", `%v is under 1 MiB; write it like "2 GB"`, c.Store.MaxBytes)
	case outside(c.Store.MaxAge, time.Minute, math.MaxInt64):
		return config.Errorf("store.max_age", `%v is under a minute; write it like "30 days"`, c.Store.MaxAge)
	case c.Store.Replicas < 0 || c.Store.Replicas > 5 || c.Store.Replicas > 1 && c.Uplink.URL == "":
		return config.Errorf("store.replicas", "it must be 1 to 5, and more than 1 needs an outside cluster")
	case outside(c.Track.Step, time.Millisecond, time.Minute):
		return config.Errorf("track.step", "%v is not between 1 ms and a minute", c.Track.Step)
	case outside(c.Track.MaxDelay, 10*time.Millisecond, time.Hour):
		return config.Errorf("track.max_delay", "%v is not between 10 ms and an hour", c.Track.MaxDelay)
	case outside(c.Track.PublishEvery, 0, time.Hour):
		return config.Errorf("track.publish_every", "%v is not between 0 and an hour", c.Track.PublishEvery)
	case c.Beams.Policy != "" && !slices.Contains(policies, c.Beams.Policy):
		return config.Errorf("beams.policy", "%.40q is unknown; %s", c.Beams.Policy, config.Suggest(c.Beams.Policy, policies))
	case c.Beams.Ahead < 0 || c.Beams.Ahead > uplink.MaxBeamsAhead:
		return config.Errorf("beams.ahead", "%d is not between 1 and %d", c.Beams.Ahead, uplink.MaxBeamsAhead)
	}
	return nil
}

func (c *Config) maxDelay() time.Duration {
	return cmp.Or(time.Duration(c.Track.MaxDelay), 2*time.Second)
}

func (c *Config) ahead() int { return cmp.Or(c.Beams.Ahead, 3) }

func serves(sites []string, site string) bool { return len(sites) == 0 || slices.Contains(sites, site) }
