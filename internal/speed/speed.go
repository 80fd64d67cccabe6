// Package speed times the work of a node and of a centre on this machine.
package speed

import (
	"context"
	"fmt"
	"io"
	"text/tabwriter"
	"time"
)

// Timing is the speed of one kind of work, on one core.
type Timing struct {
	Name        string  `json:"name"`
	Description string  `json:"description"`
	Seconds     float64 `json:"seconds"` // of one call
	// SamplesPerS is for the kernels only.
	SamplesPerS float64 `json:"samples_per_s,omitempty"`
	// RealTime is how many times faster than need be, for work that has a pace to keep.
	RealTime float64 `json:"times_real_time,omitempty"`
}

// work is something to time.
type work struct {
	name, description string
	samples           int     // that a call takes in, if any
	paceS             float64 // the real time that a call stands for, if any
	// perBatch is the number of calls that make a fair batch, if they differ in cost.
	perBatch int
	call     func() error
}

// batches is how many times a work is timed. The fastest counts, since whatever
// else runs on the machine can only slow it.
const batches = 100

// Run times each kind of work for about the time given, and reports it when done.
func Run(ctx context.Context, each time.Duration, report func(Timing) error) error {
	for _, prepare := range []func(context.Context) ([]work, error){kernels, grid, field} {
		works, err := prepare(ctx)
		if err != nil {
			return err
		}
		for _, w := range works {
			t, err := w.time(ctx, each)
			if err != nil {
				return fmt.Errorf("%s: %w", w.name, err)
			}
			if err := report(t); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w work) time(ctx context.Context, each time.Duration) (Timing, error) {
	t := Timing{Name: w.name, Description: w.description}
	for began := time.Now(); t.Seconds == 0 || time.Since(began) < each; {
		start, calls := time.Now(), 0
		for ; calls == 0 || calls%max(w.perBatch, 1) != 0 || time.Since(start) < each/batches; calls++ {
			if ctx.Err() != nil {
				return t, context.Cause(ctx)
			}
			if err := w.call(); err != nil {
				return t, err
			}
		}
		if s := max(time.Since(start), 1).Seconds() / float64(calls); t.Seconds == 0 || s < t.Seconds {
			t.Seconds = s
		}
	}
	t.SamplesPerS, t.RealTime = float64(w.samples)/t.Seconds, w.paceS/t.Seconds
	return t, nil
}

// Print writes timings for people.
func Print(w io.Writer, timings []Timing) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "WORK\tSPEED\tREAL TIME\tOF ONE CORE")
	for _, t := range timings {
		speed, pace := fmt.Sprintf("%.3f ms", 1e3*t.Seconds), "-\t-"
		if t.SamplesPerS > 0 {
			speed = fmt.Sprintf("%.0f MS/s", t.SamplesPerS/1e6)
		}
		if t.RealTime > 0 {
			pace = fmt.Sprintf("%.1fx\t%.1f%%", t.RealTime, 100/t.RealTime)
		}
		fmt.Fprintf(table, "%s\t%s\t%s\n", t.Description, speed, pace)
	}
	return table.Flush()
}
