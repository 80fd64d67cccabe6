package hal

import "context"

// Tuning is how a receiver is set when it opens.
type Tuning struct {
	CentreHz float64
	RateHz   float64 // complex samples a second
	GainDB   float64
}

// Block is a run of consecutive samples.
type Block struct {
	// IQ is interleaved 8-bit I and Q. It is valid until the next Read.
	IQ []byte
	// Unsigned marks offset-binary samples; otherwise they are two's complement.
	Unsigned bool
	// Start is the stream position of the first sample. Positions count
	// samples and never go back, not even when the stream restarts.
	Start int64
	// Gap says that samples were lost just before this block or inside it.
	Gap bool
	// Late says that the samples may be older than the last fence promised.
	Late bool
}

// Receiver is one running stream of samples. One goroutine uses it at a time.
type Receiver interface {
	// Read waits for the next block. After an error it may be called again:
	// a driver mends what it can by itself. A recording ends with io.EOF.
	Read(ctx context.Context) (Block, error)
	// Fence returns a stream position from which on every sample was taken
	// after the call. What is queued before it belongs to an earlier beam.
	Fence(ctx context.Context) (int64, error)
	// Close stops the stream and frees the device.
	Close() error
}

// GainSetter is a Receiver whose gain can change while it streams.
type GainSetter interface {
	// SetGain sets the nearest gain that the receiver has, and returns it.
	SetGain(ctx context.Context, gainDB float64) (appliedDB float64, err error)
}

// Stats counts a receiver's troubles since it was opened.
type Stats struct {
	DeviceShortfalls   uint64 // times that the radio's own buffer overran
	HostDroppedSamples uint64 // samples dropped because the reader fell behind
	Restarts           uint64
	Reopens            uint64
	Resets             uint64
}

// StatsReporter is a Receiver that keeps Stats. Any goroutine may ask.
type StatsReporter interface {
	Stats() Stats
}
