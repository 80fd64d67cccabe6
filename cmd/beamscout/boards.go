package main

import (
	"context"
	"fmt"
	"slices"
	"text/tabwriter"

	"github.com/beamscout/beamscout/boards"
	"github.com/beamscout/beamscout/internal/rig"
	"github.com/beamscout/beamscout/internal/units"
)

type boardsCmd struct {
	Board string   `arg:"" optional:"" help:"A built-in board to print, or a profile of your own to check."`
	Freq  units.Hz `placeholder:"2.44GHz" help:"Check the board at this frequency."`
}

func (c *boardsCmd) Help() string {
	return `A board is a radio, its phase shifters, their pins and the array's geometry.
To describe your own, print the nearest one, edit it, and check it.

Examples:
  beamscout boards
  beamscout boards maps010164 > roof.toml
  beamscout boards roof.toml`
}

func (c *boardsCmd) Run(_ context.Context, con *console) error {
	if c.Board == "" {
		return listBoards(con)
	}
	if slices.Contains(boards.Names(), c.Board) && c.Freq == 0 {
		text, err := boards.Text(c.Board)
		if err == nil {
			_, err = con.Out.Write(text)
		}
		return err
	}
	p, err := rig.Resolve(c.Board, rig.Freq(c.Freq))
	if err != nil {
		return err
	}
	for _, warning := range p.Warnings() {
		fmt.Fprintln(con.Err, "warning:", &warning)
	}
	return printBoards(con, p)
}

func listBoards(con *console) error {
	var all []boards.Profile
	for _, name := range boards.Names() {
		p, err := boards.Builtin(name)
		if err != nil {
			return err
		}
		all = append(all, p)
	}
	return printBoards(con, all...)
}

func printBoards(con *console, profiles ...boards.Profile) error {
	table := tabwriter.NewWriter(con.Out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "board\tradio\tfrequency\telements\tdescription")
	for _, p := range profiles {
		freq := "-"
		if p.Radio.FreqHz != 0 {
			freq = units.Hz(p.Radio.FreqHz).String()
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%d\t%s\n", p.Name, p.Radio.Driver, freq, max(p.Array.Elements, 1), p.Description)
	}
	return table.Flush()
}
