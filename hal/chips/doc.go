// Package chips drives phase shifters, DACs and step attenuators over periph
// SPI connections and pins. A Bank turns one code a channel into a chip's bytes,
// a Scale says what each code does, and an Array joins them into a
// hal.Beamformer.
//
//	pSemi PE44820       8-bit shifter, addressed    NewPE44820
//	MACOM MAPS-010164   6-bit shifter, daisy chain  NewMAPS010164
//	parallel shifters   behind 74HC595, or on pins  NewHC595, NewParallel
//	ADI ADAR1000        four-channel beamformer     NewADAR1000
//	Microchip MCP4822   DAC for analogue shifters   NewMCP4822
//	pSemi PE4302        0.5 dB attenuator           NewPE4302
//	pSemi PE43711       0.25 dB attenuator          NewPE43711
//
// No Pi sends LSB first, and most send only 8-bit words, so frames are reversed
// and padded here. Latches and selects are plain pins, never the port's own chip
// select: that idles high, which leaves some latches transparent, and some
// kernels raise it between words. Pins are never read, since reading an output
// through periph turns it into an input.
//
// The frames follow public drivers and datasheet excerpts. None has been tried
// on hardware, and whether a larger code leads or lags is unconfirmed for all.
package chips
