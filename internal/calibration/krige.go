package calibration

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/beamscout/beamscout/solver"
)

// kernel is the covariance of one sensor's shadowing, in dB², between emitters
// at a and b:
//
//	clutter² exp(-|a-b| / length)        what stands around the emitter (Gudmundson, 1991)
//	+ sector² exp(-chord / width)        what stands around the sensor; chord joins the two directions
//	+ offset² + slope² ρ(a) ρ(b)         its own gain and exponent; ρ is the range in dB over the usual
//
// To that, each patch of the walk adds patch² and each reading fading².
type kernel struct {
	clutter, length, sector, width float64
	offset, slope                  float64
	patch, fading                  float64
}

// place is a point as one sensor sees it.
type place struct {
	x, y        float64
	east, north float64 // the direction
	rho         float64
}

func (k kernel) between(a, b place) float64 {
	apart := math.Sqrt((a.x-b.x)*(a.x-b.x) + (a.y-b.y)*(a.y-b.y))
	chord := math.Sqrt((a.east-b.east)*(a.east-b.east) + (a.north-b.north)*(a.north-b.north))
	return k.clutter*k.clutter*math.Exp(-apart/k.length) + k.sector*k.sector*math.Exp(-chord/k.width) +
		k.offset*k.offset + k.slope*k.slope*a.rho*b.rho
}

// shadow is the Gaussian process of one sensor's shadowing. Its observations
// are pooled by patch, which bounds the cost however long the walk.
type shadow struct {
	sensor    *surveyed
	observed  []observation // their signals less the trend
	patchOf   []int
	usualDB   float64 // range
	roughness float64 // its residuals' spread over that of all sensors
	places    []place // of the patches
	value     []float64
	readings  []float64 // how many clear readings each patch's value is worth
	factor    mat.Cholesky
	projected mat.VecDense // the covariance's inverse times value
}

func newShadow(s *surveyed, t trend, w walk) *shadow {
	g := &shadow{sensor: s, observed: s.observe(t)}
	const usual = 50 // readings' worth of belief that it is like the others
	scatter := usual * t.sigma * t.sigma
	for i := range g.observed {
		o := &g.observed[i]
		o.signal -= s.gain - t.exponent*o.rangeDB
		g.patchOf = append(g.patchOf, w.patchOf[[2]float64{o.x, o.y}])
		g.usualDB += o.rangeDB / float64(len(g.observed))
		mean, variance := o.expect(0, t.sigma)
		scatter += mean*mean + variance
	}
	g.roughness = math.Sqrt(scatter/float64(usual+len(g.observed))) / t.sigma
	for _, p := range w.patches {
		g.places = append(g.places, g.place(p[0], p[1]))
	}
	g.pool(make([]float64, len(g.places)), t.sigma)
	return g
}

func (g *shadow) place(x, y float64) place {
	dx, dy := x-g.sensor.XM, y-g.sensor.YM
	r := max(math.Hypot(dx, dy), 1)
	return place{x: x, y: y, east: dx / r, north: dy / r, rho: toDB(r) - g.usualDB}
}

// pool sets the patches' values, given a prediction for each. A quiet reading
// stands in as the Gaussian observation that would move that prediction just as
// far and make it just as sure, as in expectation propagation (Minka, 2001).
func (g *shadow) pool(predicted []float64, sigma float64) {
	g.value, g.readings = make([]float64, len(g.places)), make([]float64, len(g.places))
	for i, o := range g.observed {
		at := g.patchOf[i]
		mean, variance := o.expect(predicted[at], sigma)
		g.readings[at] += 1 - variance/(sigma*sigma)
		g.value[at] += mean - predicted[at]
	}
	for at := range g.value {
		g.readings[at] += 1e-4
		g.value[at] = predicted[at] + g.value[at]/g.readings[at]
	}
}

func (g *shadow) noise(k kernel, at int) float64 {
	return k.patch*k.patch + k.fading*k.fading/g.readings[at]
}

// condition fits the process, and returns the negative log likelihood of the values.
func (g *shadow) condition(k kernel) float64 {
	n := len(g.places)
	cov := mat.NewSymDense(n, nil)
	for i, a := range g.places {
		for j, b := range g.places[:i] {
			cov.SetSym(j, i, k.between(a, b))
		}
		cov.SetSym(i, i, k.between(a, a)+g.noise(k, i))
	}
	values := mat.NewVecDense(n, g.value)
	if !g.factor.Factorize(cov) || g.factor.SolveVecTo(&g.projected, values) != nil {
		return math.Inf(1)
	}
	return (mat.Dot(values, &g.projected) + g.factor.LogDet()) / 2
}

// fadingOf returns the spread of clear readings within a patch.
func fadingOf(shadows []*shadow, t trend) float64 {
	scatter, freedom := t.sigma*t.sigma/4, 1.0 // a guess, for a walk with one stop a patch
	for _, g := range shadows {
		sums, counts := make([]float64, len(g.places)), make([]float64, len(g.places))
		for i, o := range g.observed {
			if at := g.patchOf[i]; !o.quiet {
				sums[at], counts[at], scatter = sums[at]+o.signal, counts[at]+1, scatter+o.signal*o.signal
			}
		}
		for at, n := range counts {
			if n > 0 {
				scatter, freedom = scatter-sums[at]*sums[at]/n, freedom+n-1
			}
		}
	}
	return max(math.Sqrt(scatter/freedom), minSigmaDB)
}

// fitKernel finds the one kernel that makes the sensors' values likeliest. Each
// setting has a prior of a factor of e about a guess, for a short walk's sake.
func fitKernel(shadows []*shadow, t trend, w walk) kernel {
	const mostSensors = 12 // more would only take time
	fading := fadingOf(shadows, t)
	at := func(x []float64) kernel {
		return kernel{
			clutter: t.sigma / 2 * math.Exp(x[0]), length: w.span / 15 * math.Exp(x[1]),
			sector: t.sigma / 2 * math.Exp(x[2]), width: 0.5 * math.Exp(x[3]),
			patch: t.sigma / 4 * math.Exp(x[4]), fading: fading,
			offset: t.sigma / 3, slope: t.sigma / 16,
		}
	}
	cost := func(x []float64) float64 {
		sum := floats.Dot(x, x) / 2
		for i := 0; i < len(shadows); i += (len(shadows)-1)/mostSensors + 1 {
			sum += shadows[i].condition(at(x))
		}
		return sum
	}
	x := make([]float64, 5)
	found, err := optimize.Minimize(optimize.Problem{Func: cost}, x, &optimize.Settings{FuncEvaluations: 40}, &optimize.NelderMead{SimplexSize: 0.5})
	if err == nil {
		x = found.X
	}
	return at(x)
}

// krige returns the shadowing's mean and sigma at each point of the grid, and
// false if the numbers are too wild to fit.
func (g *shadow) krige(k kernel, grid solver.SiteGrid) (mean, sigma []float64, ok bool) {
	unsure := k.fading*k.fading + k.patch*k.patch
	for round := 0; ; round++ {
		if math.IsInf(g.condition(k), 1) {
			return nil, nil, false
		}
		if round == 2 {
			break
		}
		fitted := make([]float64, len(g.places))
		for at := range fitted {
			fitted[at] = g.value[at] - g.noise(k, at)*g.projected.AtVec(at)
		}
		g.pool(fitted, math.Sqrt(unsure+k.clutter*k.clutter/2))
	}
	var lower mat.TriDense
	g.factor.LTo(&lower)
	row := make([]float64, len(g.places))
	for i := range grid.Cols * grid.Rows {
		p := g.place(grid.Point(i%grid.Cols, i/grid.Cols))
		for at, q := range g.places {
			row[at] = k.between(p, q)
		}
		mean = append(mean, floats.Dot(row, g.projected.RawVector().Data))
		for at := range row { // row = L⁻¹ row; gonum's Trsv is not vectorised
			l := lower.RawTriangular().Data[at*len(row):]
			row[at] = (row[at] - floats.Dot(l[:at], row[:at])) / l[at]
		}
		sigma = append(sigma, g.roughness*math.Sqrt(max(k.between(p, p)-floats.Dot(row, row), 0)+unsure))
	}
	return mean, sigma, true
}
