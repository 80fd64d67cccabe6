package view

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

// Sight is what one node sees on one frequency.
type Sight struct {
	Node   Node
	FreqHz float64
	Unit   rss.Unit
	// Bearings is strongest first. When it is empty, Reason says why.
	Bearings []solver.Bearing
	Reason   string
	// PowerDB is the level at each whole degree of bearing, or nil.
	PowerDB []float64
}

// Directional reports whether the node's readings depend on direction.
func (n Node) Directional() bool { return !n.Array.Omni() || n.Patterns != nil }

// BeamGains returns the power gain of the beam that the node holds, at evenly
// spaced bearings from north. It is nil if the node holds none that is known.
func (n Node) BeamGains(bearings int) []float64 {
	if !n.Directional() || n.Silent || n.Last == nil || n.Last.Faults&rss.BeamFailed != 0 || n.Check(*n.Last) != nil {
		return nil
	}
	return n.gains(*n.Last, bearings)
}

// gains returns a checked reading's gain at evenly spaced bearings.
func (n Node) gains(r rss.Reading, bearings int) []float64 {
	out := make([]float64, bearings)
	var names []string
	if n.Patterns != nil {
		names = n.Patterns.Beams()
	}
	gain, slope := make([]float64, len(names)), make([]float64, len(names))
	for i := range out {
		angleDeg := 360*float64(i)/float64(bearings) - n.HeadingDeg
		if n.Patterns == nil {
			out[i] = n.Array.Gain(r.Weights, r.FreqHz, angleDeg)
			continue
		}
		n.Patterns.Gains(angleDeg*radPerDeg, gain, slope)
		out[i] = gain[slices.Index(names, r.Beam)]
	}
	return out
}

// Sight works out a node's bearings from its newest readings.
func (v *View) Sight(name string, freqHz float64) Sight {
	v.mu.Lock()
	s := v.snapshotLocked()
	var readings []rss.Reading
	if n := v.nodes[name]; n != nil && n.windows[freqHz] != nil {
		readings = n.windows[freqHz].clone()
	}
	v.mu.Unlock()

	node, known := s.Node(name)
	sight := Sight{Node: node, FreqHz: freqHz}
	sight.Node.Name = name
	readings = slices.DeleteFunc(readings, func(r rss.Reading) bool { return node.Check(r) != nil })
	switch _, stale := s.Age(); {
	case !known:
		sight.Reason = "no node of this name has joined"
	case !node.Directional():
		sight.Reason = "one antenna has no direction"
	case node.Silent || stale || node.voidedRun >= patience:
		sight.Reason = "the node has stopped giving usable readings"
	case len(readings) == 0:
		sight.Reason = "the node has no reading on this frequency"
	default:
		sight.look(s, readings)
	}
	return sight
}

func (sight *Sight) look(s *Snapshot, readings []rss.Reading) {
	node := sight.Node
	sight.Unit = readings[0].Unit
	if node.Patterns == nil {
		sight.PowerDB = node.steeredPower(readings)
	} else {
		sight.PowerDB = node.weightedPower(readings)
	}
	bearings, err := solver.Bearings(s.Solver, node.Sensor, readings)
	switch {
	case err != nil:
		sight.Reason = err.Error()
	case len(bearings) == 0:
		sight.Reason = "no direction stands out from the noise"
	}
	for _, b := range bearings {
		sight.Bearings = append(sight.Bearings, node.sided(b, s.Estimate(sight.FreqHz).Emitters))
	}
}

// sided settles front or back for a linear array, where a fix lies on just one of the two.
func (n Node) sided(b solver.Bearing, fixes []solver.Emitter) solver.Bearing {
	fixOn := func(bearingDeg float64) bool {
		return slices.ContainsFunc(fixes, func(e solver.Emitter) bool {
			offDeg := math.Remainder(math.Atan2(e.XM-n.XM, e.YM-n.YM)/radPerDeg-bearingDeg, 360)
			return e.Doubt == "" && math.Abs(offDeg) < max(3*b.SigmaDeg, 5)
		})
	}
	if !b.Mirrored || fixOn(b.BearingDeg) == fixOn(b.MirrorDeg) {
		return b
	}
	if fixOn(b.MirrorDeg) {
		b.BearingDeg = b.MirrorDeg
	}
	b.Mirrored, b.MirrorDeg = false, 0
	return b
}

// steeredPower returns what a beam steered to each bearing would have read: the
// Bartlett spectrum. A reading is c·ρ, for its beam's lags c and the field's
// 2M-1 correlations ρ, so least squares on any beams gives ρ. Errors are relative,
// hence each row is divided by its reading; a slight ridge keeps directions that
// no beam has covered at the mean.
func (n Node) steeredPower(readings []rss.Reading) []float64 {
	const ridge = 0.02
	terms := 2*n.Array.Elements - 1
	levels := make([]float64, len(readings))
	for i, r := range readings {
		levels[i] = r.LevelDB
	}
	meanDB := floats.Sum(levels) / float64(len(levels))
	a, b := mat.NewDense(len(readings)+terms, terms, nil), mat.NewVecDense(len(readings)+terms, nil)
	for i, r := range readings {
		row := a.RawRowView(i)
		if row[0] = 1; len(r.Weights.PhasesDeg) > 0 {
			r.Weights.AppendLags(row[:0])
		}
		floats.Scale(linear(meanDB-r.LevelDB), row)
		b.SetVec(i, 1)
	}
	for j := 1; j < terms; j++ {
		a.Set(len(readings)+j, j, ridge)
	}
	var rho mat.VecDense
	if rho.SolveVec(a, b) != nil {
		return nil
	}
	floor := linear(slices.Min(levels) - meanDB - 3) // noise can push the fit below zero
	out, lags := make([]float64, 360), make([]float64, 0, terms)
	for deg := range out {
		lags = n.Array.Steer(readings[0].FreqHz, float64(deg)-n.HeadingDeg).AppendLags(lags[:0])
		out[deg] = meanDB + decibels(max(floats.Dot(lags, rho.RawVector().Data), floor))
	}
	return out
}

// weightedPower stands in for steering where beams are fixed: it averages the
// readings, each weighted by the square of its beam's gain towards the bearing.
func (n Node) weightedPower(readings []rss.Reading) []float64 {
	const tiny = 1e-100
	sum, weight := make([]float64, 360), make([]float64, 360)
	for _, r := range readings {
		power := linear(r.LevelDB)
		for deg, g := range n.gains(r, 360) {
			sum[deg] += (g*g + tiny) * power
			weight[deg] += g*g + tiny
		}
	}
	for deg := range sum {
		sum[deg] = decibels(sum[deg] / weight[deg])
	}
	return sum
}

func linear(db float64) float64      { return math.Pow(10, db/10) }
func decibels(power float64) float64 { return 10 * math.Log10(power) }
