// Package authority enrols machines and revokes them. It is a small certificate
// authority in the folder "authority" of a centre's state:
//
//	authority.pem       its certificate and key
//	enrolled/NAME.json  one Grant each; only these certificates are let in
//	nats-users.conf     the same grants, for outside NATS servers to include
package authority

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/beamscout/beamscout/internal/config"
	"github.com/beamscout/beamscout/internal/fusion/state"
	"github.com/beamscout/beamscout/internal/textfile"
	"github.com/beamscout/beamscout/uplink"
)

const version = 1

// Authority is the authority of one state folder. It is made by the first enrolment.
type Authority struct{ dir string }

// In returns the authority of a state folder.
func In(stateDir string) Authority { return Authority{filepath.Join(stateDir, "authority")} }

// Request asks for an enrolment.
type Request struct {
	Name string
	Role Role
	Site string // of a node
	URL  string // the centre's, for the holder to call; optional
	// Hosts are the names and addresses by which other programs know a server.
	Hosts []string
	// Replace revokes an enrolment of the same name instead of refusing.
	Replace bool
}

// Validate says what, if anything, is wrong with a request.
func (r Request) Validate() error {
	if err := errors.Join(uplink.CheckName(r.Name), uplink.CheckName(r.Site)); err != nil {
		return err
	}
	for text := range strings.SplitSeq(r.URL, ",") {
		u, err := url.Parse(text)
		if r.URL != "" && (err != nil || u.Scheme != "tls" && u.Scheme != "nats" || u.Hostname() == "" || u.User != nil) {
			return errors.New("the centre's URL must be like tls://192.168.1.10:4222, without a password")
		}
	}
	if (r.Role == Server) != (len(r.Hosts) > 0) {
		return errors.New("a server needs --host, and nothing else takes it; the centre's address goes in --url")
	}
	return nil
}

// Enrol writes a private enrolment file, and lets its holder in.
func (a Authority) Enrol(req Request, path string) error {
	if err := req.Validate(); err != nil {
		return err
	}
	unlock, err := state.Lock(a.dir)
	if err != nil {
		return err
	}
	defer unlock()
	grants, err := a.Grants()
	if err != nil {
		return err
	}
	for _, g := range grants {
		// TLS does not tell names apart by case.
		if strings.EqualFold(g.Name, req.Name) && (!req.Replace || g.Name != req.Name) {
			return fmt.Errorf("%q is already enrolled; choose another name, or give that one with --replace to revoke its old file", g.Name)
		}
	}
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && !req.Replace {
		return fmt.Errorf("%s exists; choose another --out, or add --replace", path)
	}
	file, serial, err := a.issue(req)
	if err != nil {
		return err
	}
	if err := textfile.Write(path, file, 0o600); err != nil {
		return err
	}
	grant := Grant{Version: version, Name: req.Name, Role: req.Role, Site: req.Site, Serial: serial}
	if err := state.WriteJSON(a.grantPath(req.Name), grant); err != nil {
		return err
	}
	return a.writeUsers()
}

// Revoke shuts a name out. A running centre drops its connections within a second or two.
func (a Authority) Revoke(name string) error {
	grants, err := a.Grants()
	if err != nil {
		return err
	}
	var names []string
	for _, g := range grants {
		names = append(names, g.Name)
	}
	if len(names) == 0 {
		return fmt.Errorf("nothing is enrolled in %s; give the centre's --state", filepath.Dir(a.dir))
	}
	if !slices.Contains(names, name) {
		return fmt.Errorf("%.80q is not enrolled; %s", name, config.Suggest(name, names))
	}
	unlock, err := state.Lock(a.dir)
	if err != nil {
		return err
	}
	defer unlock()
	if err := state.Remove(a.grantPath(name)); err != nil {
		return err
	}
	return a.writeUsers()
}

// EnrolCentre writes the centre's own enrolment, which it needs no grant for.
func (a Authority) EnrolCentre(path string, hosts []string) (*uplink.Enrolment, error) {
	unlock, err := state.Lock(a.dir)
	if err != nil {
		return nil, err
	}
	defer unlock()
	file, _, err := a.issue(Request{Name: "beamscout centre", Role: Server, Hosts: hosts})
	if err != nil {
		return nil, err
	}
	if err := state.Write(path, file); err != nil {
		return nil, err
	}
	return uplink.LoadEnrolment(path)
}

// Grants returns all who are enrolled, by name.
func (a Authority) Grants() ([]Grant, error) {
	entries, err := os.ReadDir(filepath.Join(a.dir, "enrolled"))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("list the enrolments: %w", err)
	}
	var grants []Grant
	for _, entry := range entries {
		if name, ok := strings.CutSuffix(entry.Name(), ".json"); ok && uplink.CheckName(name) == nil {
			g, err := a.Grant(name)
			if err != nil {
				return nil, err
			}
			grants = append(grants, g)
		}
	}
	return grants, nil
}

// Grant returns the grant of a name. If there is none, the error is fs.ErrNotExist.
func (a Authority) Grant(name string) (Grant, error) {
	if err := uplink.CheckName(name); err != nil {
		return Grant{}, err
	}
	path := a.grantPath(name)
	data, err := os.ReadFile(path)
	if err != nil {
		return Grant{}, fmt.Errorf("read an enrolment: %w", err)
	}
	var g Grant
	err = json.Unmarshal(data, &g)
	if g.Version > version {
		return Grant{}, fmt.Errorf("%s has version %d, but this program reads version %d; upgrade it", path, g.Version, version)
	}
	if err != nil || g.Name != name || uplink.CheckName(g.Site) != nil || uplink.CheckName(g.Serial) != nil {
		return Grant{}, fmt.Errorf("%s is damaged; delete it, and enrol %s again", path, name)
	}
	return g, nil
}

func (a Authority) grantPath(name string) string {
	return filepath.Join(a.dir, "enrolled", name+".json")
}
