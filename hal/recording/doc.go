// Package recording reads files of IQ samples, as a stream: SigMF 1.x in any
// complex datatype, and raw .cs8, .cu8, .cs16 and .cf32.
package recording
