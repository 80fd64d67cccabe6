package iqfile

import (
	"time"

	"github.com/beamscout/beamscout/hal"
)

// metadata is a .sigmf-meta file, as SigMF 1.2.5 defines it.
type metadata struct {
	Global      global       `json:"global"`
	Captures    []capture    `json:"captures"`
	Annotations []annotation `json:"annotations"`
}

type global struct {
	Version    string      `json:"core:version"`
	Datatype   string      `json:"core:datatype"`
	RateHz     float64     `json:"core:sample_rate"`
	Recorder   string      `json:"core:recorder"`
	Hardware   string      `json:"core:hw"`
	Extensions []extension `json:"core:extensions"`
	GainDB     float64     `json:"beamscout:gain_db"`
	BeamDeg    *float64    `json:"beamscout:beam_deg,omitempty"`
	Mirrored   bool        `json:"beamscout:mirrored,omitempty"`
}

type extension struct {
	Name     string `json:"name"`
	Version  string `json:"version"`
	Optional bool   `json:"optional"`
}

type capture struct {
	Start       int64   `json:"core:sample_start"`
	GlobalIndex int64   `json:"core:global_index"` // runs ahead of Start by the samples known to be lost
	CentreHz    float64 `json:"core:frequency"`
	Datetime    string  `json:"core:datetime,omitempty"`
}

type annotation struct {
	Start int64  `json:"core:sample_start"`
	Count int64  `json:"core:sample_count"`
	Label string `json:"core:label"`
}

func newMetadata(job Job, began time.Time) *metadata {
	return &metadata{
		Global: global{
			Version: "1.2.5", RateHz: job.Tuning.RateHz, Recorder: job.Recorder, Hardware: job.Hardware,
			Extensions: []extension{{Name: "beamscout", Version: "1.0.0", Optional: true}},
			GainDB:     job.Tuning.GainDB, BeamDeg: job.BeamDeg, Mirrored: job.Mirrored,
		},
		Captures:    []capture{{CentreHz: job.Tuning.CentreHz, Datetime: began.UTC().Format("2006-01-02T15:04:05.000Z")}},
		Annotations: []annotation{},
	}
}

// add notes a block that goes at offset in the file. Its Start counts from the
// first sample recorded.
func (m *metadata) add(b hal.Block, offset int64) {
	m.Global.Datatype = "ci8"
	if b.Unsigned {
		m.Global.Datatype = "cu8"
	}
	if last := m.Captures[len(m.Captures)-1]; b.Start-offset != last.GlobalIndex-last.Start {
		m.Captures = append(m.Captures, capture{Start: offset, GlobalIndex: b.Start, CentreHz: last.CentreHz})
	}
	// A radio that overruns tells only roughly where, and not how many it lost.
	if b.Gap && offset > 0 {
		m.Annotations = append(m.Annotations, annotation{Start: offset, Count: int64(len(b.IQ) / 2), Label: "gap"})
	}
}
