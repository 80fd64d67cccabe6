// Package web serves a view: the map page, the HTTP API and the metrics.
package web

import (
	"net"
	"net/netip"
	"regexp"
	"strconv"
	"strings"

	"github.com/beamscout/beamscout/internal/config"
)

// DefaultListen is where demo, fusion and replay listen unless told. If its
// port is taken, a free one is used.
const DefaultListen = "127.0.0.1:8080"

// Settings is the [web] table of a configuration file.
type Settings struct {
	// Listen is host:port. If empty, nothing is served.
	Listen string `toml:"listen"`
	// Token is needed on any address but loopback.
	Token string `toml:"token"`
	// Tiles is a background map's URL, with {z}, {x} and {y}.
	Tiles string `toml:"tiles"`
	// TilesCredit is the attribution that the tiles' owner asks for.
	TilesCredit string `toml:"tiles_credit"`
}

// Validate says which setting, if any, is unusable.
func (s Settings) Validate() error {
	if _, err := s.tileHost(); err != nil || s.Listen == "" {
		return err
	}
	host, port, err := net.SplitHostPort(s.Listen)
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil {
		return config.Errorf("web.listen", "listen address %q is not host:port, such as %s", s.Listen, DefaultListen)
	}
	if s.Token == "" && !loopback(host) {
		return config.Errorf("web.listen", "other machines can reach %s, so it needs a token; set --token or BEAMSCOUT_TOKEN, or listen on 127.0.0.1:%s", s.Listen, port)
	}
	return nil
}

// tileHost returns the one outside source that the page may load from, in the
// form of a Content-Security-Policy, or "".
func (s Settings) tileHost() (string, error) {
	if s.Tiles == "" {
		return "", nil
	}
	match := regexp.MustCompile(`^(https?://)(\{s\}\.)?([\w.:\[\]-]+)/`).FindStringSubmatch(s.Tiles)
	rest := strings.NewReplacer("{s}", "", "{z}", "", "{x}", "", "{y}", "", "{-y}", "", "{r}", "").Replace(s.Tiles)
	if match == nil || !strings.Contains(s.Tiles, "{z}") || !strings.Contains(s.Tiles, "{x}") || strings.Contains(rest, "{") {
		return "", config.Errorf("web.tiles", "tile URL %q is not like https://host/{z}/{x}/{y}.png", s.Tiles)
	}
	return match[1] + strings.Replace(match[2], "{s}", "*", 1) + match[3], nil
}

func loopback(host string) bool {
	addr, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && addr.Unmap().IsLoopback()
}
