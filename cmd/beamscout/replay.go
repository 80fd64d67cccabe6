package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/beamscout/beamscout/internal/export"
	"github.com/beamscout/beamscout/internal/fusion/store"
	"github.com/beamscout/beamscout/internal/nodelog"
	"github.com/beamscout/beamscout/internal/playback"
	"github.com/beamscout/beamscout/internal/player"
	"github.com/beamscout/beamscout/internal/table"
	"github.com/beamscout/beamscout/internal/units"
	"github.com/beamscout/beamscout/internal/view"
	"github.com/beamscout/beamscout/internal/web"
)

type replayCmd struct {
	Sensors string         `placeholder:"FILE" help:"Sensors table. A state folder has its own."`
	Origin  []float64      `placeholder:"LAT,LON" sep:"none" help:"Where x and y are 0 in the sensors table."`
	Dates   string         `enum:"dmy,mdy," default:"" placeholder:"dmy|mdy" help:"Whether 01/02/2026 has the day or the month first."`
	Period  units.Duration `placeholder:"50ms" help:"Length of a slot, for a centre's folder or a log that has only slots or only times."`
	Site    string         `placeholder:"NAME" help:"The site, if a centre's folder holds several."`
	From    units.Duration `placeholder:"10min" help:"Leave out this much of the start."`
	Speed   float64        `default:"1" help:"Multiple of real time, 0.1 to 100."`
	Paused  bool           `help:"Start paused."`
	solverFlags
	webFlags
	Source string `arg:"" help:"Readings table (- is standard input), or the state folder of a node or a centre."`
}

func (*replayCmd) Help() string {
	return `The page has a pause button and a time slider. It is served until Ctrl-C.

Examples:

  beamscout replay --sensors examples/sensors.csv examples/readings.csv
  beamscout replay --from 2h --speed 10 /var/lib/beamscout`
}

func (c *replayCmd) Run(ctx context.Context, con *console) error {
	page := c.over(web.Settings{Listen: web.DefaultListen})
	if err := errors.Join(page.Validate(), player.Command{Speed: &c.Speed}.Validate()); err != nil {
		return usageError{err}
	}
	log, from, err := c.open(ctx, con)
	if err != nil {
		return err
	}
	defer log.close()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	v := view.New(view.Options{Command: "replay", Title: filepath.Base(log.Name), Solver: log.solver})
	replay := player.New(v, !c.Paused, c.Speed)
	if err := replay.Load(ctx, player.Source{Log: log.Log, Solver: log.solver, Origin: log.origin, From: from}, con.warn); err != nil {
		return ended(err, standardInput)
	}
	stop, err := serve(ctx, con, page, export.Settings{}, v, replay)
	if err != nil {
		return err
	}
	replay.Run(ctx)
	return stop()
}

// open returns the source as a log, and how much of its start is still to be left out.
func (c *replayCmd) open(ctx context.Context, con *console) (log *openLog, from time.Duration, err error) {
	flags, from := logFlags{tableFlags{c.Sensors, c.Origin, c.Dates}, c.Period}, time.Duration(c.From)
	info, statErr := os.Stat(c.Source)
	switch {
	case store.IsState(c.Source):
		log, err = c.openCentre(ctx, con)
		from = 0
	case nodelog.Holds(c.Source):
		log, err = c.openNode(con, flags)
	case statErr == nil && info.IsDir():
		err = fmt.Errorf("%s is not a state folder; give the one that node or fusion had as --state", c.Source)
	case c.Sensors == "" && (statErr == nil || c.Source == standardInput):
		err = usageError{errors.New("a log needs its sensors table; give --sensors")}
	case c.Sensors == "":
		err = fmt.Errorf("cannot replay: %w", statErr)
	default:
		log, err = flags.open(con, c.solverFlags, c.Source)
	}
	return log, from, err
}

func (c *replayCmd) openNode(con *console, flags logFlags) (*openLog, error) {
	flags.Sensors = cmp.Or(flags.Sensors, nodelog.SensorsPath(c.Source))
	log, err := flags.open(con, c.solverFlags, standardInput)
	if err != nil {
		return nil, err
	}
	readings, err := nodelog.Readings(c.Source)
	if err != nil {
		return nil, err
	}
	log.Name, log.Input, log.close = c.Source, readings, func() { readings.Close() }
	return log, nil
}

func (c *replayCmd) openCentre(ctx context.Context, con *console) (*openLog, error) {
	const usualSlot = 100 * time.Millisecond
	slot := cmp.Or(time.Duration(c.Period), usualSlot)
	if c.Sensors != "" || c.Origin != nil || slot < time.Millisecond {
		return nil, usageError{errors.New("a centre's folder has its own sensors and origin, and needs a --period of at least 1ms")}
	}
	site, file, err := player.CentreLog(ctx, c.Source, c.Site, slot, time.Duration(c.From), con.warn)
	if err != nil {
		return nil, err
	}
	cfg, err := c.config(con, site.Sensors)
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return &openLog{
		Log:    &playback.Log{Name: c.Source, Input: file, Sensors: site.Sensors, Options: table.Options{Warn: con.warn}},
		solver: cfg, origin: site.Origin, close: func() { file.Close() },
	}, nil
}
