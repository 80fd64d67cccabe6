package network

import (
	"fmt"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/beamscout/beamscout/internal/node"
	"github.com/beamscout/beamscout/internal/scenario"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
	"github.com/beamscout/beamscout/uplink"
)

// Ring joins n peers in a ring, each to its nearest few, half on either side.
func Ring(n, neighbours int) [][]int {
	ring := make([][]int, n)
	for i := range ring {
		for j := range n {
			if apart := (i - j + n) % n; apart != 0 && (min(apart, n-apart) <= neighbours/2 || neighbours >= n-1) {
				ring[i] = append(ring[i], j)
			}
		}
	}
	return ring
}

// mesh joins peers as in the paper's Algorithm 2: each hears its neighbours'
// readings of this slot, and their estimates of the last.
type mesh struct {
	world *scenario.World
	ports []*port
	now   time.Time
}

// port is one peer's link to its neighbours.
type port struct {
	mesh       *mesh
	node       int
	sensor     solver.Sensor
	neighbours []int
	met        map[int]bool
	// said is what the neighbours hear in this slot, and shared what waits for the next.
	said, shared []uplink.Heard
}

func newMesh(w *scenario.World, sensors []solver.Sensor, neighbours [][]int) (*mesh, error) {
	if len(neighbours) != len(sensors) {
		return nil, fmt.Errorf("%d lists of neighbours for %d sensors", len(neighbours), len(sensors))
	}
	m := &mesh{world: w}
	for i, s := range sensors {
		if slices.ContainsFunc(neighbours[i], func(j int) bool { return j < 0 || j >= len(sensors) || j == i }) {
			return nil, fmt.Errorf("the neighbours %v of sensor %d are not all other sensors", neighbours[i], i)
		}
		m.ports = append(m.ports, &port{mesh: m, node: i, sensor: s, neighbours: neighbours[i], met: map[int]bool{}})
	}
	return m, nil
}

func (m *mesh) join(i int, opts *node.Options) { opts.Peers = m.ports[i] }

func (m *mesh) begin(now time.Time) {
	m.now = now
	for _, p := range m.ports {
		p.said, p.shared = p.shared, p.said[:0]
	}
}

func (m *mesh) solve(nodes []*node.Node, now time.Time) ([]solver.Result, error) {
	results := make([]solver.Result, len(nodes))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, peer := range nodes {
		group.Go(func() error {
			estimates, err := peer.Confer(now, nil)
			results[i] = first(estimates)
			return err
		})
	}
	return results, group.Wait()
}

func (p *port) Send(r rss.Reading) error {
	if !p.mesh.world.Lost(p.node, r.Slot) {
		p.said = append(p.said, uplink.Heard{From: p.sensor.Name, Reading: new(r), At: p.mesh.now})
	}
	return nil
}

func (p *port) Share(e uplink.Estimate) error {
	e.Result.Emitters = slices.Clone(e.Result.Emitters)
	p.shared = append(p.shared, uplink.Heard{From: p.sensor.Name, Estimate: &e, At: p.mesh.now})
	return nil
}

func (p *port) Receive(dst []uplink.Heard) []uplink.Heard {
	for _, j := range p.neighbours {
		from := p.mesh.ports[j]
		if !p.met[j] {
			p.met[j] = true
			dst = append(dst, uplink.Heard{From: from.sensor.Name, Description: &uplink.Description{Sensor: from.sensor}})
		}
		dst = append(dst, from.said...)
	}
	return dst
}
