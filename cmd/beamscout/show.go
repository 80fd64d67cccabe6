package main

import (
	"context"
	"fmt"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/beamscout/beamscout/internal/export"
	"github.com/beamscout/beamscout/internal/player"
	"github.com/beamscout/beamscout/internal/view"
	"github.com/beamscout/beamscout/internal/web"
)

// show starts the map and the live exports, prints the map's address, and
// returns the view that feeds them: nil, which is safe to feed, if the settings
// ask for neither. stop ends them, after writing the exports a last time.
func show(ctx context.Context, con *console, page web.Settings, exports export.Settings, opts view.Options) (v *view.View, stop func() error, err error) {
	if page.Listen != "" || exports.Any() {
		v = view.New(opts)
	}
	stop, err = serve(ctx, con, page, exports, v, nil)
	return v, stop, err
}

// serve is show for a view that exists. Only a replay has a player.
func serve(ctx context.Context, con *console, page web.Settings, exports export.Settings, v *view.View, replay *player.Player) (stop func() error, err error) {
	if err := page.Validate(); err != nil {
		return nil, usageError{err}
	}
	live, err := export.NewLive(exports, v, con.Log)
	if err != nil {
		return nil, usageError{err}
	}
	var server *web.Server
	if page.Listen != "" {
		if server, err = web.Listen(page, v, replay); err != nil {
			return nil, err
		}
	}

	// Both outlive ctx, so that they see what the command does as it shuts down.
	running, cancel := context.WithCancel(context.WithoutCancel(ctx))
	var group errgroup.Group
	if server != nil {
		group.Go(func() error { return server.Serve(running, con.Log) })
		hint := ""
		if page.Token != "" {
			hint = " (add ?token= and your token)"
		}
		fmt.Fprintf(con.Err, "The map is at %s%s\n", server.URL(), hint)
	}
	if exports.Any() {
		group.Go(func() error { return live.Run(running) })
	}
	return sync.OnceValue(func() error {
		cancel()
		return group.Wait()
	}), nil
}
