// Package doctor checks a node, from its power supply to its calibration, and
// names the cause and the cure of each fault.
package doctor

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/beamscout/beamscout/boards"
	"github.com/beamscout/beamscout/hal"
)

// Status is a check's verdict.
type Status string

const (
	OK      Status = "ok"
	Warning Status = "warn" // the node runs, but not as well as it could
	Failed  Status = "fail"
	Skipped Status = "skip" // it does not apply, or an earlier fault hides it
)

// Finding is the result of a check.
type Finding struct {
	Check  string `json:"check"`
	Status Status `json:"status"`
	Detail string `json:"detail"` // what was found: for a fault, its cause
	Cure   string `json:"cure,omitempty"`
}

// Node is what should work on the host.
type Node struct {
	Profile     boards.Profile
	Calibration string // a path, or empty
	// Open opens a profile's hardware, as boards.Open does.
	Open func(context.Context, boards.Profile) (*boards.Board, error)
}

// Examine makes every check, causes before their effects. It changes nothing on
// the host, and keeps the radio for under a second. If the node's settings
// could not be read, unreadable says why, and only the host is checked.
func Examine(ctx context.Context, h Host, n Node, unreadable error) []Finding {
	if unreadable != nil {
		return []Finding{h.power(), h.clock(), check("board").fail(unreadable.Error(), "correct that, and run `beamscout doctor` again")}
	}
	hardware := n.examineHardware(ctx, h.Now)
	answers := slices.ContainsFunc(hardware, func(f Finding) bool { return f.Check == string(radio) && (f.Status == OK || f.Status == Warning) })
	findings := []Finding{h.power(), h.clock(), h.usb(n.Profile, answers), h.udev(n.Profile), h.groups(n.Profile), h.spi(n.Profile)}
	findings = append(findings, problems("board", n.Profile.Warnings(), n.Profile.Name+" is a sound profile")...)
	return append(findings, hardware...)
}

// Print writes findings for people.
func Print(w io.Writer, findings []Finding) {
	for _, f := range findings {
		status := string(f.Status)
		if f.Cure != "" {
			status = strings.ToUpper(status)
		}
		fmt.Fprintf(w, "%-4s  %-11s  %s\n", status, f.Check, f.Detail)
		if f.Cure != "" {
			fmt.Fprintf(w, "%17s  cure: %s\n", "", f.Cure)
		}
	}
}

// Verdict returns an error that names the failed checks, if any.
func Verdict(findings []Finding) error {
	var failed []string
	for _, f := range findings {
		if f.Status == Failed {
			failed = append(failed, f.Check)
		}
	}
	if failed == nil {
		return nil
	}
	return fmt.Errorf("this node cannot work yet (%s); start with the first cure", strings.Join(failed, ", "))
}

// check makes the findings of one name.
type check string

func (c check) ok(detail string) Finding        { return Finding{string(c), OK, detail, ""} }
func (c check) skip(why string) Finding         { return Finding{string(c), Skipped, why, ""} }
func (c check) warn(cause, cure string) Finding { return Finding{string(c), Warning, cause, cure} }
func (c check) fail(cause, cure string) Finding { return Finding{string(c), Failed, cause, cure} }

// failed uses the cause and cure that a driver gave, or else this cure.
func (c check) failed(err error, cure string) Finding {
	p, ok := errors.AsType[*hal.Problem](err)
	if !ok {
		return c.fail(err.Error(), cure)
	}
	return c.fail((&hal.Problem{Cause: p.Cause, Err: p.Err}).Error(), p.Cure)
}

// problems returns a warning for each problem, or else that all is well.
func problems(c check, all []hal.Problem, well string) (findings []Finding) {
	for _, p := range all {
		findings = append(findings, c.warn(p.Cause, p.Cure))
	}
	if findings == nil {
		return []Finding{c.ok(well)}
	}
	return findings
}
