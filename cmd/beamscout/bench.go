package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"runtime"
	"time"

	"github.com/beamscout/beamscout/dsp"
	"github.com/beamscout/beamscout/internal/speed"
	"github.com/beamscout/beamscout/internal/units"
)

type benchCmd struct {
	Time units.Duration `default:"500ms" placeholder:"500ms" help:"How long to time each kind of work (default: ${default})."`
	JSON bool           `help:"Print a JSON object for each kind of work."`
}

func (*benchCmd) Help() string {
	return `Times the sample kernels and the solvers on one core. It needs no radio. Stop a running node first.

Example:

  beamscout bench --time 2s`
}

func (c *benchCmd) Validate() error {
	if c.Time <= 0 {
		return errors.New("--time must be above 0")
	}
	return nil
}

func (c *benchCmd) Run(ctx context.Context, con *console) error {
	fmt.Fprintf(con.Err, "Timing one core of %d: %s/%s, %s kernels.\n", runtime.NumCPU(), runtime.GOOS, runtime.GOARCH, dsp.Kernels())
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	var timings []speed.Timing
	err := speed.Run(ctx, time.Duration(c.Time), func(t speed.Timing) error {
		if c.JSON {
			return json.NewEncoder(con.Out).Encode(t)
		}
		timings = append(timings, t)
		return nil
	})
	if err != nil || c.JSON {
		return err
	}
	return speed.Print(con.Out, timings)
}
