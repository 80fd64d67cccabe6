// Package player plays solved readings into a view, with pause and seek.
//
// A log is solved once, from its start, so a slot looks the same however it is
// reached and its emitters have the ids that locate gives them.
package player

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/beamscout/beamscout/internal/view"
	"github.com/beamscout/beamscout/rss"
)

const (
	// maxReadings is the most readings that a player holds.
	maxReadings = 500_000
	// minSpeed and maxSpeed bound the speed, as a multiple of real time.
	minSpeed, maxSpeed = 0.1, 100

	tick = 50 * time.Millisecond
	// longestGapS is the longest that one frame is held, so that an outage in a log is skipped.
	longestGapS = 2.0
	// longestRunUp is the most frames that a jump plays unseen, to fill trails and windows.
	longestRunUp = 1000
)

// errFull says that a player holds all the readings that it can.
var errFull = fmt.Errorf("a replay holds at most %d readings", maxReadings)

// frame is one slot or case: its readings, and what was made of them.
type frame struct {
	view.Update
	readings []rss.Reading
}

// Status is where a player stands.
type Status struct {
	// Position counts frames from 0.
	Position int     `json:"position"`
	Frames   int     `json:"frames"`
	Playing  bool    `json:"playing"`
	Speed    float64 `json:"speed"`
	// Loading is true while frames are still being solved.
	Loading bool `json:"loading"`
}

// Command changes those settings of a player that are not nil.
type Command struct {
	Position *int     `json:"position"`
	Playing  *bool    `json:"playing"`
	Speed    *float64 `json:"speed"`
}

// Validate refuses a speed that is out of range.
func (c Command) Validate() error {
	if c.Speed != nil && !(*c.Speed >= minSpeed && *c.Speed <= maxSpeed) {
		return fmt.Errorf("speed %g is not between %g and %d", *c.Speed, minSpeed, maxSpeed)
	}
	return nil
}

// Player is safe for concurrent use.
type Player struct {
	view *view.View

	mu       sync.Mutex
	frames   []frame
	readings int
	status   Status
	owedS    float64 // log time that has passed since the present frame was shown
}

// New returns a player without frames, which plays as they come.
func New(v *view.View, playing bool, speed float64) *Player {
	return &Player{view: v, status: Status{Playing: playing, Speed: speed, Loading: true}}
}

func (p *Player) add(f frame) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.readings+len(f.readings) > maxReadings {
		return errFull
	}
	p.readings += len(f.readings)
	if p.frames = append(p.frames, f); len(p.frames) == 1 {
		f.show(p.view)
	}
	return nil
}

// loaded says that no more frames will come.
func (p *Player) loaded() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.status.Loading = false
	p.view.Touch()
}

// Status returns where the player stands.
func (p *Player) Status() Status {
	p.mu.Lock()
	defer p.mu.Unlock()
	s := p.status
	s.Frames = len(p.frames)
	return s
}

// Control seeks, pauses, plays or changes speed. Playing at the end starts again.
func (p *Player) Control(c Command) error {
	if err := c.Validate(); err != nil {
		return err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	switch last := len(p.frames) - 1; {
	case c.Position != nil && (*c.Position < 0 || *c.Position > last):
		return fmt.Errorf("position %d is not between 0 and %d", *c.Position, last)
	case c.Position != nil:
		p.jump(*c.Position)
	case c.Playing != nil && *c.Playing && p.atEnd():
		p.jump(0)
	}
	if c.Playing != nil {
		p.status.Playing = *c.Playing
	}
	if c.Speed != nil {
		p.status.Speed = *c.Speed
	}
	p.view.Touch()
	return nil
}

// Run plays until ctx ends.
func (p *Player) Run(ctx context.Context) {
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			p.advance(tick.Seconds())
		}
	}
}

func (p *Player) advance(seconds float64) {
	const slack = 1e-6 // times are rounded
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.status.Playing {
		return
	}
	p.owedS += seconds * p.status.Speed
	for at := &p.status.Position; *at+1 < len(p.frames); {
		now, next := p.frames[*at], p.frames[*at+1]
		gapS := min(max(next.TimeS-now.TimeS, 0), longestGapS)
		if next.Case != nil {
			gapS = longestGapS
		}
		if p.owedS+slack < gapS {
			return
		}
		if next.Case != nil {
			p.jump(*at + 1)
			return
		}
		p.owedS -= gapS
		*at++
		next.show(p.view)
	}
	if p.owedS = 0; p.atEnd() {
		p.status.Playing = false
		p.view.Touch()
	}
}

func (p *Player) atEnd() bool { return !p.status.Loading && p.status.Position == len(p.frames)-1 }

// jump shows a frame as if it had been played up to.
func (p *Player) jump(to int) {
	from, target := to, p.frames[to]
	for target.Case == nil && from > 0 && to-from < longestRunUp &&
		(to-from < view.Window || target.TimeS-p.frames[from].TimeS < 2*view.TrailS) {
		from--
	}
	p.status.Position, p.owedS = to, 0
	p.view.Rebuild(func(empty *view.View) {
		for _, f := range p.frames[from : to+1] {
			f.show(empty)
		}
	})
}

func (f frame) show(v *view.View) {
	for _, r := range f.readings {
		v.Reading(r)
	}
	v.Publish(f.Update)
}
