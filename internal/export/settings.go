// Package export writes results in the formats of other tools: GeoJSON, KML,
// georeferenced rasters, Cursor-on-Target and KrakenSDR's bearing feeds.
package export

// Settings is the [export] table of a configuration file.
type Settings struct {
	// Files are written in the format of their extension: .geojson, .kml, .png or .asc.
	Files []string `toml:"files"`
	// CoT is where Cursor-on-Target goes: udp://, tcp:// or tls://host:port.
	CoT string `toml:"cot"`
	// CoTCA, CoTCert and CoTKey are PEM files for tls://.
	CoTCA   string `toml:"cot_ca"`
	CoTCert string `toml:"cot_cert"`
	CoTKey  string `toml:"cot_key"`
}

// Any reports whether anything is to be exported.
func (s Settings) Any() bool { return len(s.Files) > 0 || s.CoT != "" }

// open checks the settings. The link is nil if they name no address.
func (s Settings) open() (files, *cotLink, error) {
	f, err := newFiles(s.Files)
	if err != nil {
		return f, nil, err
	}
	link, err := newCoTLink(s)
	return f, link, err
}
