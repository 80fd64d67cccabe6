package authority

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/beamscout/beamscout/internal/fusion/state"
	"github.com/beamscout/beamscout/uplink"
)

// Role is what the holder of an enrolment may do.
type Role string

// The roles.
const (
	Node       Role = "node"       // publishes as itself, and hears its own beams
	Subscriber Role = "subscriber" // hears emitters and health
	Worker     Role = "worker"     // a fusion process on a cluster: everything
	Server     Role = "server"     // an outside NATS server: proves itself to the others
)

// Grant lets in the holder of one certificate.
type Grant struct {
	Version int    `json:"version"`
	Name    string `json:"name"`
	Role    Role   `json:"role"`
	Site    string `json:"site"`
	Serial  string `json:"serial"`
}

// Permissions returns the subjects that the holder may use; nil means all.
func (g Grant) Permissions() *server.Permissions {
	own := func(kind uplink.Kind) string { return uplink.Subject(kind, g.Site, g.Name) }
	nothing := &server.SubjectPermission{Deny: []string{">"}}
	switch g.Role {
	case Worker:
		return nil
	case Node:
		return &server.Permissions{
			Publish: &server.SubjectPermission{Allow: []string{
				own(uplink.KindDescription), own(uplink.KindReadings), own(uplink.KindHealth), own(uplink.KindMark),
			}},
			Subscribe: &server.SubjectPermission{Allow: []string{own(uplink.KindBeams), "_INBOX." + g.Name + ".>"}},
		}
	case Subscriber:
		// Allowing the whole tree lets the MQTT filter beamscout/# work. $MQTT is for QoS 1.
		return &server.Permissions{Publish: nothing, Subscribe: &server.SubjectPermission{
			Allow: []string{"beamscout", "beamscout.>", "$MQTT.sub.>"},
			Deny: []string{
				"beamscout.description.>", "beamscout.readings.>", "beamscout.beams.>",
				"beamscout.estimate.>", "beamscout.origin.>", "beamscout.worker.>", "beamscout.mark.>",
			},
		}}
	}
	return &server.Permissions{Publish: nothing, Subscribe: nothing}
}

// UsersPath returns the file that outside NATS servers include.
func (a Authority) UsersPath() string { return filepath.Join(a.dir, "nats-users.conf") }

// writeUsers writes the grants as a NATS authorization block, whose syntax takes JSON.
func (a Authority) writeUsers() error {
	grants, err := a.Grants()
	if err != nil {
		return err
	}
	// A server with an empty list would let everyone in, so one user that no certificate maps to stays.
	text := fmt.Appendf(nil, "# Version %d. Written by beamscout enrol and revoke; changes are lost.\nauthorization { users = [\n  {user: \"nobody%s\"}\n", version, mailDomain)
	for _, g := range grants {
		if g.Role == Server {
			continue
		}
		text = fmt.Appendf(text, "  # %s\n  {user: %q", g.Name, g.Serial+mailDomain)
		if p := g.Permissions(); p != nil {
			text = fmt.Appendf(text, ", permissions: {publish: %s, subscribe: %s}", subjects(p.Publish), subjects(p.Subscribe))
		}
		text = append(text, "}\n"...)
	}
	return state.Write(a.UsersPath(), append(text, "]}\n"...))
}

func subjects(p *server.SubjectPermission) string {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(p) // lists of strings cannot fail
	return strings.TrimSpace(text.String())
}
