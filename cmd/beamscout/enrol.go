package main

import (
	"cmp"
	"errors"
	"fmt"
	"text/tabwriter"

	"github.com/beamscout/beamscout/internal/fusion/authority"
	"github.com/beamscout/beamscout/uplink"
)

type enrolCmd struct {
	Name string `arg:"" optional:"" help:"The node's name: letters, digits, - and _."`
	centreFlags
	URL     string   `placeholder:"URL" help:"Where the node finds the centre, as tls://host:port. Split several by commas."`
	Out     string   `placeholder:"FILE" type:"path" help:"The file to write (default: NAME.pem)."`
	Site    string   `default:"default" help:"The only site in which the node may publish."`
	Role    string   `default:"node" enum:"node,subscriber,worker,server" help:"node; subscriber, to hear emitters and health; worker or server, for a cluster."`
	Host    []string `placeholder:"HOST" help:"For a server: each name or address by which the other servers call it."`
	Replace bool     `help:"Revoke an earlier enrolment of this name, and overwrite the file."`
	List    bool     `help:"List who is enrolled instead."`
}

func (*enrolCmd) Help() string {
	return `Run it on the centre, whether or not fusion is running. The file holds a secret key:
carry it to the node as enrolment.pem, beside its configuration. Peers use the same files.

Example:

  beamscout enrol roof1 --state centre --url tls://192.168.1.10:4222`
}

func (c *enrolCmd) Run(con *console) error {
	dir, err := c.dir()
	if err != nil {
		return err
	}
	if c.List {
		return listGrants(con, authority.In(dir))
	}
	if c.Name == "" {
		return usageError{errors.New("give a name to enrol, or --list")}
	}
	req := authority.Request{Name: c.Name, Role: authority.Role(c.Role), Site: cmp.Or(c.Site, uplink.DefaultSite), URL: c.URL, Hosts: c.Host, Replace: c.Replace}
	if err := req.Validate(); err != nil {
		return usageError{err}
	}
	path := cmp.Or(c.Out, c.Name+".pem")
	if err := authority.In(dir).Enrol(req, path); err != nil {
		return err
	}
	fmt.Fprintf(con.Err, "Enrolled %s as a %s with the centre in %s.\nWrote %s, which holds its secret key: keep it private.\n", c.Name, c.Role, dir, path)
	return nil
}

func listGrants(con *console, a authority.Authority) error {
	grants, err := a.Grants()
	if err != nil {
		return err
	}
	w := tabwriter.NewWriter(con.Out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "name\trole\tsite")
	for _, g := range grants {
		if g.Role != authority.Node {
			g.Site = "all"
		}
		fmt.Fprintf(w, "%s\t%s\t%s\n", g.Name, g.Role, g.Site)
	}
	return w.Flush()
}
