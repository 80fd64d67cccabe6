package calibration

import (
	"context"
	"fmt"
	"math"

	"github.com/beamscout/beamscout/solver"
)

// SiteFit is a site, and what the fit found on the way to it.
type SiteFit struct {
	Site *solver.Site
	// ShadowingDB is the spread that distance and gains leave unexplained, and
	// FadingDB the part of it that changes within a few steps.
	ShadowingDB, FadingDB float64
	// LengthM is how far shadowing stays alike.
	LengthM float64
}

// LearnSite fits a site to a survey walk. Sensors with too few readings are left out.
func LearnSite(ctx context.Context, sensors []solver.Sensor, stops []Stop) (SiteFit, error) {
	heard, err := collect(sensors, stops)
	if err != nil {
		return SiteFit{}, err
	}
	t, w := fitTrend(heard), newWalk(heard, stops)
	if len(w.patches) < minPatches {
		return SiteFit{}, fmt.Errorf("the transmitter stood in fewer than %d places; walk it over the site", minPatches)
	}
	site := &solver.Site{Exponent: t.exponent, Walk: w.patches, Grid: w.grid}
	shadows := make([]*shadow, len(heard))
	for i, s := range heard {
		shadows[i] = newShadow(s, t, w)
		site.PowerDB += s.gain / float64(len(heard))
	}
	site.PowerSigmaDB = commonSpread(shadows, len(stops), t)
	k := fitKernel(shadows, t, w)
	for i, s := range heard {
		if err := ctx.Err(); err != nil {
			return SiteFit{}, err
		}
		out := solver.SiteSensor{Name: s.Name, XM: s.XM, YM: s.YM, GainDB: s.gain - site.PowerDB}
		out.NoiseDB, out.NoiseSigmaDB = s.seenFloor()
		var ok bool
		if out.ShadowDB, out.SigmaDB, ok = shadows[i].krige(k, w.grid); !ok {
			return SiteFit{}, fmt.Errorf("sensor %q: its readings fit no shadowing map; check them and the true positions", s.Name)
		}
		site.Sensors = append(site.Sensors, out)
	}
	if err := site.Validate(); err != nil {
		return SiteFit{}, fmt.Errorf("the survey gives no usable site; check its levels and positions: %w", err)
	}
	return SiteFit{Site: site, ShadowingDB: t.sigma, FadingDB: k.fading, LengthM: k.length}, nil
}

// commonSpread returns the spread of a stop's mean residual over the sensors:
// how much the transmitter's power seems to change as it is carried about.
// Half of that variance is left to the links' sigmas, which hold it too.
func commonSpread(shadows []*shadow, stops int, t trend) float64 {
	sums, counts := make([]float64, stops), make([]float64, stops)
	for _, g := range shadows {
		for _, o := range g.observed {
			mean, _ := o.expect(0, t.sigma)
			sums[o.stop] += mean
			counts[o.stop]++
		}
	}
	var scatter, total float64
	for i, n := range counts {
		if n > 0 {
			scatter, total = scatter+sums[i]*sums[i]/n, total+n
		}
	}
	return max(math.Sqrt(scatter/max(total, 1)/2), 1)
}
