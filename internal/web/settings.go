// Package web serves a view: the map page, the HTTP API and the metrics.
package web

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
