package dsp

import (
	"errors"
	"fmt"
	"math"
)

// usableShare is the part of the sampled band that a receiver's anti-alias
// filter passes. A HackRF sets its filter to at most this.
const usableShare = 0.75

// Channel is a band of radio frequencies.
type Channel struct {
	FreqHz  float64 // its middle
	WidthHz float64
}

func (c Channel) lowHz() float64  { return c.FreqHz - c.WidthHz/2 }
func (c Channel) highHz() float64 { return c.FreqHz + c.WidthHz/2 }

func (c Channel) String() string {
	return fmt.Sprintf("the %.9g kHz channel at %.9g MHz", c.WidthHz/1e3, c.FreqHz/1e6)
}

func checkChannels(rateHz float64, channels []Channel) error {
	if !(rateHz > 0) || math.IsInf(rateHz, 0) {
		return fmt.Errorf("the sample rate is %g Hz; it must be above 0", rateHz)
	}
	if len(channels) == 0 {
		return errors.New("no channel to measure")
	}
	for _, c := range channels {
		if !(c.WidthHz > 0) || math.IsNaN(c.FreqHz) || math.IsInf(c.highHz(), 0) {
			return fmt.Errorf("%v needs a frequency and a width above 0", c)
		}
	}
	return nil
}

// Centre returns the frequency to tune to, so that one capture holds all the
// channels, as far as can be from both the receiver's DC spike and the edges
// of its filter. Channels too wide to keep clear of DC are centred.
func Centre(rateHz float64, channels []Channel) (centreHz float64, err error) {
	if err := checkChannels(rateHz, channels); err != nil {
		return 0, err
	}
	low, high := math.Inf(1), math.Inf(-1)
	for _, c := range channels {
		low, high = min(low, c.lowHz()), max(high, c.highHz())
	}
	reach := usableShare * rateHz / 2
	first, last := high-reach, low+reach
	if first > last {
		return 0, fmt.Errorf("the channels span %.6g MHz, but %.6g MS/s covers only %.6g MHz; raise the rate to %.4g MS/s, or narrow the channels",
			(high-low)/1e6, rateHz/1e6, 2*reach/1e6, math.Ceil((high-low)/usableShare/1e4)/100)
	}
	const steps = 1000
	centreHz, best := (low+high)/2, 0.0
	for step := range steps {
		at := first + (last-first)*float64(step)/steps
		clearance := min(at-first, last-at)
		for _, c := range channels {
			clearance = min(clearance, math.Abs(at-c.FreqHz)-c.WidthHz/2)
		}
		if clearance > best+1 { // of two that are as good, keep the lower
			centreHz, best = at, clearance
		}
	}
	return math.Round(centreHz), nil
}
