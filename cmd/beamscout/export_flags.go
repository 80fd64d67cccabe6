package main

import (
	"cmp"

	"github.com/beamscout/beamscout/internal/export"
	"github.com/beamscout/beamscout/internal/view"
)

// exportFlags are the flags of every command that feeds other tools.
type exportFlags struct {
	Export  []string `group:"Exports" placeholder:"FILE" sep:"none" help:"Write emitters (.geojson, .kml) or the power map (.png, .asc). May be repeated."`
	CoT     string   `group:"Exports" name:"cot" placeholder:"URL" help:"Send Cursor-on-Target to udp://, tcp:// or tls://host:port."`
	CoTCA   string   `group:"Exports" name:"cot-ca" placeholder:"PEM" help:"Authority that signed the TLS server's certificate."`
	CoTCert string   `group:"Exports" name:"cot-cert" placeholder:"PEM" help:"Client certificate for TLS."`
	CoTKey  string   `group:"Exports" name:"cot-key" placeholder:"PEM" help:"Its key, if that is in a file of its own."`
}

// over returns base, from a file, with the flags that were given laid over it.
func (f exportFlags) over(base export.Settings) export.Settings {
	if len(f.Export) > 0 {
		base.Files = f.Export
	}
	base.CoT = cmp.Or(f.CoT, base.CoT)
	base.CoTCA = cmp.Or(f.CoTCA, base.CoTCA)
	base.CoTCert = cmp.Or(f.CoTCert, base.CoTCert)
	base.CoTKey = cmp.Or(f.CoTKey, base.CoTKey)
	return base
}

// batch returns the exporter of a log's results, or nil if the flags ask for none.
func (f exportFlags) batch(opts view.Options) (*export.Batch, error) {
	b, err := export.NewBatch(f.over(export.Settings{}), opts)
	if err != nil {
		return nil, usageError{err}
	}
	return b, nil
}
