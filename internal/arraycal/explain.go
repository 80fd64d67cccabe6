package arraycal

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/beamscout/beamscout/dsp"
	"github.com/beamscout/beamscout/internal/rig"
)

const (
	// An element this far under the strongest quarter is dead, and one weakDB under the mean is named.
	deadDB, weakDB = -18, -6
	// The two angles should agree on each element within doubtDeg, and must within refuseDeg.
	doubtDeg, refuseDeg = 8, 25
)

func (r *Result) find(format string, args ...any) {
	r.Findings = append(r.Findings, fmt.Sprintf(format, args...))
}

// explain turns the gains fitted at each angle into element errors, and returns
// the beacon's power at one element from the first angle.
func (r *Result) explain(g geometry, fits []fit) (beacon float64, err error) {
	n := g.array.Elements
	live := liveOutputs(fits, n)
	if len(live) < 2 {
		return 0, fmt.Errorf("only output %v passes the beacon; check the others' cables, power and latches", live)
	}
	l := plainLayout(n, false)
	if len(fits) == 1 {
		r.find("One angle cannot tell the shifters' sign, nor swapped or reversed elements. Give a second --angle to check them.")
	} else if l, err = r.findLayout(g, fits, live); err != nil {
		return 0, err
	}

	// Take the beacon's own wave out of each fit, bring them to one level and phase, and average.
	flaws, power := make([]complex128, n), make([]float64, n)
	for i, f := range fits {
		these, level, shared := make([]complex128, n), 0.0, complex128(0)
		for _, o := range live {
			deg := l.sign()*cmplx.Phase(f.gains[o])/radPerDeg - g.arrivalDeg(l.place[o], g.anglesDeg[i])
			these[o] = cmplx.Rect(1, deg*radPerDeg)
			level += abs2(f.gains[o]) / float64(len(live))
			if i == 0 {
				shared += these[o]
			} else {
				shared += these[o] * cmplx.Conj(flaws[o])
			}
		}
		for _, o := range live {
			flaws[o] += these[o] * cmplx.Rect(1, -cmplx.Phase(shared))
			power[o] += abs2(f.gains[o]) / level / float64(len(fits))
		}
		if i == 0 {
			beacon = level
		}
	}

	cal := &r.Calibration
	cal.Inverted, cal.OrderChecked, cal.Elements = l.inverted, len(fits) == 2, make([]rig.Element, n)
	for o, m := range l.place {
		if cal.Elements[m] = (rig.Element{Output: o, Dead: true}); slices.Contains(live, o) {
			cal.Elements[m] = rig.Element{Output: o, PhaseDeg: round2(cmplx.Phase(flaws[o]) / radPerDeg), GainDB: round2(dsp.DB(power[o]))}
		}
	}
	r.findFaults(fits[0], beacon)
	return beacon, nil
}

func liveOutputs(fits []fit, n int) (live []int) {
	power := make([]float64, n)
	for _, f := range fits {
		for o := range power {
			power[o] += abs2(f.gains[o])
		}
	}
	strong := slices.Sorted(slices.Values(power))[3*n/4]
	for o, p := range power {
		if dsp.DB(p/strong) > deadDB {
			live = append(live, o)
		}
	}
	return live
}

func (r *Result) findLayout(g geometry, fits []fit, live []int) (layout, error) {
	t := turns{geometry: g, deg: make([]float64, g.array.Elements), live: live}
	for o := range t.deg {
		t.deg[o] = cmplx.Phase(fits[1].gains[o]*cmplx.Conj(fits[0].gains[o])) / radPerDeg
	}
	l := t.search()
	if l.misfitDeg > refuseDeg || spreadDeg(pick(t.deg, live)) < spreadDeg(t.expected(0))/4 {
		return l, fmt.Errorf("the readings do not fit a beacon that moved from %g° to %g°; check both angles and spacing_m, and keep away from walls and metal",
			g.anglesDeg[0], g.anglesDeg[1])
	}
	// The curvature decides between a layout and its mirror only by a wide margin.
	twin := t.judge(l.mirror())
	decided := len(live) > 4 && max(l.misfitDeg, twin.misfitDeg) > 2*min(l.misfitDeg, twin.misfitDeg)
	if decided && twin.misfitDeg < l.misfitDeg {
		l = twin
	}
	r.describe(l, decided, 2*g.curvatureDeg())
	if l.misfitDeg > doubtDeg {
		r.find("The two angles disagree by %.0f° rms, so the errors are no surer than that. Echoes are the usual cause: go outdoors, away from walls and metal.", l.misfitDeg)
	}
	if math.Abs(l.slackDeg) > angleSlackDeg/2.0 {
		r.find("The beacon seems to have moved to %.1f°, not %g°. Check both angles and spacing_m.", g.anglesDeg[1]+l.slackDeg, g.anglesDeg[1])
	}
	if n := g.array.Elements; g.separationDeg(n-1) < 120/float64(n+1) {
		r.find("These two angles turn some elements alike, so a swap between those would go unseen. Leave out --angle to have them chosen.")
	}
	return l, nil
}

func pick(values []float64, at []int) (picked []float64) {
	for _, i := range at {
		picked = append(picked, values[i])
	}
	return picked
}

// describe names what is miswired. Mistaking a layout for its mirror costs mirrorDeg.
func (r *Result) describe(l layout, decided bool, mirrorDeg float64) {
	reversed := l.mirror().moved() < l.moved()
	switch {
	case l.inverted && !decided:
		r.find("The array is mirrored: the shifters turn the other way from the board's sign, or else the elements are in reversed order. The file corrects either.")
		if mirrorDeg > 3 {
			r.find("With the beacon this near, the two differ by %.0f° rms. Trace the cables, put sign or order right in the board, and calibrate again.", mirrorDeg)
		}
	case l.inverted:
		r.find("The shifters turn the other way from the board's sign. The file corrects that.")
	}
	if reversed {
		r.find("The elements are in reversed order. The file corrects that.")
		l = l.mirror()
	}
	var swapped []int
	for o, m := range l.place {
		if o != m {
			swapped = append(swapped, o)
		}
	}
	if len(swapped) > 0 {
		r.find("The cables of outputs %v are swapped. The file corrects that.", swapped)
	}
}

func (r *Result) findFaults(f fit, beacon float64) {
	for m, e := range r.Calibration.Elements {
		if e.Dead {
			r.find("Element %d (output %d) is dead. Check its cable, amplifier and shifter; until then the array works without it.", m, e.Output)
		} else if e.GainDB < weakDB {
			r.find("Element %d (output %d) is weak, at %.1f dB. Check its cable and connectors.", m, e.Output, e.GainDB)
		}
	}
	if db := dsp.DB(abs2(f.gains[len(f.gains)-1]) / beacon); db > -15 {
		r.find("A signal at %.0f dB of one element's does not follow the beam, and the file cannot correct it. "+
			"Look for a stuck shifter, which shows as a dead element, or for the beacon leaking straight into the radio.", db)
	}
	if f.explained < goodExplained {
		r.find("The fit explains only %.0f%% of the readings' variation. Use a stronger or steadier beacon, or measure the shifters into a table.", 100*f.explained)
	}
}
