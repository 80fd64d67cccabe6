package node

import (
	"math"
	"testing"
	"time"

	"github.com/beamscout/beamscout/internal/geo"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
	"github.com/beamscout/beamscout/uplink"
)

// stubPeers says the same at each call.
type stubPeers []uplink.Heard

func (stubPeers) Send(rss.Reading) error                      { return nil }
func (stubPeers) Share(uplink.Estimate) error                 { return nil }
func (p stubPeers) Receive(dst []uplink.Heard) []uplink.Heard { return append(dst, p...) }

func TestANeighbourIsBroughtIntoThisNodesFrame(t *testing.T) {
	here := geo.Origin{Lat: 52, Lon: 1}
	var there uplink.Origin
	there.Lat, there.Lon = here.LatLon(300, -400)
	peers := stubPeers{
		{From: "far", Description: &uplink.Description{Sensor: solver.Sensor{Name: "far", XM: 10}, Origin: &there}},
		{From: "far", Reading: &rss.Reading{Sensor: "far", FreqHz: 1e9}},
		{From: "far", Reading: &rss.Reading{Sensor: "far", FreqHz: 2e9}},
	}
	for _, origin := range []*geo.Origin{&here, nil} {
		n, err := New(Options{Sensor: solver.Sensor{Name: "near"}, Origin: origin, FreqsHz: []float64{1e9}, Peers: peers, Epoch: time.Now()})
		if err != nil {
			t.Fatal(err)
		}
		taken := 0
		if _, err := n.Confer(time.Now(), func(rss.Reading) { taken++ }); err != nil {
			t.Fatal(err)
		}
		far := n.Sensors()[0]
		if origin == nil {
			if far.Name != "near" || taken != 0 || n.refusal == nil {
				t.Errorf("a node in metres took %d readings of one in degrees", taken)
			}
		} else if math.Hypot(far.XM-310, far.YM+400) > 0.01 || taken != 1 {
			t.Errorf("took %d readings, want the 1 on this node's channel, of %+v", taken, far)
		}
	}
}
