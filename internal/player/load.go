package player

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/internal/geo"
	"github.com/beamscout/beamscout/internal/playback"
	"github.com/beamscout/beamscout/internal/view"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

// Source is a log, and how it is to be solved.
type Source struct {
	Log    *playback.Log
	Solver solver.Config
	Origin *geo.Origin
	// From is how much of the log's start to leave out.
	From time.Duration
}

// Load returns once the log's first frame is shown, or with the reason why there
// is none. It solves the rest in the background until ctx ends; if that fails,
// the frames so far stay, and the page and warn are told.
func (p *Player) Load(ctx context.Context, src Source, warn func(string)) error {
	first := make(chan error, 1)
	go func() {
		err := p.solve(ctx, src, func() { first <- nil })
		switch {
		case p.Status().Frames == 0 && err == nil:
			first <- fmt.Errorf("%s has no readings from %s after its start", src.Log.Name, src.From)
		case p.Status().Frames == 0:
			first <- err
		case err != nil && ctx.Err() == nil:
			problem := hal.Problem{Code: "replay-cut", Cause: "the replay ends early: " + err.Error(), Cure: "mend the log, and start again"}
			if errors.Is(err, errFull) {
				problem.Cure = "start again with --from to see what follows"
			}
			p.view.Health("", []hal.Problem{problem})
			warn(problem.Error())
		}
		p.loaded()
	}()
	return <-first
}

func (p *Player) solve(ctx context.Context, src Source, started func()) error {
	startS := math.NaN()
	return src.Log.Locate(ctx, src.Solver, func(l playback.Located) error {
		if math.IsNaN(startS) {
			startS = l.TimeS
		}
		if l.Case == nil && l.TimeS-startS < src.From.Seconds() {
			return nil
		}
		f := frame{Update: view.Update{Case: l.Case, Slot: l.Slot, TimeS: l.TimeS, Origin: src.Origin, Sensors: l.Sensors, Estimates: l.Estimates}}
		f.readings = make([]rss.Reading, len(l.Rows))
		for i, row := range l.Rows {
			f.readings[i] = row.Reading
		}
		err := p.add(f)
		if err == nil && p.Status().Frames == 1 {
			started()
		}
		return err
	})
}
