package main

import (
	"cmp"

	"github.com/beamscout/beamscout/internal/web"
)

// webFlags are the flags of every command that serves the map.
type webFlags struct {
	Listen      string `group:"Map" placeholder:"ADDR" help:"Serve the map and the API at host:port. Any host but loopback needs --token."`
	Token       string `group:"Map" placeholder:"SECRET" env:"BEAMSCOUT_TOKEN" help:"Secret that clients must give, as a bearer token or as ?token=."`
	Tiles       string `group:"Map" placeholder:"URL" help:"Background tiles, as https://host/{z}/{x}/{y}.png. Without it the page asks no other host."`
	TilesCredit string `group:"Map" placeholder:"TEXT" help:"Attribution to show with the tiles."`
}

// over returns base, from a file or the command's defaults, with the flags that were given laid over it.
func (f webFlags) over(base web.Settings) web.Settings {
	return web.Settings{
		Listen:      cmp.Or(f.Listen, base.Listen),
		Token:       cmp.Or(f.Token, base.Token),
		Tiles:       cmp.Or(f.Tiles, base.Tiles),
		TilesCredit: cmp.Or(f.TilesCredit, base.TilesCredit),
	}
}
