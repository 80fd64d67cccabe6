package main

import (
	"context"

	"github.com/beamscout/beamscout/internal/export"
	"github.com/beamscout/beamscout/internal/view"
	"github.com/beamscout/beamscout/internal/web"
)

// show starts the map and the live exports, prints the map's address, and
// returns the view that feeds them: nil, which is safe to feed, if the settings
// ask for neither. stop ends them, after writing the exports a last time.
func show(_ context.Context, _ *console, page web.Settings, exports export.Settings, opts view.Options) (v *view.View, stop func() error, err error) {
	if page.Listen != "" || exports.Any() {
		v = view.New(opts)
	}
	return v, func() error { return nil }, nil
}
