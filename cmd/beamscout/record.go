package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/beamscout/beamscout/boards"
	"github.com/beamscout/beamscout/dsp"
	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/internal/iqfile"
	"github.com/beamscout/beamscout/internal/progress"
	"github.com/beamscout/beamscout/internal/rig"
	"github.com/beamscout/beamscout/internal/units"
)

// maxRecordSamples is what dsp.Sums holds: 40 days at 20 MS/s.
const maxRecordSamples = 1 << 46

type recordCmd struct {
	Name     string         `arg:"" help:"The recording's name. NAME.sigmf-data and NAME.sigmf-meta are written."`
	Board    string         `default:"hackrf-omni" placeholder:"B" help:"A built-in board or a profile file (default: ${default})."`
	Freq     units.Hz       `placeholder:"2.44GHz" help:"The middle of the recorded band (default: the board's)."`
	Rate     units.Hz       `placeholder:"8MHz" help:"Samples a second (default: the board's)."`
	Gain     *float64       `placeholder:"DB" help:"The receiver's gain (default: the board's)."`
	Beam     float64        `placeholder:"DEG" help:"Where an array looks, clockwise from broadside (default: 0)."`
	Duration units.Duration `default:"1s" placeholder:"1s" help:"How long to record (default: ${default})."`
	Samples  int64          `placeholder:"N" help:"How many samples to record, in place of --duration."`
	Force    bool           `help:"Replace a recording of the same name."`
}

func (*recordCmd) Help() string {
	return `Saves the radio's 8-bit samples as they come, two bytes each. Ctrl-C ends early and keeps what has come.

Examples:

  beamscout record --freq 2.44GHz --duration 2s capture
  beamscout record --board emulated --beam 20 capture
  beamscout measure capture.sigmf-meta`
}

func (c *recordCmd) Validate() error {
	switch {
	case c.Samples < 0 || c.Samples > maxRecordSamples || c.Duration <= 0:
		return errors.New("--duration and --samples must be above 0, and at most 2^46 samples")
	case !(math.Abs(c.Beam) <= 90):
		return errors.New("--beam is from -90 to 90 degrees")
	}
	return nil
}

func (c *recordCmd) Run(ctx context.Context, con *console) (err error) {
	job := iqfile.Job{Recorder: "beamscout " + version, Samples: c.Samples}
	if job.Data, job.Meta, err = iqfile.Paths(c.Name, c.Force); err != nil {
		return err
	}
	profile, err := rig.Resolve(c.Board, rig.Freq(c.Freq), c.edit)
	if err != nil {
		return err
	}
	board, err := boards.Open(ctx, profile, con.Log)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, board.Close()) }()
	if err := c.aim(ctx, board, &job); err != nil {
		return err
	}
	if job.Samples == 0 {
		job.Samples = int64(min(max(math.Round(c.Duration.Seconds()*job.Tuning.RateHz), 1), maxRecordSamples))
	}

	bar := progress.New(con.Err, "recording", job.Samples)
	job.Progress = bar.Add
	done, err := iqfile.Record(ctx, board.Receiver, job)
	bar.Close()
	if err != nil {
		return err
	}
	samples := done.Sums.Samples()
	fmt.Fprintf(con.Out, "%s: %d samples, %.4g s at %v, %.2f dBFS\n",
		job.Meta, samples, float64(samples)/job.Tuning.RateHz, units.Hz(job.Tuning.CentreHz), dsp.DB(done.Sums.PowerLessDC()))
	warnOfClipping(con, float64(done.Sums.Clipped())/float64(2*samples), "lower --gain")
	if done.Gaps > 0 {
		con.warn(fmt.Sprintf("samples were lost in %d places, which the metadata marks; lower --rate, or use a faster disk", done.Gaps))
	}
	if done.Cut != nil && ctx.Err() == nil && !errors.Is(done.Cut, io.EOF) {
		return fmt.Errorf("the recording ends early: %w", done.Cut)
	}
	return nil
}

func (c *recordCmd) edit(p *boards.Profile) {
	p.Radio.WidthHz, p.Radio.ChannelsHz = 0, nil // record around the frequency itself
	if c.Rate != 0 {
		p.Radio.RateHz = float64(c.Rate)
	}
	if c.Gain != nil {
		p.Radio.GainDB = *c.Gain
	}
}

// aim sets the gain and the beam, and notes in the job what was really set.
func (c *recordCmd) aim(ctx context.Context, board *boards.Board, job *iqfile.Job) (err error) {
	job.Tuning, job.Mirrored = board.Tuning, board.Mirrored
	if radio, ok := board.Receiver.(hal.GainSetter); ok {
		if job.Tuning.GainDB, err = radio.SetGain(ctx, job.Tuning.GainDB); err != nil {
			return err
		}
	}
	setup := rig.SetupOf(board)
	job.Hardware = "board " + setup.Board + ", radio " + strings.TrimSpace(setup.Radio+" "+setup.Serial)
	if board.Beamformer == nil {
		if c.Beam != 0 {
			return usageError{fmt.Errorf("--beam needs an array, and %s has one antenna", c.Board)}
		}
		return nil
	}
	job.BeamDeg = &c.Beam
	_, err = board.Beamformer.SetBeam(board.Profile.ULA().Steer(board.Tuning.CentreHz, c.Beam))
	return err
}
