package node

import (
	"slices"
	"strings"
	"time"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/uplink"
)

// counts holds the totals that the metrics have been told so far.
type counts struct {
	radio               hal.Stats
	dropped, badMessage uint64
}

// report tells the log, the page, the centre and systemd how the node is.
func (d *Daemon) report(now time.Time) {
	problems := d.hardware.appendProblems(d.problems[:0], now)
	problems = append(problems, d.warnings...)
	problems = d.health.appendFaults(problems)
	problems = d.locator.appendProblems(problems, now)
	if d.journalErr != nil {
		problems = append(problems, hal.Problem{
			Code: "log-failed", Cause: "the log of readings cannot be written: " + d.journalErr.Error(),
			Cure: "free some space, lower log_size, or replace the card",
		})
	}
	if d.node != nil && d.node.refusal != nil {
		problems = append(problems, asProblem(d.node.refusal, "neighbour-refused", "give every peer its place in the same way, in degrees or in metres"))
		d.node.refusal = nil
	}
	total := d.counted
	if stats, ok := d.hardware.stats(); ok {
		total.radio = stats
	}
	if l := d.link; l != nil {
		if l.shareErr != nil {
			problems = append(problems, asProblem(l.shareErr, "share-failed", "lower solver.false_alarm or the grid's size, so that the estimate fits a message"))
		}
		if l.client != nil {
			l.client.Report(uplink.Health{
				Problems: slices.Clone(problems), Readings: d.health.readings, Voided: d.health.voided, LostSamples: total.radio.HostDroppedSamples,
			})
		}
		status := l.Status()
		problems = append(problems, status.Problems...)
		total.dropped, total.badMessage = status.Dropped, status.BadMessages
		d.view.Metrics().SetQueueDepth(int(status.Queued))
	}
	d.count(total)
	d.problems = problems
	d.health.announce(d.log, problems)
	d.show(problems)
}

func (d *Daemon) count(total counts) {
	recoveries := func(s hal.Stats) uint64 { return s.Restarts + s.Reopens + s.Resets }
	m, before := d.view.Metrics(), d.counted
	m.AddLostSamples(total.radio.DeviceShortfalls-before.radio.DeviceShortfalls, total.radio.HostDroppedSamples-before.radio.HostDroppedSamples)
	m.AddRecoveries(recoveries(total.radio) - recoveries(before.radio))
	m.AddQueueDropped(total.dropped - before.dropped)
	m.AddBadMessages(total.badMessage - before.badMessage)
	d.counted = total
}

func (d *Daemon) show(problems []hal.Problem) {
	name := d.opts.Sensor.Name
	if d.node == nil {
		name = "" // it is on no map yet
	} else {
		d.view.Health("", nil)
	}
	d.view.Health(name, problems)
	if len(problems) == 0 {
		d.supervisor.show("measuring")
	} else {
		d.supervisor.show(strings.ReplaceAll(problems[0].Error(), "\n", " "))
	}
}
