package grid

import (
	"encoding/json"
	"flag"
	"math"
	"os"
	"slices"
	"syscall"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/beamscout/beamscout/solver/internal/model"
)

var problemsPath = flag.String("problems", "", "write BenchmarkLasso's problems and answers to this file, for bench/grid.py")

// cpuNs returns the CPU time used so far, which other work on the machine disturbs little.
func cpuNs(b *testing.B) int64 {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return usage.Utime.Nano() + usage.Stime.Nano()
}

func reportCPU(b *testing.B, startNs int64) {
	b.ReportMetric(float64(cpuNs(b)-startNs)/float64(b.N), "cpu-ns/op")
}

// trial is one window of 60 readings at about 10 dB, and the slot before it.
type trial struct {
	*scene
	before []*model.Sensor
}

func trials() []trial {
	var all []trial
	for seed := range uint64(50) {
		t := trial{scene: newScene(seed, 8, 1.5e-3, 4096).read(6, 6)}
		for _, s := range t.sensors {
			t.before = append(t.before, new(*s))
		}
		t.read(1, 6)
		all = append(all, t)
	}
	return all
}

// posed is the problem, minimise ‖y − A·u‖²/2 + λ·Σu under u ≥ 0, and our answers.
type posed struct {
	A                           [][]float64
	Y, Scale, Truth, Cold, Warm []float64
	Lambda                      float64
}

func (t trial) export(s *Solver, warm []entry) posed {
	tab := &s.problem
	answer := func(start []entry) []float64 {
		u := make([]float64, t.Cells())
		for _, e := range s.lasso.solve(nil, tab, s.penalty, start, s.most()) {
			u[e.col] = e.value / tab.scale[e.col]
		}
		return u
	}
	p := posed{Cold: answer(nil), Warm: answer(warm), Scale: tab.scale, Truth: make([]float64, t.Cells()), Lambda: lambda}
	for i, w := range tab.weight {
		row := mat.Row(nil, i, tab.a)
		for j := range row {
			row[j] *= math.Sqrt(w) * tab.scale[j]
		}
		p.A, p.Y = append(p.A, row), append(p.Y, math.Sqrt(w)*tab.target[i])
	}
	for _, src := range t.truth {
		p.Truth[src.Cell] = src.Power
	}
	return p
}

// BenchmarkLasso times the L1 problem that the peers of bench/grid.py get,
// weighting and scaling included. Warm starts from the answer of the slot before.
func BenchmarkLasso(b *testing.B) {
	var (
		solvers []*Solver
		starts  [][]entry
		export  []posed
	)
	for _, t := range trials() {
		s := &Solver{Settings: t.Settings}
		if _, err := s.Solve(t.Settings, t.before, nil); err != nil {
			b.Fatal(err)
		}
		start := slices.Clone(s.l1)
		s.build(s.Layout, t.sensors)
		s.pose(nil)
		s.thin()
		solvers, starts, export = append(solvers, s), append(starts, start), append(export, t.export(s, start))
	}
	if *problemsPath != "" {
		data, err := json.Marshal(export)
		if err == nil {
			err = os.WriteFile(*problemsPath, data, 0o600)
		}
		if err != nil {
			b.Fatal(err)
		}
	}
	run := func(starts [][]entry) func(*testing.B) {
		return func(b *testing.B) {
			defer reportCPU(b, cpuNs(b))
			var l lasso
			var x []entry
			for i := 0; b.Loop(); i = (i + 1) % len(solvers) {
				s := solvers[i]
				s.problem.normalise()
				x = l.solve(x[:0], &s.problem, s.penalty, starts[i], s.most())
			}
		}
	}
	b.Run("cold", run(make([][]entry, len(starts))))
	b.Run("warm", run(starts))
}

// BenchmarkSolve times all of a solve: the matrix, the L1 problem and two
// rounds of reweighting and pruning.
func BenchmarkSolve(b *testing.B) {
	all := trials()
	b.Run("cold", func(b *testing.B) {
		defer reportCPU(b, cpuNs(b))
		for i := 0; b.Loop(); i = (i + 1) % len(all) {
			all[i].solve(b, &Solver{})
		}
	})
	b.Run("warm", func(b *testing.B) {
		defer reportCPU(b, cpuNs(b))
		solvers := make([]Solver, len(all))
		for i := 0; b.Loop(); i++ { // each solver's window slides by a slot, to and fro
			k := i / 20 % len(all)
			_, _ = solvers[k].Solve(all[k].Settings, [][]*model.Sensor{all[k].before, all[k].sensors}[i%2], nil)
		}
	})
}

// BenchmarkAddRows shows why the kernel is ours; -tags noasm gives gonum as on a Pi.
func BenchmarkAddRows(b *testing.B) {
	p, dst := randomProblem(1, 60, 100), mat.NewVecDense(100, nil)
	b.Run("ours", func(b *testing.B) {
		defer reportCPU(b, cpuNs(b))
		for b.Loop() {
			addRows(dst.RawVector().Data, p.a, p.weight)
		}
	})
	b.Run("gonum", func(b *testing.B) {
		at, weights := p.a.T(), mat.NewVecDense(60, p.weight)
		defer reportCPU(b, cpuNs(b))
		for b.Loop() {
			dst.MulVec(at, weights)
		}
	})
}
