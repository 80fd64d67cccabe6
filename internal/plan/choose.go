package plan

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/beamscout/beamscout/solver"
)

const (
	// maxCandidates is the most sites that Choose accepts.
	maxCandidates = 200

	// A linear array's bound is the same turned about, so headings span half a circle.
	headingStepDeg = 15
	headings       = 180 / headingStepDeg
	// searchPixels is the longer side of the grid on which layouts are compared.
	searchPixels = 20
	maxPasses    = 8
	// searchBudget is about how many layouts a pass of all the searches may try.
	searchBudget = 20000
)

// option is one candidate at one heading, and what it tells at each point.
type option struct {
	site   int
	sensor solver.Sensor
	tells  []information
}

// Choose returns the n candidates, in their order, with the least mean bound
// over the area. Unless keepHeadings, it turns their arrays too. It adds the
// best one at a time and then exchanges each for any better (Fedorov, 1972),
// which finds a layout that no single change improves, if not always the best.
func (c Conditions) Choose(ctx context.Context, candidates []solver.Sensor, n int, keepHeadings bool) ([]solver.Sensor, error) {
	if len(candidates) > maxCandidates {
		return nil, fmt.Errorf("%d candidate sites, and the most is %d; thin them out, or plan the area in parts", len(candidates), maxCandidates)
	}
	if n < 1 || n > len(candidates) {
		return nil, fmt.Errorf("cannot choose %d of %d candidate sites", n, len(candidates))
	}
	var points [][2]float64
	solver.NewMap(c.Area, searchPixels, func(x, y float64) float64 {
		points = append(points, [2]float64{x, y})
		return 0
	})
	var options []*option
	for site, s := range candidates {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for _, s.HeadingDeg = range c.headingsOf(s, keepHeadings) {
			o := &option{site: site, sensor: s}
			for _, p := range points {
				o.tells = append(o.tells, c.inform(s, p[0], p[1]))
			}
			options = append(options, o)
		}
	}

	// A search from each of several first sites, fewer as each costs more.
	starts := min(max(searchBudget/(n*len(options)), 1), len(candidates))
	var layout []*option
	least := math.Inf(1)
	for start := range starts {
		found, cost := c.exchange(ctx, options, options[start*len(options)/starts], n)
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if layout == nil || cost < least {
			layout, least = found, cost
		}
	}
	slices.SortFunc(layout, func(a, b *option) int { return a.site - b.site })
	chosen := make([]solver.Sensor, n)
	for i, o := range layout {
		chosen[i] = o.sensor
	}
	return chosen, nil
}

// exchange completes a layout from its first option, and improves it one place
// at a time. It returns the sum of the bounds too.
func (c Conditions) exchange(ctx context.Context, options []*option, first *option, n int) (layout []*option, cost float64) {
	layout = make([]*option, n)
	layout[0] = first
	for i, unchanged := 1, 0; unchanged < n && i <= maxPasses*n && ctx.Err() == nil; i++ {
		held := layout[i%n]
		layout[i%n] = nil
		layout[i%n], cost = c.bestAddition(layout, options, held)
		if unchanged++; layout[i%n] != held {
			unchanged = 0
		}
	}
	return layout, cost
}

// headingsOf lists the headings to try, each on the side that faces the area's middle.
func (c Conditions) headingsOf(s solver.Sensor, keep bool) []float64 {
	if keep || s.Array.Omni() {
		return []float64{s.HeadingDeg}
	}
	middle := math.Atan2((c.Area.X0M+c.Area.X1M)/2-s.XM, (c.Area.Y0M+c.Area.Y1M)/2-s.YM) / radPerDeg
	all := make([]float64, headings)
	for i := range all {
		if all[i] = float64(i * headingStepDeg); math.Abs(math.Remainder(all[i]-middle, 360)) > 90 {
			all[i] += 180
		}
	}
	return all
}

// bestAddition returns the option, at a site still free, that most helps a
// layout. The one held, if any, stays unless it is clearly beaten.
func (c Conditions) bestAddition(layout, options []*option, held *option) (*option, float64) {
	rest, taken := make([]information, len(options[0].tells)), map[int]bool{}
	for _, o := range layout {
		if o != nil {
			taken[o.site] = true
			for i := range rest {
				rest[i] = rest[i].plus(o.tells[i])
			}
		}
	}
	widest := c.diagonal()
	cost := func(o *option) (sum float64) {
		for i := range rest {
			sum += rest[i].plus(o.tells[i]).bound(widest)
		}
		return sum
	}
	best, least := held, 0.0
	if held != nil {
		least = cost(held) * (1 - 1e-4)
	}
	for _, o := range options {
		if !taken[o.site] {
			if v := cost(o); best == nil || v < least {
				best, least = o, v
			}
		}
	}
	return best, cost(best)
}
