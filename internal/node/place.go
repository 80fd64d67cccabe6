package node

import (
	"fmt"
	"math"
	"time"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/internal/geo"
	"github.com/beamscout/beamscout/internal/gpsd"
)

const (
	// staleAfter is the age at which a fix or a compass heading is a problem.
	staleAfter = 10 * time.Second
	// Smaller changes than these are a receiver's wander, and move no node.
	wanderM, wanderDeg = 5.0, 3.0
)

// pose is where a node stands, and where its array faces.
type pose struct{ xM, yM, headingDeg float64 }

func (p pose) near(q pose) bool {
	return math.Hypot(p.xM-q.xM, p.yM-q.yM) < wanderM && math.Abs(math.Remainder(p.headingDeg-q.headingDeg, 360)) < wanderDeg
}

// locator knows a node's pose, from its configuration and from gpsd.
type locator struct {
	place  Place
	gps    func() gpsd.State // nil without gpsd
	origin *geo.Origin       // the configured one, or else the first place known
	pose   pose
	known  bool
}

func newLocator(p Place) *locator {
	l := &locator{place: p, origin: p.Origin}
	if p.HeadingDeg != nil {
		l.pose.headingDeg = *p.HeadingDeg
	}
	switch {
	case p.Lat != nil:
		l.pose.xM, l.pose.yM = l.metres(*p.Lat, *p.Lon)
	case p.XM != nil:
		l.pose.xM, l.pose.yM = *p.XM, *p.YM
	}
	l.known = p.Gpsd == ""
	return l
}

func (l *locator) metres(lat, lon float64) (xM, yM float64) {
	if l.origin == nil {
		l.origin = &geo.Origin{Lat: lat, Lon: lon}
	}
	return l.origin.XY(lat, lon)
}

// update takes in what gpsd has said, and reports whether the pose changed.
func (l *locator) update() bool {
	if l.gps == nil {
		return false
	}
	state, next := l.gps(), l.pose
	if !state.FixAt.IsZero() {
		next.xM, next.yM = l.metres(state.Lat, state.Lon)
	} else if !l.place.fixed() {
		return false
	}
	if l.place.HeadingFrom != "" {
		vehicle := l.vehicle(state)
		if vehicle.At.IsZero() {
			return false
		}
		next.headingDeg = vehicle.Deg
		if mount := l.place.HeadingDeg; mount != nil {
			next.headingDeg = math.Mod(vehicle.Deg+*mount+720, 360)
		}
	}
	if l.known && next.near(l.pose) {
		return false
	}
	l.pose, l.known = next, true
	return true
}

func (l *locator) vehicle(state gpsd.State) gpsd.Angle {
	if l.place.HeadingFrom == headingFromCompass {
		return state.Compass
	}
	return state.Course
}

// appendProblems says why the pose may be wrong, and how old it is.
func (l *locator) appendProblems(dst []hal.Problem, now time.Time) []hal.Problem {
	if l.gps == nil {
		return dst
	}
	state := l.gps()
	standing := "the node has no position, and waits for one"
	switch {
	case !state.FixAt.IsZero():
		standing = fmt.Sprintf("the position is %s old", now.Sub(state.FixAt).Round(time.Second))
	case l.place.fixed():
		standing = "the position is that of the configuration"
	}
	vehicle := l.vehicle(state)
	switch {
	case state.Err != nil:
		return append(dst, hal.Problem{
			Code: "gpsd-unreachable", Cause: fmt.Sprintf("gpsd at %s does not answer (%v); %s", l.place.Gpsd, state.Err, standing),
			Cure: "run `sudo systemctl enable --now gpsd`, and check DEVICES in /etc/default/gpsd",
		})
	case state.FixAt.IsZero() || now.Sub(state.FixAt) > staleAfter:
		return append(dst, hal.Problem{
			Code: "gps-no-fix", Cause: "the GPS has no fix; " + standing,
			Cure: "give its antenna a view of the sky, away from the Pi and the radio",
		})
	case l.place.HeadingFrom == headingFromCompass && (vehicle.At.IsZero() || now.Sub(vehicle.At) > staleAfter):
		return append(dst, hal.Problem{
			Code: "gps-no-heading", Cause: "gpsd reports no compass heading",
			Cure: "check the compass with `gpspipe -w`, or drop place.heading_from and set place.heading_deg",
		})
	case l.place.HeadingFrom == headingFromCourse && vehicle.At.IsZero():
		return append(dst, hal.Problem{
			Code: "gps-no-heading", Cause: "the node has not moved yet, so it has no course to take its heading from",
			Cure: "drive forward at 2 m/s or more",
		})
	}
	return dst
}
