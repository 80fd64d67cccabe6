package uplink

import (
	"errors"
	"fmt"
	"math"

	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
)

const maxEmitters = 1000

// Estimate is what a peer or a worker makes of one frequency.
type Estimate struct {
	FreqHz float64
	Unit   rss.Unit
	// Result is in the frame of the sender's description.
	Result solver.Result
}

type estimateJSON struct {
	versioned
	FreqHz   float64            `json:"freq_hz"`
	Unit     rss.Unit           `json:"unit,omitempty"`
	Emitters []emitterJSON      `json:"emitters"`
	Reason   string             `json:"reason,omitempty"`
	Exponent float64            `json:"exponent,omitempty"`
	AreaM    [4]float64         `json:"area_m,omitzero"`
	NoiseDB  map[string]float64 `json:"noise_db,omitempty"`
}

type emitterJSON struct {
	ID      int        `json:"id"`
	XM      float64    `json:"x_m"`
	YM      float64    `json:"y_m"`
	PowerDB float64    `json:"power_db"`
	CovM2   [3]float64 `json:"cov_m2"`
	VXMps   float64    `json:"vx_mps,omitempty"`
	VYMps   float64    `json:"vy_mps,omitempty"`
	Doubt   string     `json:"doubt,omitempty"`
}

func (e *Estimate) appendFields(dst []byte) ([]byte, error) {
	r := e.Result
	j := estimateJSON{
		FreqHz: e.FreqHz, Unit: e.Unit, Reason: r.Reason, Exponent: r.Exponent, NoiseDB: r.NoiseDB,
		AreaM:    [4]float64{r.Area.X0M, r.Area.Y0M, r.Area.X1M, r.Area.Y1M},
		Emitters: make([]emitterJSON, min(len(r.Emitters), maxEmitters)),
	}
	for i := range j.Emitters {
		m := r.Emitters[i]
		j.Emitters[i] = emitterJSON{ID: m.ID, XM: m.XM, YM: m.YM, PowerDB: m.PowerDB, CovM2: m.CovM2, VXMps: m.VXMps, VYMps: m.VYMps, Doubt: m.Doubt}
	}
	return appendMembers(dst, j)
}

func (e *Estimate) decode(data []byte) error {
	var j estimateJSON
	if err := unmarshal(data, &j, &j.versioned); err != nil {
		return err
	}
	if err := j.check(); err != nil {
		return err
	}
	*e = Estimate{FreqHz: j.FreqHz, Unit: j.Unit, Result: solver.Result{
		Reason: clip(j.Reason), Exponent: j.Exponent, NoiseDB: j.NoiseDB,
		Area: solver.Area{X0M: j.AreaM[0], Y0M: j.AreaM[1], X1M: j.AreaM[2], Y1M: j.AreaM[3]},
	}}
	for _, m := range j.Emitters {
		e.Result.Emitters = append(e.Result.Emitters,
			solver.Emitter{ID: m.ID, XM: m.XM, YM: m.YM, PowerDB: m.PowerDB, CovM2: m.CovM2, VXMps: m.VXMps, VYMps: m.VYMps, Doubt: clip(m.Doubt)})
	}
	return nil
}

func (j *estimateJSON) check() error {
	if len(j.Emitters) > maxEmitters || len(j.NoiseDB) > solver.MaxSensors {
		return fmt.Errorf("an estimate may hold at most %d emitters and %d floors", maxEmitters, solver.MaxSensors)
	}
	if !between(j.FreqHz, maxFreqHz) || !between(j.Exponent, 20) || !within(maxMetres, j.AreaM[:]...) ||
		j.Unit != "" && j.Unit != rss.DBFS && j.Unit != rss.DBm {
		return errors.New("an estimate's freq_hz, exponent, area_m or unit is out of range")
	}
	for _, db := range j.NoiseDB {
		if !within(2*maxLevelDB, db) {
			return errors.New("an estimate's noise_db is out of range")
		}
	}
	for _, m := range j.Emitters {
		xx, xy, yy := m.CovM2[0], m.CovM2[1], m.CovM2[2]
		if !within(maxMetres, m.XM, m.YM, m.VXMps, m.VYMps) || !within(2*maxLevelDB, m.PowerDB) {
			return fmt.Errorf("emitter %d: its place, speed or power is out of range", m.ID)
		}
		// The margin lets through a singular covariance that has been rounded.
		if !between(xx, maxMetres*maxMetres) || !between(yy, maxMetres*maxMetres) || math.Abs(xy) > 1.001*math.Sqrt(xx*yy) {
			return fmt.Errorf("emitter %d: cov_m2 is not a covariance", m.ID)
		}
	}
	return nil
}
