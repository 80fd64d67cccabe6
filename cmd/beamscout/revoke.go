package main

import (
	"fmt"

	"github.com/beamscout/beamscout/internal/fusion/authority"
)

type revokeCmd struct {
	Name string `arg:"" help:"The name that was enrolled."`
	centreFlags
}

func (*revokeCmd) Help() string {
	return `A running centre drops the node within two seconds. Its stored readings stay.

Example:

  beamscout revoke roof1 --state centre`
}

func (c *revokeCmd) Run(con *console) error {
	dir, err := c.dir()
	if err != nil {
		return err
	}
	a := authority.In(dir)
	if err := a.Revoke(c.Name); err != nil {
		return err
	}
	fmt.Fprintf(con.Err, "Revoked %s.\nIf you run peers, take it off their lists of neighbours.\nIf you run outside NATS servers, give them %s and reload them.\n", c.Name, a.UsersPath())
	return nil
}
