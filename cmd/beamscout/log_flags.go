package main

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/beamscout/beamscout/internal/geo"
	"github.com/beamscout/beamscout/internal/nodelog"
	"github.com/beamscout/beamscout/internal/playback"
	"github.com/beamscout/beamscout/internal/progress"
	"github.com/beamscout/beamscout/internal/textfile"
	"github.com/beamscout/beamscout/internal/units"
	"github.com/beamscout/beamscout/solver"
)

// standardInput stands for it in place of a file's name.
const standardInput = "-"

// logFlags are the flags of every command that plays a log.
type logFlags struct {
	tableFlags
	Period units.Duration `placeholder:"50ms" help:"Length of a slot, for a log that has only slots or only times."`
}

// openLog is a log that is ready to be played.
type openLog struct {
	*playback.Log
	solver solver.Config
	origin *geo.Origin
	close  func()
}

// open reads the sensors and the calibration, and opens the log at path.
func (f logFlags) open(con *console, settings solverFlags, path string) (*openLog, error) {
	if f.Period < 0 {
		return nil, usageError{errors.New("--period must be above 0")}
	}
	if _, err := settings.Config(); err != nil { // wrong usage is told before any file is read
		return nil, usageError{err}
	}
	sensors, opts, err := f.read(con)
	if err != nil {
		return nil, err
	}
	cfg, err := settings.config(con, sensors.List)
	if err != nil {
		return nil, err
	}
	if settings.Area != nil && sensors.OriginChosen {
		con.warn(fmt.Sprintf("--area counts metres from %g,%g; to count from elsewhere, give --origin", sensors.Origin.Lat, sensors.Origin.Lon))
	}
	log := &openLog{
		Log:    &playback.Log{Name: "standard input", Input: con.In, Sensors: sensors.List, Options: opts, PeriodS: f.Period.Seconds()},
		solver: cfg, origin: sensors.Origin, close: func() {},
	}
	if path != standardInput {
		file, err := openReadings(path)
		if err != nil {
			return nil, err
		}
		log.Name, log.Input, log.close = path, file, func() { file.Close() }
	}
	return log, nil
}

// openReadings opens a table, or the log in a node's state folder.
func openReadings(path string) (io.ReadCloser, error) {
	if nodelog.Holds(path) {
		return nodelog.Readings(path)
	}
	return textfile.Open(path)
}

// showProgress draws a bar until the log is closed, unless the results themselves scroll by.
func (l *openLog) showProgress(con *console) {
	if progress.IsTerminal(con.Out) {
		return
	}
	var bar *progress.Bar
	l.Progress = func(rows int64) func(int) {
		bar = progress.New(con.Err, "solving", rows)
		return bar.Add
	}
	closeFile := l.close
	l.close = func() {
		bar.Close()
		closeFile()
	}
}

// ended turns Ctrl-C into the normal end of standard input, and into a failure for a file.
func ended(err error, path string) error {
	if !errors.Is(err, context.Canceled) {
		return err
	}
	if path == standardInput {
		return nil
	}
	return errors.New("interrupted; the results are incomplete")
}
