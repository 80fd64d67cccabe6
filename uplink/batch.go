package uplink

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/rss"
)

const (
	maxBatchReadings = 1000
	maxUptimeS       = 4e9     // within a time.Duration
	maxCount         = 1 << 53 // what every JSON reader holds exactly
)

// Batch is some consecutive readings of one node.
type Batch struct {
	// Run names the run of the node's program that measured them.
	Run string
	// Seq is the node's number for the last of them. With Run, it tells a
	// node that asks for its Mark where to go on.
	Seq uint64
	// SentS is the run's monotonic clock at sending; 0 if it has none.
	SentS float64
	// Backlog marks readings of an earlier run, whose age is unknown.
	Backlog  bool
	Readings []Stamped
}

// Stamped is a reading on its way. Its Sensor is not sent: the subject names it.
type Stamped struct {
	rss.Reading
	// UptimeS is the run's monotonic clock at the reading.
	UptimeS float64
}

type batchJSON struct {
	versioned
	Run      string        `json:"run"`
	Seq      uint64        `json:"seq"`
	SentS    float64       `json:"sent_s"`
	Backlog  bool          `json:"backlog"`
	Readings []readingJSON `json:"readings"`
}

type readingJSON struct {
	Slot      int64      `json:"slot"`
	TimeS     float64    `json:"time"`
	UptimeS   float64    `json:"uptime_s"`
	FreqHz    float64    `json:"freq_hz"`
	Samples   int        `json:"samples"`
	PhasesDeg []float64  `json:"phases_deg"`
	GainsDB   []float64  `json:"gains_db"`
	Beam      string     `json:"beam"`
	LevelDB   *float64   `json:"rss_db"`
	Unit      rss.Unit   `json:"unit"`
	Faults    rss.Faults `json:"faults"`
}

func (b *Batch) appendFields(dst []byte) ([]byte, error) {
	dst = b.appendHead(dst)
	for i, r := range b.Readings {
		if err := r.check(); err != nil {
			return nil, err
		}
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = r.appendJSON(dst)
	}
	return append(dst, ']'), nil
}

// appendHead appends all that comes before the first reading.
func (b *Batch) appendHead(dst []byte) []byte {
	dst = appendText(append(dst, `"run":`...), b.Run)
	dst = strconv.AppendUint(append(dst, `,"seq":`...), b.Seq, 10)
	if b.Backlog {
		dst = append(dst, `,"backlog":true`...)
	} else {
		dst = appendNumber(append(dst, `,"sent_s":`...), b.SentS)
	}
	return append(dst, `,"readings":[`...)
}

func (b *Batch) decode(data []byte) error {
	var j batchJSON
	if err := unmarshal(data, &j, &j.versioned); err != nil {
		return err
	}
	if len(j.Readings) == 0 || len(j.Readings) > maxBatchReadings {
		return fmt.Errorf("a batch must hold 1 to %d readings", maxBatchReadings)
	}
	if len(j.Run) > maxNameBytes || !between(j.SentS, maxUptimeS) {
		return errors.New("a batch's run or sent_s is out of range")
	}
	*b = Batch{Run: j.Run, Seq: j.Seq, SentS: j.SentS, Backlog: j.Backlog, Readings: make([]Stamped, len(j.Readings))}
	for i, r := range j.Readings {
		s := Stamped{UptimeS: r.UptimeS, Reading: rss.Reading{
			Slot: r.Slot, TimeS: r.TimeS, FreqHz: r.FreqHz, Samples: r.Samples, Beam: r.Beam, Unit: r.Unit, Faults: r.Faults,
			Weights: phasedarray.Weights{PhasesDeg: r.PhasesDeg, GainsDB: r.GainsDB}, LevelDB: math.NaN(),
		}}
		if r.LevelDB != nil {
			s.LevelDB = *r.LevelDB
		}
		if err := s.check(); err != nil {
			return err
		}
		b.Readings[i] = s
	}
	return nil
}

// check accepts any date, as a node's clock may be wrong, and a faulty reading without a level.
func (s *Stamped) check() error {
	var problem string
	switch {
	case s.Faults == 0 && !within(maxLevelDB, s.LevelDB):
		problem = "rss_db is missing or out of range"
	case s.Slot < 0 || s.Slot >= maxCount || s.Samples < 0:
		problem = "slot or samples is out of range"
	case !within(math.MaxFloat64, s.TimeS) || !between(s.UptimeS, maxUptimeS) || !between(s.FreqHz, maxFreqHz):
		problem = "time, uptime_s or freq_hz is out of range"
	case s.Unit != "" && s.Unit != rss.DBFS && s.Unit != rss.DBm:
		problem = "the unit is neither dBFS nor dBm"
	case len(s.Beam) > maxNameBytes:
		problem = "the beam's name is too long"
	case !usable(s.Weights):
		problem = "the phases or gains are not those of a beam"
	default:
		return nil
	}
	return fmt.Errorf("the reading of slot %d: %s", s.Slot, problem)
}

func usable(w phasedarray.Weights) bool {
	return len(w.PhasesDeg) <= phasedarray.MaxElements && (len(w.GainsDB) == 0 || len(w.GainsDB) == len(w.PhasesDeg)) &&
		within(1e6, w.PhasesDeg...) && within(maxLevelDB, w.GainsDB...)
}

// appendJSON is written out so that a slot allocates nothing.
func (s *Stamped) appendJSON(dst []byte) []byte {
	dst = strconv.AppendInt(append(dst, `{"slot":`...), s.Slot, 10)
	dst = appendNumber(append(dst, `,"time":`...), s.TimeS)
	dst = appendNumber(append(dst, `,"uptime_s":`...), s.UptimeS)
	dst = appendNumber(append(dst, `,"freq_hz":`...), s.FreqHz)
	dst = strconv.AppendInt(append(dst, `,"samples":`...), int64(s.Samples), 10)
	dst = appendList(dst, `,"phases_deg":[`, s.Weights.PhasesDeg)
	dst = appendList(dst, `,"gains_db":[`, s.Weights.GainsDB)
	if s.Beam != "" {
		dst = appendText(append(dst, `,"beam":`...), s.Beam)
	}
	if within(maxLevelDB, s.LevelDB) {
		dst = appendNumber(append(dst, `,"rss_db":`...), s.LevelDB)
	}
	if s.Unit != "" {
		dst = appendText(append(dst, `,"unit":`...), string(s.Unit))
	}
	if s.Faults != 0 {
		dst = strconv.AppendUint(append(dst, `,"faults":`...), uint64(s.Faults), 10)
	}
	return append(dst, '}')
}

func appendList(dst []byte, key string, values []float64) []byte {
	if len(values) == 0 {
		return dst
	}
	dst = append(dst, key...)
	for _, v := range values {
		dst = append(appendNumber(dst, v), ',')
	}
	dst[len(dst)-1] = ']'
	return dst
}

func appendNumber(dst []byte, v float64) []byte {
	if size := math.Abs(v); size < 1e-6 || size > 1e15 {
		return strconv.AppendFloat(dst, v, 'g', -1, 64)
	}
	return strconv.AppendFloat(dst, v, 'f', -1, 64)
}

func appendText(dst []byte, text string) []byte {
	if CheckName(text) == nil {
		return append(append(append(dst, '"'), text...), '"')
	}
	quoted, _ := json.Marshal(text) // a string cannot fail
	return append(dst, quoted...)
}
