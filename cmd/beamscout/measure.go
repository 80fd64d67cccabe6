package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"text/tabwriter"

	"github.com/beamscout/beamscout/dsp"
	"github.com/beamscout/beamscout/hal/recording"
	"github.com/beamscout/beamscout/internal/iqfile"
	"github.com/beamscout/beamscout/internal/progress"
	"github.com/beamscout/beamscout/internal/units"
	"github.com/beamscout/beamscout/rss"
)

type measureCmd struct {
	File   string     `arg:"" help:"A SigMF recording, or a raw .cs8, .cu8, .cs16 or .cf32 file. - is standard input."`
	Format string     `placeholder:"cs8" help:"Read raw samples of this format, whatever the file's name."`
	Width  units.Hz   `placeholder:"200kHz" help:"Measure a channel this wide, not the whole band. For 8-bit samples."`
	Freq   []units.Hz `placeholder:"2.442GHz" sep:"none" help:"The channel's middle; repeat it for more (default: the recording's centre)."`
	Centre units.Hz   `placeholder:"2.44GHz" help:"The recording's centre, if it does not say."`
	Rate   units.Hz   `placeholder:"8MHz" help:"The recording's sample rate, if it does not say."`
	JSON   bool       `help:"Print a JSON object for the band, or for each channel."`
}

// measurement is a line of output. The first keys are those of the readings table.
type measurement struct {
	FreqHz       float64  `json:"freq_hz,omitempty"`
	LevelDB      float64  `json:"rss_db"`
	Unit         rss.Unit `json:"unit"`
	Samples      int64    `json:"samples"`
	WidthHz      float64  `json:"width_hz,omitempty"`
	TotalDB      float64  `json:"total_db"` // of the whole band, DC included
	ClippedShare float64  `json:"clipped_share"`
	DurationS    float64  `json:"duration_s,omitempty"`
}

func (*measureCmd) Help() string {
	return `The level is the mean of I²+Q² in dBFS, less DC, as a node reads it. Silence reads -200. The file is streamed, so it may be of any size.

Examples:

  beamscout measure capture.sigmf-meta
  beamscout measure --json --width 1MHz --freq 2.442GHz capture.sigmf-meta
  rtl_sdr -f 1090e6 -n 2000000 - | beamscout measure --format cu8 -`
}

func (c *measureCmd) Validate() error {
	switch {
	case c.File == "-" && c.Format == "":
		return errors.New("standard input needs --format")
	case len(c.Freq) > 0 && c.Width == 0:
		return errors.New("--freq names a channel, so it needs --width; a recording's own frequency is --centre")
	case c.Format != "":
		_, err := recording.ParseFormat(c.Format)
		return err
	}
	return nil
}

func (c *measureCmd) Run(ctx context.Context, con *console) (err error) {
	file, samples := &recording.File{}, con.In
	if c.File == "-" {
		file.Format, err = recording.ParseFormat(c.Format)
	} else if file, err = recording.Open(c.File, c.Format); err == nil {
		defer file.Close()
		samples = file
	}
	if err != nil {
		return err
	}
	centreHz, rateHz := cmp.Or(float64(c.Centre), file.CentreHz), cmp.Or(float64(c.Rate), file.RateHz)
	channels, channelizer, err := c.channels(centreHz, rateHz)
	if err != nil {
		return fmt.Errorf("%s: %w", c.File, err)
	}

	bar := progress.New(con.Err, "measuring", file.Bytes)
	power, err := iqfile.Measure(ctx, samples, file.Format, channelizer, bar.Add)
	bar.Close()
	if err != nil {
		return fmt.Errorf("%s: %w", c.File, err)
	}
	if channelizer != nil && power.Samples < int64(channelizer.MinSamples()) {
		return fmt.Errorf("%s has %d samples, and so narrow a channel needs %d", c.File, power.Samples, channelizer.MinSamples())
	}
	if power.SpareBytes > 0 {
		con.warn(fmt.Sprintf("%s ends part way through a sample, which is left out; it was cut short, or is not %v", c.File, file.Format))
	}
	warnOfClipping(con, power.ClippedShare, "record with less gain, or check that the samples are "+file.Format.String())

	band := measurement{FreqHz: centreHz, LevelDB: levelDB(power.LessDC), Unit: rss.DBFS, Samples: power.Samples, TotalDB: levelDB(power.WithDC), ClippedShare: power.ClippedShare}
	if rateHz > 0 {
		band.DurationS = float64(power.Samples) / rateHz
	}
	lines := []measurement{band}
	for k, channel := range channels {
		line := band
		channelPower, independent := channelizer.Power(k)
		line.FreqHz, line.WidthHz, line.LevelDB, line.Samples = channel.FreqHz, channel.WidthHz, levelDB(channelPower), independent
		lines = append(lines[:k], line)
	}
	return c.print(con.Out, lines)
}

// channels returns what --width and --freq ask for, or nil for the whole band.
func (c *measureCmd) channels(centreHz, rateHz float64) ([]dsp.Channel, *dsp.Channelizer, error) {
	switch {
	case c.Width == 0:
		return nil, nil, nil
	case rateHz == 0:
		return nil, nil, errors.New("a channel needs the sample rate; give --rate")
	case centreHz == 0 && len(c.Freq) > 0:
		return nil, nil, errors.New("--freq needs the recording's centre; give --centre")
	}
	channels := []dsp.Channel{{FreqHz: centreHz, WidthHz: float64(c.Width)}}
	for k, hz := range c.Freq {
		channels = append(channels[:k], dsp.Channel{FreqHz: float64(hz), WidthHz: float64(c.Width)})
	}
	channelizer, err := dsp.NewChannelizer(centreHz, rateHz, channels)
	return channels, channelizer, err
}

func (c *measureCmd) print(w io.Writer, lines []measurement) error {
	if c.JSON {
		for _, line := range lines {
			if err := json.NewEncoder(w).Encode(line); err != nil {
				return err
			}
		}
		return nil
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "FREQUENCY\tWIDTH\tLEVEL\tWHOLE BAND WITH DC\tSAMPLES\tCLIPPED")
	for _, line := range lines {
		freq, width := "unknown", "all"
		if line.FreqHz != 0 {
			freq = units.Hz(line.FreqHz).String()
		}
		if line.WidthHz != 0 {
			width = units.Hz(line.WidthHz).String()
		}
		fmt.Fprintf(table, "%s\t%s\t%.2f dBFS\t%.2f dBFS\t%d\t%.3g%%\n", freq, width, line.LevelDB, line.TotalDB, line.Samples, 100*line.ClippedShare)
	}
	return table.Flush()
}

// levelDB is finite, for JSON's sake, and has no more digits than mean anything.
func levelDB(power float64) float64 {
	return math.Round(max(dsp.DB(power), rss.FloorDB)*1e4) / 1e4
}

// warnOfClipping speaks up once enough values are on a rail to bias the level.
func warnOfClipping(con *console, share float64, cure string) {
	if share > 1e-3 {
		con.warn(fmt.Sprintf("%.2g%% of the values are clipped, so the level reads low; %s", 100*share, cure))
	}
}
