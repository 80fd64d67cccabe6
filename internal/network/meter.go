package network

import (
	"context"
	"fmt"
	"math"

	"github.com/beamscout/beamscout/boards"
	"github.com/beamscout/beamscout/internal/node"
	"github.com/beamscout/beamscout/internal/rig"
	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/rss"
)

// Power says where a reading's power comes from.
type Power int

// The sources of power.
const (
	IQ    Power = iota // through the driver's bytes and IQ samples
	Drawn              // from the distribution that IQ would give
	Exact              // the mean itself, as of endless samples
)

// openMeter returns a sensor's meter, which measures at the time of the present slot.
func (n *Network) openMeter(sensor int, power Power) (node.Meter, error) {
	w := n.world
	if power != IQ {
		m := &directMeter{network: n, sensor: sensor, power: w.DrawPower}
		m.reading[0] = rss.Reading{FreqHz: float64(w.Freq), Samples: n.samples(power), Unit: rss.DBFS}
		if power == Exact {
			m.power = w.MeanPower
		}
		return m, nil
	}
	profile := w.Board()
	profile.Radio.ChannelsHz = nil // a world has one frequency
	board, err := boards.Emulate(profile, w.Emulated(sensor, func() float64 { return n.now.TimeS }))
	if err != nil {
		return nil, fmt.Errorf("scenario %s on board %s: %w", w.Name, profile.Name, err)
	}
	n.boards = append(n.boards, board)
	return rig.NewMeter(board, nil)
}

// samples is 0 for exact readings, which have no scatter.
func (n *Network) samples(power Power) int {
	if power == Exact {
		return 0
	}
	return n.world.Samples
}

// directMeter gives a reading's power without making IQ.
type directMeter struct {
	network *Network
	sensor  int
	power   func(sensor int, beam phasedarray.Weights, timeS float64) float64
	reading [1]rss.Reading
}

func (m *directMeter) Measure(_ context.Context, beam phasedarray.Weights) ([]rss.Reading, error) {
	r := &m.reading[0]
	r.Weights, r.LevelDB = beam, 10*math.Log10(m.power(m.sensor, beam, m.network.now.TimeS))
	return m.reading[:], nil
}
