// Package dsp measures the power of 8-bit IQ samples: of the whole sampled
// band with Sums, and of channels within it with a Channelizer. Both
// accumulate across buffers and allocate nothing while they do.
//
// Powers are linear and relative to full scale: I² + Q² = 1, with samples
// divided by 128. Unsigned samples are centred on 127.5.
package dsp
