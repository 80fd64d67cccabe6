package solver

// Emitter is one located transmitter.
type Emitter struct {
	// ID is stable along a track. In one solve it counts from 1.
	ID     int
	XM, YM float64
	// PowerDB is what one element would read at 1 m.
	PowerDB float64
	// CovM2 is the position's covariance: xx, xy, yy.
	CovM2 [3]float64
	// VXMps and VYMps are a track's velocity.
	VXMps, VYMps float64
	// Doubt says in words why the geometry does not decide this fix. It is
	// empty when it does.
	Doubt string
}

// Result is what was on the air.
type Result struct {
	Emitters []Emitter // strongest first
	// Reason says in words why there is no fix, or why a signal that was heard has none.
	Reason string
	// Exponent and Area are those used, whether given or found.
	Exponent float64
	Area     Area
	// NoiseDB is the floor of each sensor that took part, whether given or estimated.
	NoiseDB map[string]float64
}

// Bearing is a direction in which one sensor hears an emitter.
type Bearing struct {
	BearingDeg float64
	SigmaDeg   float64
	// PowerDB is what one element reads from that direction.
	PowerDB float64
	// Mirrored says that the sensor is a linear array, which cannot tell
	// BearingDeg, in front of it, from MirrorDeg, behind it.
	Mirrored  bool
	MirrorDeg float64
}
