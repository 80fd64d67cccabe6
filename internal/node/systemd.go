package node

import (
	"time"

	"github.com/coreos/go-systemd/v22/daemon"
)

// supervisor tells systemd how the node is. Outside systemd it does nothing.
type supervisor struct {
	every  time.Duration // between signs of life; 0 if none are wanted
	last   time.Time
	status string
}

func newSupervisor() *supervisor {
	limit, _ := daemon.SdWatchdogEnabled(false) // a malformed limit gives 0
	return &supervisor{every: limit / 4}
}

// alive is called from the node's loop alone, so that a stuck loop is restarted.
func (s *supervisor) alive(now time.Time) {
	if s.every > 0 && now.Sub(s.last) >= s.every {
		s.last = now
		s.tell(daemon.SdNotifyWatchdog)
	}
}

func (s *supervisor) ready()    { s.tell(daemon.SdNotifyReady) }
func (s *supervisor) stopping() { s.tell(daemon.SdNotifyStopping) }

// show sets the line that `systemctl status` prints.
func (s *supervisor) show(status string) {
	if status != s.status {
		s.status = status
		s.tell("STATUS=" + status)
	}
}

// tell ignores failure: a supervisor that hears nothing acts by itself.
func (*supervisor) tell(state string) { _, _ = daemon.SdNotify(false, state) }
