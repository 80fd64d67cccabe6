package main

import (
	"bufio"
	"context"
	"errors"
	"time"

	"github.com/beamscout/beamscout/internal/fusion/store"
	"github.com/beamscout/beamscout/internal/table"
	"github.com/beamscout/beamscout/internal/units"
)

type exportCmd struct {
	centreFlags
	Sensors bool           `xor:"what" help:"Print the sensors table instead."`
	Site    string         `placeholder:"NAME" help:"The site, if the store holds several."`
	Align   units.Duration `xor:"what" placeholder:"SLOT" help:"Give time and slot on the centre's clock, with slots of this length, instead of each node's own."`
	JSON    bool           `help:"Print the readings as JSON Lines."`
}

func (*exportCmd) Help() string {
	return `It works whether or not fusion is running, and changes nothing. Rows are in the order
in which they were stored. Nodes count their own slots, so add --align to track what moves.

Example:

  beamscout export --state centre --sensors > sensors.csv
  beamscout export --state centre --align 50ms | beamscout locate --sensors sensors.csv -`
}

func (c *exportCmd) Run(ctx context.Context, con *console) error {
	if c.Align != 0 && time.Duration(c.Align) < time.Millisecond || c.Sensors && c.JSON {
		return usageError{errors.New("--align must be at least 1ms, and --json is for readings only")}
	}
	dir, err := c.dir()
	if err != nil {
		return err
	}
	archive, err := store.Open(ctx, dir)
	if err != nil {
		return err
	}
	defer archive.Close()
	site, err := archive.Site(c.Site)
	if err != nil {
		return err
	}
	if c.Sensors {
		return table.WriteSensors(con.Out, site.Sensors, site.Origin)
	}
	out := bufio.NewWriter(con.Out)
	rows := table.NewCSVWriter(out)
	if c.JSON {
		rows = table.NewJSONWriter(out)
	}
	if err := rows.WriteHeader(); err != nil {
		return err
	}
	undated := 0
	err = archive.Readings(ctx, site.Name, func(r store.Record) error {
		if c.Align != 0 && !r.Align(time.Duration(c.Align)) {
			undated++
			return nil
		}
		return rows.Write(r.Reading)
	})
	if undated > 0 {
		con.Log.Warn("left out readings of runs that the centre never heard live; they come without --align", "count", undated)
	}
	if archive.Bad > 0 {
		con.Log.Warn("left out stored messages that are malformed or of a newer version", "count", archive.Bad)
	}
	return errors.Join(err, out.Flush())
}
