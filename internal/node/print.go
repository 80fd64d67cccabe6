package node

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"github.com/beamscout/beamscout/internal/estimator"
	"github.com/beamscout/beamscout/internal/geo"
	"github.com/beamscout/beamscout/internal/report"
	"github.com/beamscout/beamscout/internal/table"
	"github.com/beamscout/beamscout/internal/units"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

// What a node can print.
const (
	PrintReadings = "readings"
	PrintBearings = "bearings"
	PrintEmitters = "emitters"
	PrintNothing  = "nothing"
)

// printer writes one kind of result, and ignores the others.
type printer struct {
	what    string
	out     io.Writer
	json    bool
	rows    *table.Writer
	results report.Printer
	headed  bool
	unit    rss.Unit // of the last reading
	// summarized is the count of readings at the last summary.
	summarized uint64
}

func newPrinter(out Output, what string, omni, peer bool) (*printer, error) {
	most := PrintBearings
	if peer {
		most = PrintEmitters
	} else if omni {
		most = PrintReadings
	}
	if what == PrintBearings && omni {
		return nil, errors.New("one antenna gives no bearings; print readings")
	}
	return &printer{
		what: cmp.Or(what, most), out: out.Out, json: out.JSON,
		rows: table.NewJSONWriter(out.Out), results: report.Printer{Out: out.Out, JSON: out.JSON},
	}, nil
}

func (p *printer) reading(r rss.Reading) error {
	if p.unit = r.Unit; p.what != PrintReadings {
		return nil
	}
	if p.json {
		return p.rows.Write(r)
	}
	if !p.headed {
		p.headed = true
		fmt.Fprintf(p.out, "%8s  %-12s  %12s  %10s\n", "slot", "time UTC", "frequency", "level "+r.Unit)
	}
	// The bar has a mark for each 2 dB, for those who hunt by walking.
	floorDB := -90.0
	if r.Unit == rss.DBm {
		floorDB = -120
	}
	note := strings.Repeat("#", int(min(max((r.LevelDB-floorDB)/2, 0), 45)))
	if r.Faults != 0 {
		note = "void: " + r.Faults.String()
	}
	at := time.UnixMilli(int64(math.Round(r.TimeS * 1e3))).UTC().Format("15:04:05.000")
	_, err := fmt.Fprintf(p.out, "%8d  %s  %12v  %10.2f  %s\n", r.Slot, at, units.Hz(r.FreqHz), r.LevelDB, note)
	return err
}

func (p *printer) bearings(slot int64, now time.Time, sensor string, freqHz float64, bearings []solver.Bearing) error {
	return p.results.Sight(report.Sight{
		Slot: &slot, TimeS: new(unixS(now)), Sensor: sensor, FreqHz: freqHz, Unit: p.unit, Bearings: report.NewBearings(bearings),
	})
}

func (p *printer) emitters(slot int64, now time.Time, estimates []estimator.Estimate, origin *geo.Origin) error {
	p.results.Degrees = origin != nil
	for _, e := range estimates {
		frame := report.NewFrame(e.Result, origin)
		frame.Slot, frame.TimeS, frame.FreqHz, frame.Unit = &slot, new(unixS(now)), e.FreqHz, e.Unit
		if err := p.results.Frame(frame); err != nil {
			return err
		}
	}
	return nil
}
