package export

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/beamscout/beamscout/internal/view"
)

// Limits on what a Batch keeps.
const (
	maxTracks      = 100_000
	maxTrailPoints = 2000 // past this a trail is thinned
)

// Batch exports the results of a log: every case, or every track from its start
// to its end, and the last slot's power map. A nil *Batch does nothing.
type Batch struct {
	files files
	cot   *cotLink
	view  *view.View
	chart Chart
	open  map[trackKey]*openTrack // those of the newest slot
	cases int
}

type trackKey struct {
	freqHz float64
	id     int
}

type openTrack struct {
	index        int // in the chart
	seen, stride int // every stride-th place joins the trail
}

// NewBatch checks the settings. It returns nil if they ask for nothing.
func NewBatch(s Settings, opts view.Options) (*Batch, error) {
	files, cot, err := s.open()
	if err != nil || !s.Any() {
		return nil, err
	}
	return &Batch{files: files, cot: cot, view: view.New(opts)}, nil
}

// Add takes in the result of one slot or case. It fails if the site lacks the
// latitude and longitude that an export needs.
func (b *Batch) Add(u view.Update) error {
	if b == nil {
		return nil
	}
	if u.Origin == nil {
		return fmt.Errorf("cannot export: %w", ErrNoOrigin)
	}
	b.view.Publish(u)
	s := b.view.Snapshot()
	b.follow(NewChart(s))
	if len(b.chart.tracks) > maxTracks {
		return fmt.Errorf("cannot export more than %d tracks or fixes; split the log", maxTracks)
	}
	if u.Case == nil {
		return nil
	}
	b.cases++
	for _, path := range b.files.rasters {
		if b.cases > 1 && !strings.Contains(path, casePlaceholder) {
			return fmt.Errorf("%s can show one case, but the log has several; put %s in its name to get a file each", path, casePlaceholder)
		}
	}
	if len(s.Estimates) == 0 {
		return nil
	}
	return b.files.writeRasters(s)
}

// follow merges one slot's or case's chart into that of the whole log.
func (b *Batch) follow(now Chart) {
	tracks, open := b.chart.tracks, map[trackKey]*openTrack{}
	for _, o := range b.open {
		tracks[o.index].ended = true
	}
	for _, t := range now.tracks {
		if t.frame.Case != nil {
			tracks = append(tracks, t)
			continue
		}
		key := trackKey{t.frame.FreqHz, t.ID}
		o := b.open[key]
		if o == nil {
			o = &openTrack{index: len(tracks), stride: 1}
			tracks = append(tracks, track{})
		}
		t.trail = o.extend(tracks[o.index].trail, [2]float64{t.XM, t.YM})
		tracks[o.index], open[key] = t, o
	}
	b.chart, b.open = now, open
	b.chart.tracks = tracks
}

func (o *openTrack) extend(trail [][2]float64, place [2]float64) [][2]float64 {
	if len(trail) == maxTrailPoints {
		for i := range maxTrailPoints / 2 {
			trail[i] = trail[2*i]
		}
		trail, o.stride = trail[:maxTrailPoints/2], 2*o.stride
	}
	if o.seen%o.stride == 0 {
		trail = append(trail, place)
	}
	o.seen++
	return trail
}

// Finish writes the files and sends the events.
func (b *Batch) Finish(ctx context.Context) error {
	if b == nil {
		return nil
	}
	if b.chart.origin == nil {
		return errors.New("cannot export: the log gave no result")
	}
	if err := b.files.writeCharts(b.chart); err != nil {
		return err
	}
	if b.cases == 0 {
		if err := b.files.writeRasters(b.view.Snapshot()); err != nil {
			return err
		}
	}
	if b.cot == nil {
		return nil
	}
	now := time.Now()
	if err := b.cot.send(ctx, append(b.chart.emitterEvents(now, cotLongLife), b.chart.nodeEvents(now)...)); err != nil {
		return err
	}
	return b.cot.finish()
}
